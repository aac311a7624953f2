"""The methods, one module each.

All are imported here: within a solve that is short of memory, an import would raise ImportError.
"""

from typing import Protocol

from pdlpx._layout.scaled import ScaledLP
from pdlpx._methods import auto
from pdlpx._methods.admm import abip, admm
from pdlpx._methods.base import Method
from pdlpx._methods.eclipse import eclipse
from pdlpx._methods.interior import interior
from pdlpx._methods.pdhg import extragradient, halpern, pdlp
from pdlpx._model.lp import LinearProgram
from pdlpx._model.point import Point
from pdlpx._runtime.runtime import Runtime
from pdlpx.options import Options


class MethodModule(Protocol):
    """A module whose method suits only some LPs also has `objection(lp, runtime)`."""

    def scale(self, lp: ScaledLP, options: Options, runtime: Runtime) -> ScaledLP:
        """The scaling that suits the method. It may depend on the matrices alone."""

    def start(self, lp: ScaledLP, point: Point, options: Options, runtime: Runtime) -> Method:
        """The method at a starting point, with a primal weight of its own choice."""


MODULES: dict[str, MethodModule] = {
    "auto": auto,
    "halpern": halpern,
    "pdlp": pdlp,
    "extragradient": extragradient,
    "admm": admm,
    "abip": abip,
    "interior": interior,
    "eclipse": eclipse,
}
QUADRATIC = ("auto", "halpern", "admm", "abip", "interior")  # the methods that take a Q


def chosen(options: Options) -> MethodModule:
    return MODULES[options.method]


def objection(lp: LinearProgram, options: Options, runtime: Runtime) -> str | None:
    """Why the chosen method cannot solve this LP, if it cannot."""
    if lp.Q is not None and options.method not in QUADRATIC:
        return (
            f"method={options.method!r} solves linear programs only, but the objective is "
            f"quadratic; use one of {', '.join(map(repr, QUADRATIC))}"
        )
    check = getattr(chosen(options), "objection", None)
    return check(lp, runtime) if check else None
