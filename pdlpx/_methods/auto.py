"""The default: Halpern PDHG, which gives ADMM a turn when it stalls and a factorization is cheap.

Work is counted as linear_solver.py counts it, so no decision depends on the clock.
"""

import dataclasses
import math
from collections.abc import Iterator, Sequence

from pdlpx._layout.scaled import ScaledLP
from pdlpx._methods.admm.admm import Admm
from pdlpx._methods.admm.linear_solver import Direct
from pdlpx._methods.base import CHECK_WORK, Method
from pdlpx._methods.pdhg.halpern import Halpern, scale
from pdlpx._model.point import Iterate, Point, point_at
from pdlpx._runtime.runtime import Runtime, Stop
from pdlpx._types import State
from pdlpx._verify.optimality import Errors
from pdlpx.options import Options
from pdlpx.result import Status

__all__ = ["scale", "start"]

FIRST_LOOK = 1000  # steps; a look for a stall comes whenever they have doubled
SETUPS_PER_TURN = 100  # a typical solve takes 10 to 20, and steps that cost several times as much
RUNAWAY_GAP = 0.5  # relative; such a point may be far out on a ray, and ADMM starts afresh
WORTHY_GAIN = 10.0  # ADMM gets another turn if it has cut the least error by this factor
RETRY_GROWTH = 2.5  # otherwise it waits until PDHG's work has grown by this one


def start(lp: ScaledLP, point: Point, options: Options, runtime: Runtime) -> Method:
    return Auto(lp, point, options.working_set, runtime)


@dataclasses.dataclass
class Ledger:
    work: float = 0.0  # PDHG's, which is also the length of a turn
    next_look: int = FIRST_LOOK
    least_work: float = 0.0  # before the next turn
    turn_end: float = 0.0  # ADMM's work at the end of its turn
    excess: float = math.inf  # the least in this stretch, which is a turn or ends with a look
    excess_before: float = math.inf  # and in the one before

    def close_stretch(self) -> float:
        """Returns the factor by which it has cut the error."""
        gain = self.excess_before / self.excess if self.excess > 0 else math.inf
        self.excess_before, self.excess = self.excess, math.inf
        return gain


class Auto(Halpern):
    """ADMM's turns leave PDHG as it was, so that it goes on as if there had been none."""

    def __init__(self, lp: ScaledLP, start: Point, may_sleep: bool, runtime: Runtime) -> None:
        super().__init__(lp, start, None, may_sleep, runtime)
        self._ledger = Ledger()
        self._admm: Admm | None = None  # it outlasts its turn, since its moves may hold a ray
        self._own_errors: Errors | None = None  # PDHG's last, during a turn

    def advance(self, errors: Errors) -> Sequence[Point]:
        ledger, runtime = self._ledger, self._runtime
        ledger.excess = min(ledger.excess, errors.excess)
        if self._own_errors is None and self._has_stalled():
            self._hand_over(errors)
        if self._admm and self._own_errors:
            if points := self._admm_points(self._admm, errors):
                return points
            errors, self._own_errors = self._own_errors, None
            ledger.least_work = RETRY_GROWTH * ledger.work
        before = runtime.entries_multiplied
        points = super().advance(errors)
        ledger.work += runtime.entries_multiplied - before + CHECK_WORK
        return points

    def moves(self) -> Iterator[tuple[Iterate, Iterate]]:
        yield from super().moves()
        if self._admm:
            yield from self._admm.moves()

    def state(self) -> State:
        return super().state() | {
            "ledger": vars(self._ledger).copy(),
            "admm": self._admm and self._admm.state(),
            "own_errors": self._own_errors,
        }

    def resume(self, state: State) -> None:
        super().resume(state)
        self._ledger = Ledger(**state["ledger"])
        self._own_errors = state["own_errors"] and Errors(*state["own_errors"])
        if state["admm"] and (solver := Direct.planned(self._lp, self._runtime, math.inf)):
            self._admm = Admm(self._lp, self._current, self.weight, solver, self._runtime)
            self._admm.resume(state["admm"])

    def _has_stalled(self) -> bool:
        """Whether, at the rate of its latter half, the run has over half of its way still to go."""
        ledger = self._ledger
        if self._steps < ledger.next_look:
            return False
        excess, gain = ledger.excess, ledger.close_stretch()
        ledger.next_look = 2 * self._steps
        return gain * gain < excess and ledger.work >= ledger.least_work

    def _hand_over(self, errors: Errors) -> None:
        lp, runtime, ledger = self._lp, self._runtime, self._ledger
        solver = Direct.planned(lp, runtime, ledger.work / SETUPS_PER_TURN)
        if solver is None:
            return
        if errors.gap < RUNAWAY_GAP:
            self._admm = Admm(lp, self._current, self.weight, solver, runtime)
        else:
            self._admm = Admm(lp, point_at(lp, *self._start, runtime), None, solver, runtime)
        self._own_errors, ledger.turn_end = errors, ledger.work

    def _admm_points(self, admm: Admm, errors: Errors) -> Sequence[Point]:
        """There are none once ADMM has had its turn, or has broken down."""
        ledger = self._ledger
        if admm.work >= ledger.turn_end:
            if ledger.close_stretch() < WORTHY_GAIN:
                return ()
            ledger.turn_end = admm.work + ledger.work
        try:
            return admm.advance(errors)
        except Stop as stop:
            if stop.status is not Status.NUMERICAL_ERROR:
                raise
            self._admm = None
            return ()
