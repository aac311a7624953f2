"""ADMM on the homogeneous self-dual embedding, as in SCS, with Halpern's anchor and restarts."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from pdlpx._layout.factors import as_metric
from pdlpx._layout.scaled import BLUR, ScaledLP
from pdlpx._methods.admm.embedding import Embedding, Epoch, Pair, Setting, length
from pdlpx._methods.admm.linear_solver import LinearSolver, chosen_solver, without_curvature
from pdlpx._methods.base import Method
from pdlpx._methods.pdhg import halpern
from pdlpx._methods.pdhg.halpern import block_length, is_restart_due
from pdlpx._methods.weight import (
    curvature_weight,
    initial_weight,
    move_ratio,
    smoothed_weight,
    towards_laggard,
)
from pdlpx._model.point import Iterate, Point
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import State, Vector
from pdlpx._verify.optimality import Errors
from pdlpx.options import Options

__all__ = ["scale", "start"]

# These were tuned on Netlib.
WEIGHT_TRUST = 0.5
FLOOR = 0.01  # of the root mean square move, so that a resting coordinate can start again
STEPS_PER_SETUP = 0.5  # in work: the steps that must be taken before the emphasis changes again
# Of Q's own weight. Along a ray the weight would fall until rho is lost in Q's rounding errors.
LEAST_WEIGHT = 1e-4


def scale(lp: ScaledLP, options: Options, runtime: Runtime) -> ScaledLP:
    """PDHG's scaling sees only A. A column that lies in Q alone gets the usual curvature."""
    lp = halpern.scale(lp, options, runtime)
    if lp.Q is None:
        return lp
    diagonal = lp.source.diagonal[lp.cols.order]
    is_in_Q_alone = (lp.cols.lengths == 0) & (diagonal > 0)
    metric = np.where(is_in_Q_alone, curvature_weight(lp) / diagonal, lp.col_metric)
    return lp.with_metrics(lp.row_metric, as_metric(metric))


def start(lp: ScaledLP, point: Point, options: Options, runtime: Runtime) -> Method:
    return Admm(lp, point, None, chosen_solver(lp, options, runtime), runtime)


class Admm(Method):
    name = "admm"

    def __init__(
        self,
        lp: ScaledLP,
        start: Point,
        weight: float | None,
        solver: LinearSolver,
        runtime: Runtime,
    ) -> None:
        runtime.note_method(self.name)
        self._embedding, self._solver, self._runtime = Embedding(lp, runtime), solver, runtime
        self.weight = weight or initial_weight(lp, runtime)
        self._least_weight = LEAST_WEIGHT * curvature_weight(lp)
        self._start = self._previous = self._current = self._embedding.pair_at(start)
        self._epoch: Epoch | None = None  # a start that is good enough needs no factorization
        self._is_over = False
        self._steps = self._setups = self._steps_at_setup = 0
        self._first_error = self._last_error = math.inf

    @property
    def work(self) -> float:
        """All that has been done so far, in the linear solver's units."""
        return self._steps * self._solver.step_work + self._setups * self._solver.setup_work

    def advance(self, errors: Errors) -> Sequence[Point]:
        steps = block_length(self._steps)
        self._runtime.grant(steps, self._solver.entries)  # stops at a limit, before any set-up
        epoch = self._epoch
        if epoch is None:
            epoch = self._begin(self._first_setting())
        elif self._is_over:
            self._runtime.restarts += 1
            epoch = self._begin(self._next_setting(epoch.setting, errors))
        steps = self._runtime.grant(steps, self._solver.entries)
        self._steps += steps
        if epoch.steps == 0:
            self._first_error, self._last_error = epoch.run(1, self._solver.step_work), math.inf
            steps -= 1
        error = epoch.run(steps, self._solver.step_work)
        self._is_over, self._last_error = self._ends(epoch, error), error
        pairs = epoch.pairs()
        self._previous, self._current = self._current, pairs[0]
        return [self._embedding.point(pair) for pair in pairs]

    def moves(self) -> Iterator[tuple[Iterate, Iterate]]:
        anchor = self._epoch.setting.origin if self._epoch else self._start
        for origin in (self._previous, anchor, self._start):
            yield self._embedding.iterate(origin), self._embedding.iterate(self._current)

    def sibling(self, lp: ScaledLP, start: Point, weight: float) -> Method:
        solver = self._solver if lp.Q is self._solver.lp.Q else self._solver_without_curvature
        return type(self)(lp, start, weight, solver, self._runtime)

    def state(self) -> State:
        return {
            "weight": self.weight,
            "pairs": (self._start, self._previous, self._current),
            "epoch": self._epoch and (self._epoch.setting, self._epoch.state()),
            "is_over": self._is_over,
            "counts": (self._steps, self._setups, self._steps_at_setup),
            "errors": (self._first_error, self._last_error),
        }

    def resume(self, state: State) -> None:
        if state["epoch"]:
            (origin, *setting), steps = state["epoch"]
            self._begin(Setting(Pair(*origin), *setting)).resume(steps)
        self.weight, self._is_over = state["weight"], state["is_over"]
        self._start, self._previous, self._current = (Pair(*pair) for pair in state["pairs"])
        self._steps, self._setups, self._steps_at_setup = state["counts"]
        self._first_error, self._last_error = state["errors"]

    @cached_property
    def _solver_without_curvature(self) -> LinearSolver:
        return without_curvature(self._solver, self._runtime)

    def _begin(self, setting: Setting) -> Epoch:
        if self._epoch and self._epoch.setting.emphasis is setting.emphasis:
            projector = self._epoch.projector
        else:
            projector = self._embedding.projector(self._solver, setting)
            self._setups, self._steps_at_setup = self._setups + 1, self._steps
        self._epoch = Epoch(self._embedding, setting, projector, self._runtime)
        return self._epoch

    def _ends(self, epoch: Epoch, error: float) -> bool:
        return is_restart_due(error, self._first_error, self._last_error, epoch.steps / self._steps)

    def _first_setting(self) -> Setting:
        """Equalities start with a large emphasis, as in SCS, and free lines with a small one."""
        embedding, large = self._embedding, math.sqrt(self._solver.spread)
        is_free = embedding.slack(self._start.z) == np.inf
        emphasis = np.select((embedding.is_fixed, is_free), (large, 1 / large), 1.0)
        return Setting(self._start, self.weight, emphasis, barrier=0.0)

    def _next_setting(self, old: Setting, errors: Errors) -> Setting:
        now, units, solver = self._current, self._embedding.units, self._solver
        dz, dv = _move(now.z, old.origin.z) / units, _move(now.v, old.origin.v) * units
        balance = move_ratio(length(dz), length(dv))
        weight = towards_laggard(smoothed_weight(self.weight, balance, WEIGHT_TRUST), errors)
        self.weight = max(weight, self._least_weight)
        emphasis, work = old.emphasis, (self._steps - self._steps_at_setup) * solver.step_work
        if balance and work >= STEPS_PER_SETUP * solver.setup_work:
            ideal = self._ideal_emphasis(old, dz, dv)
            ideal[self._embedding.is_fixed] = np.inf
            emphasis = np.sqrt(emphasis * ideal.clip(1 / solver.spread, solver.spread))
        elif self._embedding.is_curved:  # a new weight would need a new projector too
            self.weight = old.weight
        return Setting(now, self.weight, emphasis, self._next_barrier(old))

    def _ideal_emphasis(self, old: Setting, dz: Vector, dv: Vector) -> Vector:
        """The error bound sum rho_j dz_j^2 + dv_j^2 / rho_j is least at rho = |dv| / |dz|.

        A coordinate may have as far to go as it has just moved, and as it has room to move. Near a
        solution the room dominates, and rho tends to an interior-point method's |v| / slack.
        """
        now, root = self._current, math.sqrt(dz.size)
        primal = (dz + self._embedding.slack(now.z)) * (root / length(dz))
        dual = (dv + np.abs(now.v) * self._embedding.units) * (root / length(dv))
        return (FLOOR + dual) / (FLOOR + primal)

    def _next_barrier(self, old: Setting) -> float:
        return 0.0


def _move(now: Vector, before: Vector) -> Vector:
    return np.abs(now - before) + BLUR * np.abs(now)
