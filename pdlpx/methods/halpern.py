"""Restarted, reflected Halpern PDHG (Lu and Yang, 2024), with a constant step."""

import math
from collections.abc import Iterator, Sequence

from pdlpx._kernels.halpern import HalpernLoop
from pdlpx._types import Vector
from pdlpx.layout import ScaledLP
from pdlpx.methods.restarts import RestartRule
from pdlpx.methods.weight import initial_weight, smoothed_weight
from pdlpx.optimality import Point
from pdlpx.runtime import Runtime
from pdlpx.scaling import Scaler

GEOMETRIC_PASSES = 4
RUIZ_PASSES = 4
WEIGHT_TRUST = 0.5
STEP = 0.998  # Pock-Chambolle scaling leaves ||A|| <= 1
RESTARTS = RestartRule(sufficient=0.2, necessary=0.8, artificial=0.36)


def scale(lp: ScaledLP, runtime: Runtime) -> ScaledLP:
    return Scaler(lp, runtime).geometric(GEOMETRIC_PASSES).ruiz(RUIZ_PASSES).pock_chambolle().scaled()


class Halpern:
    def __init__(self, lp: ScaledLP, start: Point, weight: float | None, runtime: Runtime) -> None:
        self.weight = weight or initial_weight(lp)
        self._lp, self._runtime = lp, runtime
        self._loop = HalpernLoop(*lp.sides(), runtime.threads)
        self._iterations = 0
        self._step = STEP
        self._start = self._previous = self._current = start
        self._begin_epoch()

    def advance(self) -> Sequence[Point]:
        if self._restart_is_due:
            self._restart()
        steps = self._runtime.grant(self._block_length(), self._lp.A.entries)
        if self._loop.epoch_length == 0 and steps > 1:
            self._anchor_error = self._take_steps(1)[1]
            steps -= 1
        (x, y, ax), error = self._take_steps(steps)
        share = self._loop.epoch_length / self._iterations
        self._restart_is_due = RESTARTS.is_due(error, self._anchor_error, self._last_error, share)
        self._last_error = error
        self._previous = self._current
        self._current = Point(x, y, ax, self._runtime.multiply(self._lp.At, y))
        return (self._current,)

    def directions(self) -> Iterator[tuple[Vector, Vector]]:
        for origin in (self._previous, self._anchor, self._start):
            yield self._current.x - origin.x, self._current.y - origin.y

    def _block_length(self) -> int:
        return int(min(200, max(40, 2 * math.sqrt(self._iterations))))

    def _take_steps(self, steps: int) -> tuple[tuple[Vector, Vector, Vector], float]:
        """Returns the last step's (x^, y^, Ax^) and its fixed-point error, ||z^ - z|| in PDHG's norm."""
        runtime, entries = self._runtime, self._lp.A.entries
        for portion in runtime.portions(steps - 1, self._lp.work):
            self._loop.run(portion)
            runtime.iterations += portion
            runtime.entries_multiplied += 2 * entries * portion
        runtime.poll()
        stepped, (primal, dual, interaction) = self._loop.run_and_record(1)
        runtime.iterations += 1
        runtime.entries_multiplied += 3 * entries
        self._iterations += steps
        squared = self.weight * primal + dual / self.weight + 2 * self._step * interaction
        return stepped, math.sqrt(max(squared, 0.0))

    def _restart(self) -> None:
        primal_move = self._lp.primal_distance(self._current.x, self._anchor.x)
        dual_move = self._lp.dual_distance(self._current.y, self._anchor.y)
        self.weight = smoothed_weight(self.weight, primal_move, dual_move, WEIGHT_TRUST)
        self._begin_epoch()

    def _begin_epoch(self) -> None:
        self._anchor = self._current
        self._anchor_error = self._last_error = math.inf
        self._restart_is_due = False
        tau, sigma = self._step / self.weight, self._step * self.weight
        self._loop.restart(self._anchor.x, self._anchor.y, tau, sigma)
