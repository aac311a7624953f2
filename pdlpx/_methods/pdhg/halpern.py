"""Restarted, reflected Halpern PDHG (Lu and Yang, 2024), rescaled at every restart."""

import math
from collections.abc import Iterator, Sequence
from functools import singledispatch
from typing import NamedTuple, Protocol

from pdlpx._layout.scaled import ScaledLP
from pdlpx._layout.scaling import Scaler
from pdlpx._methods.base import Hints, Method
from pdlpx._methods.pdhg.curvature import Curvature
from pdlpx._methods.pdhg.halpern_loop import HalpernLoop, QuadraticTerm
from pdlpx._methods.pdhg.move_loop import MoveLoop
from pdlpx._methods.pdhg.precision import LONGEST_EPOCH, move_loop, suits_epoch, suits_matrix
from pdlpx._methods.pdhg.rescaling import Reach, with_steps_for
from pdlpx._methods.pdhg.working_set import WorkingSet
from pdlpx._methods.restarts import RestartRule
from pdlpx._methods.weight import initial_weight, move_ratio, smoothed_weight, towards_laggard
from pdlpx._model.point import Iterate, Point, point_at
from pdlpx._runtime.runtime import Loop, Runtime
from pdlpx._types import State, Vector
from pdlpx._verify.optimality import Errors
from pdlpx.options import Options

STEP = 0.998  # the metrics keep ||A|| <= 1, up to their rounding

# These were tuned on Netlib and on half of the medium LPs of docs/benchmarks.md, and confirmed on
# the other half. The neighbouring values that were tried move the mean passes by under a tenth.
GEOMETRIC_PASSES = 4
RESTARTS = RestartRule(sufficient=0.35, necessary=0.8, artificial=0.2)
WEIGHT_TRUST = 0.6
SHORTEST_BLOCK, LONGEST_BLOCK = 20, 200
FIRST_SLEEP = 40  # steps
CHECK_PERIOD = 50  # the whole LP is checked after the work of this many iterations on it
HINT_TRUST = 0.5  # in the last solve's weight and reach, against a cold start's
RESOLVE_STEPS = 200  # that a re-solve is expected to take, within which a working set must pay

# For forecasts of time: the nanoseconds of a unit of ScaledLP.work, and what a check and a restart
# cost, in nanoseconds and in steps on the whole LP.
ENTRY_TIME, CHECK_TIME, CHECK_STEPS = 0.4, 1e5, 15

# In exact arithmetic the fixed-point error never passes its first value. Rounding errors add up
# over a long epoch, though, and a restart sheds them.
ERROR_GROWTH = 1.05
SINGLE_PAUSE = 2  # single precision then waits until the steps have grown by this factor

# An epoch that multiplies the error by this, for want of some sleepers, is repeated with them. Its
# moves would mislead the weight and the metric for many epochs.
ERROR_JUMP = 100.0

# Each epoch is stable in its own metric, but changes of the metric and the weight can feed on each
# other. A healthy run's error can jump too: by a factor of 1e6 on unilever2.
DIVERGENCE, LEAST_BEST_ERROR = 1e8, 1e-6
CAUTION = 0.25  # the share of such changes that is left after each divergence
LEAST_BOLDNESS = 0.01  # below this share, they are not to blame


def scale(lp: ScaledLP, options: Options, runtime: Runtime) -> ScaledLP:
    return Scaler(lp, runtime).geometric(GEOMETRIC_PASSES).pock_chambolle().scaled()


def start(lp: ScaledLP, point: Point, options: Options, runtime: Runtime) -> Method:
    return Halpern(lp, point, None, options.working_set, runtime)


def block_length(all_steps: int) -> int:
    """The steps between two tests for a restart: twice the root of those taken so far."""
    return min(LONGEST_BLOCK, max(SHORTEST_BLOCK, 2 * math.isqrt(all_steps)))


def is_restart_due(error: float, first: float, last: float, share: float) -> bool:
    """From the fixed-point errors now, at the epoch's first step and after its previous block."""
    return RESTARTS.is_due(error, first, last, share) or error > ERROR_GROWTH * first


class EpochLoop(Loop, Protocol):
    """What a method asks of a HalpernLoop."""

    @property
    def epoch_length(self) -> int: ...

    def recorded_step(
        self, threads: int, /
    ) -> tuple[tuple[Vector, Vector, Vector], tuple[float, float, float]]: ...

    def state(self) -> State: ...

    def resume(self, state: State, /) -> None: ...


@singledispatch
def halpern_loop(
    lp: ScaledLP,
    anchor: Iterate,
    tau: float,
    sigma: float,
    term: QuadraticTerm | None,
    threads: int,
) -> EpochLoop:
    """An LP that lies on several processes registers a loop of its own."""
    return HalpernLoop(*lp.sides(threads), *anchor, tau, sigma, threads, term=term)


class Epoch:
    """The iterations from one anchor, on one working set with one metric."""

    def __init__(
        self,
        lp: ScaledLP,
        anchor: Iterate,
        weight: float,
        curvature: Curvature,
        may_round: bool,
        runtime: Runtime,
    ) -> None:
        """With `may_round`, unrecorded steps are in single precision where that is enough."""
        if lp.Q:
            weight = max(weight, curvature.least_weight(lp))
        self.lp, self.weight = lp, weight
        self.anchor = self.latest = anchor
        self.is_over = False
        self.is_single = False  # whether the last block was
        self._runtime = runtime
        self._primal_weight, term = weight, None
        if lp.Q:
            lp, self._primal_weight = curvature.shortened(lp, weight)
            term = curvature.term(lp, anchor.x)
        tau, sigma = STEP / self._primal_weight, STEP * weight
        self._may_round = may_round and suits_epoch(lp, tau, sigma)
        self._loop = halpern_loop(lp, anchor, tau, sigma, term, runtime.threads)
        self._moves: MoveLoop | None = None
        self._first_error = self._last_error = math.inf

    @property
    def has_error_grown(self) -> bool:
        return self._last_error > ERROR_GROWTH * self._first_error

    def run_block(self, steps: int, all_steps: int) -> tuple[Vector, Vector, Vector]:
        """Returns x^, y^ and Ax^ after the last step. `all_steps` counts every epoch's."""
        if self._loop.epoch_length == 0 and steps > 1:
            self._take_first_step()
            self._count_recorded_step()
            steps -= 1
        if self._loop.epoch_length + steps > LONGEST_EPOCH:
            self._moves = None
        self.is_single = self._moves is not None
        stepped, error = self._run(steps)
        share = self._loop.epoch_length / all_steps
        self.is_over = is_restart_due(error, self._first_error, self._last_error, share)
        self.latest, self._last_error = Iterate(*stepped[:2]), error
        if self.is_over:
            self._moves = None  # which frees its memory for the check
        return stepped

    def state(self) -> State:
        return {
            "metrics": (self.lp.row_metric, self.lp.col_metric),
            "weight": self.weight,
            "anchor": self.anchor,
            "latest": self.latest,
            "is_over": self.is_over,
            "precision": (self._may_round, self.is_single),
            "errors": (self._first_error, self._last_error),
            "loop": self._loop.state(),
        }

    @classmethod
    def resumed(cls, lp: ScaledLP, state: State, curvature: Curvature, runtime: Runtime) -> "Epoch":
        anchor = Iterate(*state["anchor"])
        may_round, is_single = state["precision"]
        lp = lp.with_metrics(*state["metrics"])
        epoch = cls(lp, anchor, state["weight"], curvature, may_round, runtime)
        epoch.latest, epoch.is_over = Iterate(*state["latest"]), state["is_over"]
        epoch.is_single = is_single
        if is_single and not epoch.is_over:
            epoch._take_first_step()  # again, for the anchor's products
        epoch._first_error, epoch._last_error = state["errors"]
        epoch._loop.resume(state["loop"])
        return epoch

    def _take_first_step(self) -> None:
        loop, threads = self._loop, self._runtime.threads
        self._runtime.poll()
        if self._may_round and isinstance(loop, HalpernLoop):
            products, sums = loop.first_step(threads)
            self._first_error = self._error(*sums)
            self._moves = move_loop(loop, *products, self._first_error, threads)
        else:
            self._first_error = self._error(*loop.recorded_step(threads)[1])

    def _run(self, steps: int) -> tuple[tuple[Vector, Vector, Vector], float]:
        """Also returns the fixed-point error of the last step, which is in double precision."""
        runtime, entries = self._runtime, self.lp.entries
        if self._moves is None:
            runtime.iterate(self._loop, steps - 1, entries, self.lp.work)
        else:
            self._moves.begin(runtime.threads)
            runtime.iterate(self._moves, steps - 1, entries, self.lp.work)
            self._moves.end(runtime.threads)
        runtime.poll()
        stepped, sums = self._loop.recorded_step(runtime.threads)
        self._count_recorded_step()
        return stepped, self._error(*sums)

    def _count_recorded_step(self) -> None:
        self._runtime.iterations += 1
        self._runtime.entries_multiplied += 3 * self.lp.entries

    def _error(self, primal: float, dual: float, interaction: float) -> float:
        """||z^ - z|| in PDHG's own norm, from the sums of a recorded step."""
        squared = self._primal_weight * primal + dual / self.weight + 2 * STEP * interaction
        return math.sqrt(max(squared, 0.0))


class Best(NamedTuple):
    """The point with the least error, and the weight at that time."""

    iterate: Iterate
    errors: Errors
    weight: float


class Halpern(Method):
    """`weight` belongs to the LP's own metric. Each epoch has another, for its metric."""

    def __init__(
        self, lp: ScaledLP, start: Point, weight: float | None, may_sleep: bool, runtime: Runtime
    ) -> None:
        self._lp, self._may_sleep, self._runtime = lp, may_sleep, runtime
        self.weight = weight or initial_weight(lp, runtime)
        runtime.note_method("halpern")
        self._steps, self._curvature = 0, Curvature(runtime)
        self.time = 0.0  # a forecast of the nanoseconds so far
        self._best: Best | None = None
        self._recent_error = 0.0  # the largest at an anchor, halved for each restart since
        self._boldness = 1.0  # the share of each change of the metric and the weight that is made
        self._anchor = self._current = start
        self._start = self._previous = start.iterate
        self._primal_reach = Reach(lp.col_metric, runtime)
        self._dual_reach = Reach(lp.row_metric, runtime)
        self._awake = WorkingSet(lp, runtime)
        self._single_from = 0 if suits_matrix(lp, runtime) else math.inf  # in steps
        self._epoch = self._new_epoch(lp, start.iterate, self.weight)

    def advance(self, errors: Errors) -> Sequence[Point]:
        best = self._best_after(self._current, errors)
        self._recent_error = self._recent_error or errors.error
        has_diverged = errors.error > DIVERGENCE * max(best.errors.error, LEAST_BEST_ERROR)
        if has_diverged and self._boldness > LEAST_BOLDNESS:
            self._boldness *= CAUTION
            errors = self._return_to(best)
        has_jumped = errors.error > ERROR_JUMP * self._recent_error
        if has_jumped and self._awake.is_missing_sleepers(self._current):
            self._repeat_epoch()
        elif self._epoch.is_over or self._awake.is_missing_sleepers(self._current):
            self._restart(errors)
        epoch, work = self._epoch, 0
        while True:
            steps = self._runtime.grant(block_length(self._steps), epoch.lp.entries)
            self._steps += steps
            stepped = epoch.run_block(steps, self._steps)
            work += steps * epoch.lp.work
            if epoch.is_over or work >= CHECK_PERIOD * self._lp.work or self._runtime.is_spent:
                break
        self.time += CHECK_TIME + ENTRY_TIME * (work + CHECK_STEPS * self._lp.work)
        if epoch.is_single and epoch.has_error_grown:
            self._single_from = SINGLE_PAUSE * self._steps
        self._previous = self._current.iterate
        self._current = self._awake.whole_point(*stepped, self._anchor)
        return (self._current,)

    def moves(self) -> Iterator[tuple[Iterate, Iterate]]:
        for origin in (self._previous, self._anchor.iterate, self._start):
            yield origin, self._current.iterate

    def sibling(self, lp: ScaledLP, start: Point, weight: float) -> Method:
        return Halpern(lp, start, weight, self._may_sleep, self._runtime)

    def state(self) -> State:
        return {
            "weight": self.weight,
            "steps": self._steps,
            "pace": self._curvature.pace,
            "single_from": self._single_from,
            "time": self.time,
            "best": self._best,
            "boldness": self._boldness,
            "recent_error": self._recent_error,
            "points": (self._anchor, self._current),
            "iterates": (self._start, self._previous),
            "reach": (self._primal_reach.estimate.copy(), self._dual_reach.estimate.copy()),
            "awake": self._awake.state(),
            "epoch": self._epoch.state(),
        }

    def resume(self, state: State) -> None:
        self.weight, self._steps = state["weight"], state["steps"]
        self._single_from, self._curvature.pace = state["single_from"], state["pace"]
        self.time, self._boldness, best = state["time"], state["boldness"], state["best"]
        self._recent_error = state["recent_error"]
        self._best = best and Best(Iterate(*best[0]), Errors(*best[1]), best[2])
        self._anchor, self._current = (Point(*point) for point in state["points"])
        self._start, self._previous = (Iterate(*iterate) for iterate in state["iterates"])
        self._primal_reach.estimate[:], self._dual_reach.estimate[:] = state["reach"]
        self._awake.resume(state["awake"], self._anchor)
        self._epoch = Epoch.resumed(self._awake.lp, state["epoch"], self._curvature, self._runtime)

    def hints(self) -> Hints:
        return Hints(self.weight, self._primal_reach.relative(), self._dual_reach.relative())

    def follow(self, hints: Hints) -> None:
        """The start is nearly optimal, so what is idle there sleeps at once."""
        self.weight = smoothed_weight(self.weight, hints.weight, HINT_TRUST)
        self._primal_reach.lean(hints.primal_reach**HINT_TRUST)
        self._dual_reach.lean(hints.dual_reach**HINT_TRUST)
        self._steps = FIRST_SLEEP
        del self._epoch
        if self._may_sleep:
            self._awake.update(self._anchor, self._anchor, RESOLVE_STEPS)
        start = self._awake.part_of(*self._start)
        self._epoch = self._new_epoch(self._rescaled(), start, self.weight)

    def _best_after(self, point: Point, errors: Errors) -> Best:
        if self._best is None or errors.error < self._best.errors.error:
            self._best = Best(point.iterate, errors, self.weight)
        return self._best

    def _return_to(self, best: Best) -> Errors:
        """Begins again there, with the first metric and the whole LP."""
        lp, runtime = self._lp, self._runtime
        runtime.restarts += 1
        self._anchor = self._current = point_at(lp, *best.iterate, runtime)
        self._primal_reach = Reach(lp.col_metric, runtime)
        self._dual_reach = Reach(lp.row_metric, runtime)
        self._awake, self.weight = WorkingSet(lp, runtime), best.weight
        self._epoch = self._new_epoch(lp, best.iterate, self.weight)
        return best.errors

    def _restart(self, errors: Errors) -> None:
        self._runtime.restarts += 1
        self._recent_error = max(errors.error, self._recent_error / 2)
        anchor, point, awake = self._anchor, self._current, self._awake
        before, now = self._epoch.anchor, self._epoch.latest
        balance = self._balance(self._epoch.lp, before, now)
        weight = towards_laggard(smoothed_weight(self._epoch.weight, balance, WEIGHT_TRUST), errors)
        weight = smoothed_weight(self._epoch.weight, weight, self._boldness)
        self._curvature.observe(self._epoch.lp, now.x, before.x, self._boldness)
        del self._epoch  # and its memory, before the next is built
        self._primal_reach.observe(point.x, anchor.x, self._boldness)
        self._dual_reach.observe(point.y, anchor.y, self._boldness)
        may_sleep = self._may_sleep and self._steps >= FIRST_SLEEP
        if may_sleep and awake.update(anchor, point, self._steps):
            before, now = awake.part_of(anchor.x, anchor.y), awake.part_of(point.x, point.y)
        lp = self._rescaled()
        # The weight carries over to the new metric as the ratio of the moves does.
        if balance and (new_balance := self._balance(lp, before, now)):
            weight *= new_balance / balance
        moves = self._primal_reach.last_move, self._dual_reach.last_move
        self.weight = smoothed_weight(self.weight, move_ratio(*moves), WEIGHT_TRUST)
        self._anchor = point
        self._epoch = self._new_epoch(lp, now, weight)

    def _repeat_epoch(self) -> None:
        """From the same anchor, with the lines awake that it has turned out to need."""
        anchor, weight = self._anchor, self._epoch.weight
        del self._epoch
        self._awake.widen(anchor, self._current)
        self._current = anchor
        self._epoch = self._new_epoch(
            self._rescaled(), self._awake.part_of(*anchor.iterate), weight
        )

    def _new_epoch(self, lp: ScaledLP, anchor: Iterate, weight: float) -> Epoch:
        may_round = self._steps >= self._single_from
        return Epoch(lp, anchor, weight, self._curvature, may_round, self._runtime)

    def _rescaled(self) -> ScaledLP:
        p, q = self._awake.part_of(self._primal_reach.estimate, self._dual_reach.estimate)
        return with_steps_for(self._awake.lp, p, q, self._runtime)

    def _balance(self, lp: ScaledLP, before: Iterate, now: Iterate) -> float | None:
        """Dy / Dx in a metric of the working set."""
        return move_ratio(
            lp.primal_distance(now.x, before.x, self._runtime),
            lp.dual_distance(now.y, before.y, self._runtime),
        )
