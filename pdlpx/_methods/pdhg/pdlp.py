"""PDLP as in Applegate et al. (2021): restarted, averaged PDHG with an adaptive step."""

import math
from collections.abc import Iterator, Sequence
from typing import ClassVar

from pdlpx._layout.scaled import ScaledLP
from pdlpx._layout.scaling import Scaler, largest_entry, spectral_norm
from pdlpx._methods.base import Method
from pdlpx._methods.pdhg.averaging import AveragingLoop
from pdlpx._methods.pdhg.duality_gap import DualityGap
from pdlpx._methods.pdhg.pdhg_loop import PdhgLoop
from pdlpx._methods.restarts import RestartRule
from pdlpx._methods.weight import initial_weight, move_ratio, smoothed_weight
from pdlpx._model.point import Iterate, Point, point_at
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import State
from pdlpx._verify.optimality import Errors
from pdlpx.options import Options

# The constants of the paper's code, but for the check interval, which is OR-Tools'.
RUIZ_PASSES = 10
CHECK_INTERVAL = 64
RESTARTS = RestartRule(sufficient=0.1, necessary=0.9, artificial=0.5)
WEIGHT_TRUST = 0.5
FIXED_STEP = 0.9  # over the estimate of ||A||, which is a little low
POWER_ROUNDS = 40


def scale(lp: ScaledLP, options: Options, runtime: Runtime) -> ScaledLP:
    if not options.scaling:
        return lp
    return Scaler(lp, runtime).ruiz(RUIZ_PASSES).pock_chambolle().scaled()


def start(lp: ScaledLP, point: Point, options: Options, runtime: Runtime) -> Method:
    return Pdlp(lp, point, None, options, runtime)


class Pdlp(Method):
    """The restarts and the primal weight, around a loop that takes the steps."""

    name: ClassVar[str] = "pdlp"
    loop_type: ClassVar[type[AveragingLoop]] = PdhgLoop
    passes_per_attempt: ClassVar[int] = 1

    def __init__(
        self, lp: ScaledLP, start: Point, weight: float | None, options: Options, runtime: Runtime
    ) -> None:
        self.weight = float(options.primal_weight or weight or initial_weight(lp, runtime))
        self._lp, self._options, self._runtime = lp, options, runtime
        runtime.note_method(self.name)
        self._gap = DualityGap(
            lp.c, lp.col_lower, lp.col_upper, lp.col_metric,
            lp.row_lower, lp.row_upper, lp.row_metric,
        )  # fmt: skip
        self._loop = self.loop_type(*lp.sides(), self._first_step(), options.adaptive_step)
        self._iterations = self._epoch_length = 0
        self._last_gap = math.inf
        self._start = self._previous = self._current = self._average = start
        self._begin_epoch(start, gap=math.inf)

    def advance(self, errors: Errors) -> Sequence[Point]:
        if self._epoch_length and self._options.restarts:
            self._consider_restart()
        self._take_steps(self._block_length())
        lp = self._lp
        x, y, ax = self._loop.current()
        self._previous = self._current
        if ax is None:
            ax = self._runtime.multiply(lp.A, x)
        self._current = Point(x, y, ax, self._runtime.multiply(lp.At, y))
        x, y = self._loop.average()  # rounding can carry a mean past a bound
        self._average = point_at(lp, x.clip(lp.col_lower, lp.col_upper), y, self._runtime)
        return self._current, self._average

    def moves(self) -> Iterator[tuple[Iterate, Iterate]]:
        for origin in (self._previous, self._anchor, self._start):
            yield origin.iterate, self._current.iterate
        yield self._anchor.iterate, self._average.iterate

    def sibling(self, lp: ScaledLP, start: Point, weight: float) -> Method:
        return type(self)(lp, start, weight, self._options, self._runtime)

    def state(self) -> State:
        return {
            "weight": self.weight,
            "counts": (self._iterations, self._epoch_length),
            "gaps": (self._anchor_gap, self._last_gap),
            "points": (self._start, self._anchor, self._previous, self._current, self._average),
            "loop": self._loop.state(),
        }

    def resume(self, state: State) -> None:
        self.weight = state["weight"]
        self._iterations, self._epoch_length = state["counts"]
        self._anchor_gap, self._last_gap = state["gaps"]
        points = (Point(*point) for point in state["points"])
        self._start, self._anchor, self._previous, self._current, self._average = points
        self._loop.resume(state["loop"])

    def _first_step(self) -> float:
        if self._options.adaptive_step:
            return 1 / (largest_entry(self._lp, self._runtime) or 1.0)
        return FIXED_STEP / (spectral_norm(self._lp, self._runtime, POWER_ROUNDS) or 1.0)

    def _block_length(self) -> int:
        if period := self._options.restart_period:
            return min(CHECK_INTERVAL, period - self._epoch_length)
        # Early checks come at 1, 2, 4, ... iterations, when the artificial restarts are due.
        return min(CHECK_INTERVAL, max(1, self._iterations))

    def _take_steps(self, wanted: int) -> None:
        entries = self.passes_per_attempt * self._lp.A.entries
        steps = self._runtime.grant(wanted, entries)
        self._runtime.iterate(self._loop, steps, entries, self.passes_per_attempt * self._lp.work)
        self._iterations += steps
        self._epoch_length += steps

    def _consider_restart(self) -> None:
        if period := self._options.restart_period:
            if self._epoch_length >= period:
                self._restart(self._average)
            return
        # The candidate is the point with the smaller gap / radius^2.
        candidates = [(*self._gap_and_radius(z), z) for z in (self._average, self._current)]
        gap, _, candidate = min(candidates, key=lambda c: c[0] / c[1] if c[1] > 0 else math.inf)
        epoch_share = self._epoch_length / self._iterations
        if RESTARTS.is_due(gap, self._anchor_gap, self._last_gap, epoch_share):
            self._restart(candidate)
        else:
            self._last_gap = gap

    def _restart(self, point: Point) -> None:
        self._runtime.restarts += 1
        if self._options.primal_weight is None:
            ratio = move_ratio(*self._moves(point))
            self.weight = smoothed_weight(self.weight, ratio, WEIGHT_TRUST)
        self._begin_epoch(point, gap=self._gap_and_radius(point)[0])

    def _begin_epoch(self, anchor: Point, gap: float) -> None:
        self._anchor, self._anchor_gap, self._last_gap = anchor, gap, math.inf
        self._epoch_length = 0
        self._loop.restart(anchor.x, anchor.y, anchor.ax, self.weight)

    def _gap_and_radius(self, point: Point) -> tuple[float, float]:
        """The normalized duality gap, with the distance from the anchor as its radius."""
        primal, dual = self._moves(point)
        radius = math.sqrt(self.weight * primal * primal + dual * dual / self.weight)
        x, y, ax, aty, _ = point
        return self._gap.normalized(x, y, ax, aty, self.weight, radius), radius

    def _moves(self, point: Point) -> tuple[float, float]:
        return (
            self._lp.primal_distance(point.x, self._anchor.x, self._runtime),
            self._lp.dual_distance(point.y, self._anchor.y, self._runtime),
        )
