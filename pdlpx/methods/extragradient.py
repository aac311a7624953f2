"""Korpelevich's extragradient method, with PDLP's scaling, restarts, weight and line search."""

from pdlpx._kernels.extragradient import ExtragradientLoop
from pdlpx.layout import ScaledLP
from pdlpx.methods.base import Method
from pdlpx.methods.pdlp import Pdlp, scale
from pdlpx.optimality import Point
from pdlpx.options import Options
from pdlpx.runtime import Runtime

__all__ = ["scale", "start"]


def start(lp: ScaledLP, point: Point, options: Options, runtime: Runtime) -> Method:
    return Extragradient(lp, point, None, options, runtime)


class Extragradient(Pdlp):
    name = "extragradient"
    loop_type = ExtragradientLoop
    passes_per_attempt = 2
