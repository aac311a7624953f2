"""Tells when further iterations are futile."""

import math
from typing import NamedTuple

from pdlpx._display.log import ProgressLog
from pdlpx._engine.run import MethodRun
from pdlpx._methods.base import Prospects
from pdlpx._model.point import Iterate
from pdlpx._runtime.runtime import Stop
from pdlpx._types import State
from pdlpx._verify.optimality import Errors
from pdlpx.result import Status

SETTLING_ITERATIONS = 2000  # in which the steps can adapt to a coordinate that has hardly moved
ROUNDING_LEVEL = 1e-12  # of a relative error, or of the relative move between two reviews
WARNING_SHARE = 0.2  # of the patience


class Patience(NamedTuple):
    """The work that may go by without halving the error. A unit of work is about a nanosecond."""

    growth: float  # times the work before that, plus the larger of the other two
    work: float
    passes: float


# An error that falls as 1 / work halves within a growth of 1. Where the prospects are poor, most of
# the work so far has been the interior-point method's.
PATIENCE = {Prospects.OPEN: Patience(20, 5e9, 1e5), Prospects.POOR: Patience(1.5, 2e8, 2e3)}


class Milestone(NamedTuple):
    """Where the excess was last halved."""

    excess: float
    iterations: int
    work: float


class Plateau(Stop):
    """The error has stopped falling, and rounding is not to blame."""


class StallWatch:
    """Its methods raise Stop with NUMERICAL_ERROR."""

    def __init__(self, run: MethodRun, log: ProgressLog) -> None:
        self._run, self._log, self._reviewed = run, log, run.point.iterate
        self._milestone = Milestone(math.inf, 0, 0.0)
        self._prospects, self._warned_of = run.method.prospects(), math.nan

    def note(self, errors: Errors) -> None:
        run, prospects = self._run, self._run.method.prospects()
        if errors.excess == math.inf and prospects is not Prospects.SELF_WATCHED:
            raise Stop(Status.NUMERICAL_ERROR, "stopped: the numbers overflowed")
        if errors.excess < self._milestone.excess / 2 or prospects is not self._prospects:
            excess = min(errors.excess, self._milestone.excess)
            self._milestone = Milestone(excess, run.iterations, run.work)
            self._prospects = prospects

    def review(self) -> None:
        if self._prospects is Prospects.SELF_WATCHED:
            return
        if self._is_at_a_standstill():
            message = "stopped: rounding errors keep the tolerance out of reach"
            raise Stop(Status.NUMERICAL_ERROR, message)
        self._reviewed = self._run.point.iterate
        self._watch_for_a_plateau()

    def state(self) -> State:
        return {"reviewed": self._reviewed, "milestone": self._milestone}

    def resume(self, state: State, is_same_test: bool) -> None:
        self._reviewed, self._prospects = Iterate(*state["reviewed"]), self._run.method.prospects()
        if is_same_test:
            self._milestone = Milestone(*state["milestone"])

    def _is_at_a_standstill(self) -> bool:
        """Whether half the run has not halved the error, and rounding is what holds it up."""
        run, before, milestone = self._run, self._reviewed, self._milestone
        if run.iterations < 2 * milestone.iterations + SETTLING_ITERATIONS:
            return False
        if milestone.excess * max(run.test.feasibility_tol, run.test.gap_tol) <= ROUNDING_LEVEL:
            return True
        return all(
            distance(new, old, run.runtime) <= ROUNDING_LEVEL * distance(new, 0 * new, run.runtime)
            for distance, new, old in (
                (run.lp.primal_distance, run.point.x, before.x),
                (run.lp.dual_distance, run.point.y, before.y),
            )
        )

    def _watch_for_a_plateau(self) -> None:
        """While the prospects are open, a caller who has set a limit is taken to wait for it."""
        run, milestone, patience = self._run, self._milestone, PATIENCE[self._prospects]
        least = max(patience.work, patience.passes * 2 * run.lp.entries)
        share = (run.work - milestone.work) / (patience.growth * milestone.work + least)
        share = run.runtime.group.largest(share)
        may_stop = self._prospects is Prospects.POOR or not run.runtime.has_limit
        fact = f"the error has not halved in {run.iterations - milestone.iterations:,} iterations"
        if share >= 1 and may_stop and not run.method.escalate():
            raise Plateau(Status.NUMERICAL_ERROR, f"stalled: {fact}")
        if share >= WARNING_SHARE and self._warned_of != milestone.work:
            self._warned_of = milestone.work
            self._log.write(f"warning: {fact}" + "; the solve will stop if this goes on" * may_stop)
