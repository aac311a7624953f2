"""The LP's homogeneous self-dual embedding, and ADMM's steps on it.

With z = (x, s), the LP is min c'x over the subspace Ax = s and the box of all bounds, whose
multipliers are v = (r, y). A step projects onto each in turn, in the norm sum rho_j z_j^2.
A QP's term x'Qx/2 joins the subspace, whose projection becomes a proximal step.

Every epoch embeds the LP anew, with its latest pair (z, v) as the origin. So any point is a warm
start, and the linear solver's errors shrink with the moves, as in iterative refinement.
"""

import math
from typing import NamedTuple

import numpy as np

from pdlpx._kernels import sums
from pdlpx._layout.scaled import ScaledLP
from pdlpx._methods.admm.linear_solver import LinearSolver
from pdlpx._methods.admm.projectors import Projector
from pdlpx._methods.admm.splitting import SplittingLoop
from pdlpx._model.point import Iterate, Point, point_at
from pdlpx._runtime.runtime import WORK_BETWEEN_POLLS, Runtime, Stop
from pdlpx._types import State, Vector
from pdlpx._verify.optimality import reduced_costs
from pdlpx.result import Status

# The weight of the homogenizing variable tau, over the squared length of the first step. At 1,
# Netlib takes a fifth more steps, and fewer of its infeasible LPs are certified.
INERTIA = 1e4
SHIFT_TOLERANCE = 1e-6  # relative, for the one projection that every step of an epoch builds on
LARGEST_ERROR = 1e100  # beyond it, the squares in the optimality test may overflow


class Pair(NamedTuple):
    z: Vector
    v: Vector


class Setting(NamedTuple):
    """What stays fixed in an epoch. rho = weight * emphasis / units^2."""

    origin: Pair
    weight: float
    emphasis: Vector
    barrier: float  # mu


class Embedding:
    """The LP in terms of z. In its own scaling, z and v are z / units and v * units."""

    def __init__(self, lp: ScaledLP, runtime: Runtime) -> None:
        self.cols, self._lp, self._runtime = lp.A.cols, lp, runtime
        row_scale, col_scale = lp.scales()
        self.units = np.concatenate((col_scale, 1 / row_scale))
        self.lower = np.concatenate((lp.col_lower, lp.row_lower))
        self.upper = np.concatenate((lp.col_upper, lp.row_upper))
        self.is_fixed, self.is_curved = self.lower == self.upper, lp.Q is not None
        self._least_v = np.where(self.upper < np.inf, -np.inf, 0)
        self._largest_v = np.where(self.lower > -np.inf, np.inf, 0)

    def pair_at(self, point: Point) -> Pair:
        r = reduced_costs(self._lp, point)
        return self.legal(np.concatenate((point.x, point.ax)), np.concatenate((r, point.y)))

    def legal(self, z: Vector, v: Vector) -> Pair:
        return Pair(z.clip(self.lower, self.upper), v.clip(self._least_v, self._largest_v))

    def iterate(self, pair: Pair) -> Iterate:
        return Iterate(pair.z[: self.cols], pair.v[self.cols :])

    def point(self, pair: Pair) -> Point:
        return point_at(self._lp, *self.iterate(pair), self._runtime)

    def slack(self, z: Vector) -> Vector:
        """The scaled distance to the nearer bound."""
        return np.minimum(z - self.lower, self.upper - z) / self.units

    def residuals(self, pair: Pair) -> tuple[Vector, Vector]:
        """s - Ax, and c + Qx - A'y - r."""
        point = self.point(pair)
        return pair.z[self.cols :] - point.ax, point.gradient(self._lp.c) - pair.v[: self.cols]

    def projector(self, solver: LinearSolver, setting: Setting) -> Projector:
        """Onto Ax = s, in the coordinates sqrt(rho) z. Without a Q, the weight cancels out."""
        emphasis = setting.weight * setting.emphasis if self.is_curved else setting.emphasis
        x_root, s_root = np.split(np.sqrt(emphasis) / self.units, [self.cols])
        return solver.projector(np.concatenate((1 / x_root, s_root)), self._runtime)


class Epoch:
    """The steps from one origin. The kernel's coordinates are sqrt(rho) (z - origin)."""

    def __init__(
        self, embedding: Embedding, setting: Setting, projector: Projector, runtime: Runtime
    ) -> None:
        self.setting, self.projector = setting, projector
        self._embedding, self._runtime = embedding, runtime
        self._root = root = np.sqrt(setting.weight * setting.emphasis) / embedding.units
        (z, v), shift = setting.origin, self._shift()
        inertia = INERTIA * (sums.dot(shift, shift) + setting.barrier * z.size) or 1.0
        box = (embedding.lower - z) * root, (embedding.upper - z) * root
        self._loop = SplittingLoop(projector, *box, v / root, shift, setting.barrier, inertia)

    @property
    def steps(self) -> int:
        return self._loop.steps

    def run(self, steps: int, step_work: int) -> float:
        """Returns the last step's fixed-point error."""
        runtime, longest = self._runtime, max(1, WORK_BETWEEN_POLLS // max(step_work, 1))
        for done in range(0, steps, longest):
            runtime.poll()
            count = min(longest, steps - done)
            self._loop.run(count, runtime.threads)
            runtime.iterations += count
            runtime.entries_multiplied += self.projector.collect_entries()
        if not self._loop.error < LARGEST_ERROR:
            raise Stop(Status.NUMERICAL_ERROR, "stopped: the numbers overflowed")
        return self._loop.error

    def pairs(self) -> list[Pair]:
        """The latest step's pair on the box, and its pair on the subspace, made legal."""
        return [
            self._embedding.legal(self.setting.origin.z + z / self._root, v * self._root)
            for z, v in (self._loop.box_solution(), self._loop.graph_solution())
        ]

    def state(self) -> State:
        return self._loop.state()

    def resume(self, state: State) -> None:
        self._loop.resume(state)

    def _shift(self) -> Vector:
        """The proximal step from the origin, for the constraint Ax = s and the cost c + Qx - v.

        Only the origin's residuals enter it, so its rounding errors shrink with them.
        """
        primal, dual = self._embedding.residuals(self.setting.origin)
        x_root, s_root = np.split(self._root, [self._embedding.cols])
        descent = np.concatenate((-dual / x_root, primal * s_root))
        tolerance = SHIFT_TOLERANCE * length(descent)
        shift = self.projector.projected(descent, tolerance, self._runtime.threads)
        self._runtime.entries_multiplied += self.projector.collect_entries()
        shift[self._embedding.cols :] -= primal * s_root
        return shift


def length(v: Vector) -> float:
    return math.sqrt(sums.dot(v, v))
