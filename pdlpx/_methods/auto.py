"""The default: Halpern PDHG, which hands over to the interior-point method where that is cheaper.

All times are forecasts from counts, in nanoseconds, so no decision depends on the clock.
"""

import dataclasses
import math
from collections.abc import Iterator, Sequence

from pdlpx._factor.analysis import FLOP_TIME, Analysis, Refusal
from pdlpx._layout.scaled import ScaledLP
from pdlpx._methods.base import Method, Prospects, Rays
from pdlpx._methods.interior.interior import Interior, analysed, step_time, usual_steps
from pdlpx._methods.pdhg.halpern import ENTRY_TIME, Halpern, scale
from pdlpx._model.point import Iterate, Point
from pdlpx._runtime.runtime import Runtime, Stop
from pdlpx._types import State
from pdlpx._verify.optimality import Errors
from pdlpx.options import Options
from pdlpx.result import Status

__all__ = ["scale", "start"]

LOOK_GROWTH = 1.4  # of PDHG's time, between two forecasts
# PDHG often leaves a plateau suddenly, so it is never expected to need more than a few times what
# it has had. A wrong hand-over can multiply the time by as much. The factor therefore falls with
# the cube root of PDHG's time, to 1 at the second number, where the worst case is a doubling.
LONGEST_HORIZON, LONG_TIME = 4.0, 16e9
LEAST_PASSES = 300  # before a search, whose time and memory the easiest LPs should not pay
SEARCH_SHARE = 0.3  # of PDHG's time, which a search for a sparse factor may take
# The search cannot use the team. So from this many entries its share falls as their square, to:
SEARCHED_ENTRIES, LEAST_SEARCH_SHARE = 1e6, 0.03
SEARCH_GROWTH = 2.5  # of PDHG's time, before a search that was cut off is made again
HIDDEN_EXCESS = 100.0  # of a point that passes the driver's test, but not the verifier's


def start(lp: ScaledLP, point: Point, options: Options, runtime: Runtime) -> Method:
    return Auto(lp, point, options.working_set, runtime)


@dataclasses.dataclass
class Ledger:
    """The course of PDHG's least excess, by PDHG's time."""

    excess: float = math.inf
    looks: Sequence[Sequence[float]] = ((0.0, math.inf), (0.0, math.inf))  # (time, excess)
    cost: float = 0.0  # of the interior-point method, or the least that it can be
    next_search: float = 0.0
    has_stalled: bool = False
    has_handed_over: bool = False

    def remaining(self, time: float) -> float:
        """PDHG's time to come, at the rate since the look before last. It is 0 between looks."""
        if self.has_stalled:
            return math.inf
        (then, excess_then), last = self.looks
        if time < LOOK_GROWTH * last[0]:
            return 0.0
        self.looks = last, (time, self.excess)
        gained = math.log(excess_then / self.excess) if self.excess > 0 else 0.0
        wanted = math.log(max(self.excess, 2) if self.excess > 1 else HIDDEN_EXCESS)
        horizon = min(max(math.cbrt(LONG_TIME / max(time, 1)), 1), LONGEST_HORIZON) * time
        return min((time - then) * wanted / gained, horizon) if gained > 0 else horizon


class Auto(Halpern):
    """The interior-point method gets one turn. PDHG then goes on from the better point."""

    def __init__(self, lp: ScaledLP, start: Point, may_sleep: bool, runtime: Runtime) -> None:
        super().__init__(lp, start, None, may_sleep, runtime)
        self._usual_steps = usual_steps(lp.source)
        self._ledger = Ledger(cost=self._usual_steps * step_time(lp.source, None))
        self._analysis: Analysis | None = None
        self._interior: Interior | None = None  # during its turn
        self._interior_point: Point | None = None

    def advance(self, errors: Errors) -> Sequence[Point]:
        best = self._best_after(self._interior_point or self._current, errors)
        if not self._ledger.has_handed_over and self._is_interior_cheaper(errors):
            self._ledger.has_handed_over, errors = True, best.errors
            self._interior = Interior(self._lp, best.iterate, self._analysis, self._runtime)
        if self._interior:
            if points := self._interior_points(self._interior, errors):
                return points
            self._interior = self._interior_point = self._analysis = None
            errors = self._return_to(best)
        return super().advance(errors)

    def prospects(self) -> Prospects:
        if self._interior:
            return self._interior.prospects()
        return Prospects.POOR if self._ledger.has_handed_over else Prospects.OPEN

    def escalate(self) -> bool:
        """Any factor that fits in memory is now worth its cost."""
        ledger = self._ledger
        if ledger.has_stalled or ledger.has_handed_over or ledger.next_search == math.inf:
            return False
        ledger.has_stalled, ledger.next_search = True, 0.0
        return True

    def moves(self) -> Iterator[tuple[Iterate, Iterate]]:
        return self._interior.moves() if self._interior else super().moves()

    def rays(self) -> Rays:
        return self._interior.rays() if self._interior else super().rays()

    def state(self) -> State:
        return super().state() | {
            "ledger": vars(self._ledger).copy(),
            "interior": self._interior and (self._interior.state(), self._interior_point),
        }

    def resume(self, state: State) -> None:
        super().resume(state)
        self._ledger = Ledger(**state["ledger"])
        if state["interior"]:
            interior, point = state["interior"]
            self._interior = Interior(self._lp, self._start, None, self._runtime)
            self._interior.resume(interior)
            self._interior_point = Point(*point)

    def _is_interior_cheaper(self, errors: Errors) -> bool:
        ledger, lp = self._ledger, self._lp.source
        ledger.excess = min(ledger.excess, errors.excess)
        remaining = ledger.remaining(self.time)
        if remaining < ledger.cost or self.time < ledger.next_search:
            return False
        if self._analysis is None:
            if self.time < LEAST_PASSES * ENTRY_TIME * self._lp.work:
                return False
            # A factor that is too dear as yet is worth knowing, if it will soon be affordable.
            flops = SEARCH_GROWTH * remaining / (self._usual_steps * FLOP_TIME)
            analysis = analysed(lp, self._runtime, flops, self._search_share() * self.time)
            if isinstance(analysis, Refusal):
                ledger.cost = max(ledger.cost, self._usual_steps * FLOP_TIME * analysis.least_flops)
                if analysis.search_time:
                    ledger.next_search = (
                        math.inf if analysis.is_final else SEARCH_GROWTH * self.time
                    )
                return False
            self._analysis, ledger.cost = analysis, self._usual_steps * step_time(lp, analysis)
        return remaining >= ledger.cost

    def _search_share(self) -> float:
        if self._ledger.has_stalled or self._lp.Q:  # a hand-over is then likely
            return SEARCH_SHARE
        size = max(self._lp.entries / SEARCHED_ENTRIES, 1)
        return max(SEARCH_SHARE / size**2, LEAST_SEARCH_SHARE)

    def _interior_points(self, interior: Interior, errors: Errors) -> Sequence[Point]:
        """There are none once it has stalled, or has run out of memory."""
        try:
            (self._interior_point,) = points = interior.advance(errors)
        except MemoryError:
            return ()
        except Stop as stop:
            if stop.status is not Status.NUMERICAL_ERROR:
                raise
            return ()
        return points
