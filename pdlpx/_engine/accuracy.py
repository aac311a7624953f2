"""Under the default criterion, a solve goes on past its tolerance where that costs next to nothing.

Callers fix variables at an answer and solve again, and a slight infeasibility shows only then.
"""

import math

from pdlpx._engine.run import MethodRun
from pdlpx._types import State
from pdlpx._verify.optimality import Errors

GOAL = 1e-9  # for the relative errors
VIOLATION_GOAL = 1e-8  # for each row, in its own units
ROUNDING_LEVEL = 1e-14  # of a relative error, which no work can improve
SPARE_WORK = 1e7  # about ten milliseconds; see MethodRun.work
FEWEST_STEPS = 100  # that further digits are expected to take


class ExtraAccuracy:
    def __init__(self, run: MethodRun, is_wanted: bool) -> None:
        self._run = run
        self._ends_at = math.inf if is_wanted else 0.0  # the run's work

    def is_worth_more_work(self, errors: Errors) -> bool:
        if errors.excess > 1 or self._run.work >= self._ends_at:
            return False
        error = max(errors.excess * self._run.test.feasibility_tol, errors.gap)
        if error <= (GOAL if errors.worst_violation <= VIOLATION_GOAL else ROUNDING_LEVEL):
            return False
        if self._ends_at == math.inf:
            is_cheap = self._forecast(error) <= SPARE_WORK
            self._ends_at = self._run.work + SPARE_WORK if is_cheap else 0.0
        return self._run.work < self._ends_at

    def state(self) -> State:
        return {"ends_at": self._ends_at}

    def resume(self, state: State, is_same_test: bool) -> None:
        if is_same_test:
            self._ends_at = state["ends_at"]

    def _forecast(self, error: float) -> float:
        """The digits to come are supposed to cost as much as those so far, each."""
        gained, wanted = max(-math.log10(error), 1), math.log10(error / GOAL)
        return max(self._run.work * wanted / gained, FEWEST_STEPS * self._run.lp.work)
