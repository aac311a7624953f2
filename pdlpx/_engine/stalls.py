"""Tells when further iterations are futile."""

import math

from pdlpx._engine.run import MethodRun
from pdlpx._model.point import Iterate
from pdlpx._runtime.runtime import Stop
from pdlpx._types import State
from pdlpx._verify.optimality import Errors
from pdlpx.result import Status

PATIENCE = 2000  # iterations, in which the steps can adapt to a coordinate that has hardly moved
ROUNDING_LEVEL = 1e-12  # of a relative error, or of the relative move between two reviews


class StallWatch:
    """Its methods raise Stop with NUMERICAL_ERROR."""

    def __init__(self, run: MethodRun) -> None:
        self._run, self._reviewed = run, run.point.iterate
        self._milestone, self._milestone_iteration = math.inf, 0  # the excess when last halved

    def note(self, errors: Errors) -> None:
        if errors.excess == math.inf:
            raise Stop(Status.NUMERICAL_ERROR, "stopped: the numbers overflowed")
        if errors.excess < self._milestone / 2:
            self._milestone, self._milestone_iteration = errors.excess, self._run.iterations

    def review(self) -> None:
        if self._is_at_a_standstill():
            message = "stopped: rounding errors keep the tolerance out of reach"
            raise Stop(Status.NUMERICAL_ERROR, message)
        self._reviewed = self._run.point.iterate

    def state(self) -> State:
        return {
            "reviewed": self._reviewed,
            "milestone": (self._milestone, self._milestone_iteration),
        }

    def resume(self, state: State, is_same_test: bool) -> None:
        self._reviewed = Iterate(*state["reviewed"])
        if is_same_test:
            self._milestone, self._milestone_iteration = state["milestone"]

    def _is_at_a_standstill(self) -> bool:
        """Whether half the run has not halved the error, and rounding is what holds it up."""
        run, before = self._run, self._reviewed
        if run.iterations < 2 * self._milestone_iteration + PATIENCE:
            return False
        if self._milestone * max(run.test.feasibility_tol, run.test.gap_tol) <= ROUNDING_LEVEL:
            return True
        return all(
            distance(new, old, run.runtime) <= ROUNDING_LEVEL * distance(new, 0 * new, run.runtime)
            for distance, new, old in (
                (run.lp.primal_distance, run.point.x, before.x),
                (run.lp.dual_distance, run.point.y, before.y),
            )
        )
