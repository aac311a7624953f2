"""The ADMM-based interior-point method (Lin, Ma, Ye and Zhang, 2021).

It is "admm" with a logarithmic barrier in place of the box, whose weight mu falls as the iterates
reach the central path.
"""

from pdlpx._layout.scaled import ScaledLP
from pdlpx._methods.admm.admm import Admm, scale
from pdlpx._methods.admm.embedding import Epoch, Setting
from pdlpx._methods.admm.linear_solver import chosen_solver
from pdlpx._methods.base import Method
from pdlpx._model.point import Point
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Vector
from pdlpx.options import Options

__all__ = ["scale", "start"]

BARRIER_CUT = 0.2  # tuned on Netlib


def start(lp: ScaledLP, point: Point, options: Options, runtime: Runtime) -> Method:
    return Abip(lp, point, None, chosen_solver(lp, options, runtime), runtime)


class Abip(Admm):
    name = "abip"

    def _ends(self, epoch: Epoch, error: float) -> bool:
        return self._mean_square(error) <= epoch.setting.barrier or super()._ends(epoch, error)

    def _next_barrier(self, old: Setting) -> float:
        """The first epoch has none. Its first step tells how far away a solution is."""
        if old.barrier == 0:
            return self._mean_square(self._first_error)
        is_centred = self._mean_square(self._last_error) <= old.barrier
        return BARRIER_CUT * old.barrier if is_centred else old.barrier

    def _ideal_emphasis(self, old: Setting, dz: Vector, dv: Vector) -> Vector:
        """The barrier's curvature, with which a step of ADMM comes nearest to Newton's."""
        if old.barrier == 0:
            return super()._ideal_emphasis(old, dz, dv)
        embedding, z = self._embedding, self._current.z
        below, above = (embedding.units / (z - b) for b in (embedding.lower, embedding.upper))
        return (below * below + above * above) * (old.barrier / self.weight)

    def _mean_square(self, error: float) -> float:
        """Of a coordinate's error. On the central path, its scaled slack is near sqrt(mu)."""
        return error * error / max(self._embedding.units.size, 1)
