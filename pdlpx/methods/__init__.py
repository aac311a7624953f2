"""The first-order methods. Each value of the option `method` is a module, imported on use."""

import importlib
from typing import Protocol, cast

from pdlpx.layout import ScaledLP
from pdlpx.lp import LinearProgram
from pdlpx.methods.base import Method
from pdlpx.optimality import Point
from pdlpx.options import Options
from pdlpx.runtime import Runtime


class MethodModule(Protocol):
    """A module whose method suits only some LPs also has `objection(lp, runtime)`."""

    def scale(self, lp: ScaledLP, options: Options, runtime: Runtime) -> ScaledLP:
        """The scaling that suits the method. It may depend on the matrix alone."""

    def start(
        self, lp: ScaledLP, point: Point, weight: float | None, options: Options, runtime: Runtime
    ) -> Method:
        """The method at a starting point. Without a primal weight, it picks its own."""


def chosen(options: Options) -> MethodModule:
    return cast(MethodModule, importlib.import_module(f"{__name__}.{options.method}"))


def objection(lp: LinearProgram, options: Options, runtime: Runtime) -> str | None:
    """Why the chosen method cannot solve this LP, if it cannot."""
    check = getattr(chosen(options), "objection", None)
    return check(lp, runtime) if check else None
