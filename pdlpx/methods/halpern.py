"""Restarted, reflected Halpern PDHG (Lu and Yang, 2024), rescaled at every restart."""

import math
from collections.abc import Iterator, Sequence

from pdlpx._kernels.halpern import HalpernLoop
from pdlpx._types import Vector
from pdlpx.layout import ScaledLP
from pdlpx.methods.rescaling import Reach, with_steps_for
from pdlpx.methods.restarts import RestartRule
from pdlpx.methods.weight import initial_weight, smoothed_weight
from pdlpx.methods.working_set import WorkingSet
from pdlpx.optimality import Point
from pdlpx.runtime import Runtime
from pdlpx.scaling import Scaler

STEP = 0.998  # the metrics keep ||A|| <= 1, up to their rounding
GEOMETRIC_PASSES = 4
RUIZ_PASSES = 4
RESTARTS = RestartRule(sufficient=0.2, necessary=0.8, artificial=0.36)
WEIGHT_TRUST = 0.8
SHORTEST_BLOCK = 40
LONGEST_BLOCK = 200
BLOCK_GROWTH = 2.0
FIRST_SLEEP = 100
CHECK_WORK = 30


def scale(lp: ScaledLP, runtime: Runtime) -> ScaledLP:
    scaler = Scaler(lp, runtime).geometric(GEOMETRIC_PASSES).ruiz(RUIZ_PASSES)
    return scaler.pock_chambolle().scaled()


class Epoch:
    """The iterations from one anchor, on one working set with one metric."""

    def __init__(self, lp: ScaledLP, x: Vector, y: Vector, weight: float, runtime: Runtime) -> None:
        self.lp = lp
        self.anchor = x, y
        self.is_over = False
        self._weight, self._runtime = weight, runtime
        self._loop = HalpernLoop(*lp.sides(), runtime.threads)
        self._loop.restart(x, y, STEP / weight, STEP * weight)
        self._first_error = self._last_error = math.inf

    def run_block(self, steps: int, all_steps: int) -> tuple[Vector, Vector, Vector]:
        """Returns x^, y^ and Ax^ after the last step. `all_steps` counts every epoch's."""
        if self._loop.epoch_length == 0 and steps > 1:
            _, self._first_error = self._run(1)
            steps -= 1
        stepped, error = self._run(steps)
        share = self._loop.epoch_length / all_steps
        self.is_over = RESTARTS.is_due(error, self._first_error, self._last_error, share)
        self._last_error = error
        return stepped

    def _run(self, steps: int) -> tuple[tuple[Vector, Vector, Vector], float]:
        """Also returns the last step's fixed-point error: ||z^ - z|| in PDHG's own norm."""
        runtime, entries = self._runtime, self.lp.A.entries
        for portion in runtime.portions(steps - 1, self.lp.work):
            self._loop.run(portion)
            runtime.iterations += portion
            runtime.entries_multiplied += 2 * entries * portion
        stepped, (primal, dual, interaction) = self._loop.run_and_record(1)
        runtime.iterations += 1
        runtime.entries_multiplied += 3 * entries
        squared = self._weight * primal + dual / self._weight + 2 * STEP * interaction
        return stepped, math.sqrt(max(squared, 0.0))


class Halpern:
    def __init__(
        self, lp: ScaledLP, start: Point, weight: float | None, may_sleep: bool, runtime: Runtime
    ) -> None:
        self._lp, self._may_sleep, self._runtime = lp, may_sleep, runtime
        self.weight = self._epoch_weight = weight or initial_weight(lp)
        self._steps = 0
        self._start = self._anchor = self._previous = self._current = start
        self._primal_reach, self._dual_reach = Reach(lp.col_metric), Reach(lp.row_metric)
        self._awake = WorkingSet(lp, runtime)
        self._epoch = Epoch(lp, start.x, start.y, self.weight, runtime)

    def advance(self) -> Sequence[Point]:
        if self._epoch.is_over or self._awake.is_missing_sleepers(self._current):
            self._restart()
        epoch, work = self._epoch, 0
        while True:
            wanted = self._block_length()
            steps = self._runtime.grant(wanted, epoch.lp.A.entries)
            self._steps += steps
            stepped = epoch.run_block(steps, self._steps)
            work += steps * epoch.lp.work
            if epoch.is_over or work >= CHECK_WORK * self._lp.work or self._runtime.is_spent:
                break
        self._previous = self._current
        self._current = self._awake.whole_point(*stepped, self._anchor)
        return (self._current,)

    def directions(self) -> Iterator[tuple[Vector, Vector]]:
        for origin in (self._previous, self._anchor, self._start):
            yield self._current.x - origin.x, self._current.y - origin.y

    def _block_length(self) -> int:
        return min(LONGEST_BLOCK, max(SHORTEST_BLOCK, int(BLOCK_GROWTH * math.sqrt(self._steps))))

    def _restart(self) -> None:
        anchor, point, awake = self._anchor, self._current, self._awake
        before = self._moves(self._epoch.lp)
        self._primal_reach.observe(point.x, anchor.x)
        self._dual_reach.observe(point.y, anchor.y)
        if self._may_sleep and self._steps >= FIRST_SLEEP:
            awake.update(anchor, point)
        p, q = awake.columns_of(self._primal_reach.estimate), awake.rows_of(self._dual_reach.estimate)
        lp = with_steps_for(awake.lp, p, q, self._runtime)
        after = self._moves(lp)
        weight = smoothed_weight(self._epoch_weight, *before, WEIGHT_TRUST)
        if min(*before, *after) > 0:
            weight *= after[1] / after[0] * before[0] / before[1]
        self._epoch_weight = weight
        self.weight = smoothed_weight(self.weight, self._lp.primal_distance(point.x, anchor.x), self._lp.dual_distance(point.y, anchor.y), 0.5)
        self._anchor = point
        self._epoch = Epoch(lp, awake.columns_of(point.x), awake.rows_of(point.y), weight, self._runtime)

    def _moves(self, lp: ScaledLP) -> tuple[float, float]:
        """The lengths of the epoch's primal and dual moves, in a metric of the working set."""
        awake, anchor, point = self._awake, self._anchor, self._current
        return (
            lp.primal_distance(awake.columns_of(point.x), awake.columns_of(anchor.x)),
            lp.dual_distance(awake.rows_of(point.y), awake.rows_of(anchor.y)),
        )
