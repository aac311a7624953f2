"""The first-order methods, one in each file."""

from pdlpx.layout import ScaledLP
from pdlpx.methods import halpern, pdlp
from pdlpx.methods.base import Method
from pdlpx.optimality import Point
from pdlpx.options import Options
from pdlpx.runtime import Runtime


def method_name(options: Options) -> str:
    return "halpern" if options.method == "auto" else options.method


def scale(lp: ScaledLP, options: Options, runtime: Runtime) -> ScaledLP:
    """The scaling that suits the chosen method."""
    if options.method == "pdlp":
        return pdlp.scale(lp, options, runtime)
    return halpern.scale(lp, runtime)


def start_method(
    lp: ScaledLP, start: Point, weight: float | None, options: Options, runtime: Runtime
) -> Method:
    """The chosen method at a starting point. Without a primal weight, it picks its own."""
    if options.method == "pdlp":
        return pdlp.Pdlp(lp, start, weight, options, runtime)
    return halpern.Halpern(lp, start, weight, options.working_set, runtime)
