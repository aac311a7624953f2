"""Korpelevich's extragradient method, with PDLP's scaling, restarts, weight and line search."""

from pdlpx._layout.scaled import ScaledLP
from pdlpx._methods.base import Method
from pdlpx._methods.pdhg.extragradient_loop import ExtragradientLoop
from pdlpx._methods.pdhg.pdlp import Pdlp, scale
from pdlpx._model.point import Point
from pdlpx._runtime.runtime import Runtime
from pdlpx.options import Options

__all__ = ["scale", "start"]


def start(lp: ScaledLP, point: Point, options: Options, runtime: Runtime) -> Method:
    return Extragradient(lp, point, None, options, runtime)


class Extragradient(Pdlp):
    name = "extragradient"
    loop_type = ExtragradientLoop
    passes_per_attempt = 2
