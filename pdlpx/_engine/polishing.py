"""Feasibility polishing, as in OR-Tools: tight feasibility at a loose gap.

PDHG solves an LP without costs, or without bounds, much faster than the whole, and ends near where
it began. So once the gap is small enough, x and y are each moved to a feasible point nearby.
With a Q, y is made feasible for the costs c + Qx of the polished x.
"""

from collections.abc import Callable

import numpy as np

from pdlpx._display.log import ProgressLog
from pdlpx._engine.run import MethodRun
from pdlpx._model.point import Point
from pdlpx._verify.optimality import Errors

TOLERANCE_RATIO = 100  # polishing is used where gap_tol / feasibility_tol is at least this
FIRST_ATTEMPT = 100  # iterations; later attempts come when the count has doubled
BUDGET = 0.5  # of the main run's iterations, for each side


class Polisher:
    def __init__(self, main: MethodRun, log: ProgressLog) -> None:
        self._main, self._log, test = main, log, main.test
        self._is_wanted = test.gap_tol >= 0.999 * TOLERANCE_RATIO * test.feasibility_tol
        self.next_attempt = FIRST_ATTEMPT

    def attempt(self) -> Point | None:
        """A feasible pair near the main run's point, if one is due and is found within budget."""
        main = self._main
        if not self._is_wanted or main.iterations < self.next_attempt:
            return None
        if main.errors.gap_excess > 1:
            return None
        self.next_attempt = 2 * main.iterations
        lp, x, y, weight = main.lp, main.point.x, main.point.y, main.method.weight
        primal = main.auxiliary(lp.without_objective(), x, np.zeros_like(y), weight)
        if not self._reaches(primal, lambda errors: errors.primal_excess):
            return None
        point = primal.point
        if lp.Q:
            point = point._replace(qx=main.runtime.multiply(lp.Q, point.x))
        tangent = lp.with_linear_objective(point.costs(lp.c))
        dual = main.auxiliary(tangent.with_zero_bounds(), np.zeros_like(x), y, weight)
        if not self._reaches(dual, lambda errors: errors.dual_excess):
            return None
        return point._replace(y=dual.point.y, aty=dual.point.aty)

    def _reaches(self, run: MethodRun, excess: Callable[[Errors], float]) -> bool:
        while excess(run.errors) > 1 and run.iterations < BUDGET * self._main.iterations:
            run.advance()
            self._log.checked(self._main.errors)
        return excess(run.errors) <= 1
