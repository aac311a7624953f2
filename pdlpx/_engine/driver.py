"""The loop that serves every method."""

import math

from pdlpx._display.log import ProgressLog
from pdlpx._engine.accuracy import ExtraAccuracy
from pdlpx._engine.polishing import Polisher
from pdlpx._engine.ray_search import RaySearch
from pdlpx._engine.run import MethodRun
from pdlpx._engine.snapshot import Snapshots
from pdlpx._engine.stalls import StallWatch
from pdlpx._engine.submission import Submission
from pdlpx._model.point import Point
from pdlpx._runtime.runtime import Stop
from pdlpx._types import State
from pdlpx._verify.optimality import Errors
from pdlpx._verify.verifier import Outcome

FIRST_REVIEW = 100  # iterations
REVIEW_GROWTH = 1.25  # rays and stalls are looked for whenever the iterations have grown so much


class Driver:
    """Runs a method until the verifier accepts a point or a ray."""

    def __init__(
        self, run: MethodRun, submission: Submission, log: ProgressLog, snapshots: Snapshots
    ) -> None:
        self._run, self._submission, self._log, self._snapshots = run, submission, log, snapshots
        self._polisher, self._stalls = Polisher(run, log), StallWatch(run, log)
        self._dual_rays = RaySearch(run, log, dual=True)
        self._primal_rays = RaySearch(run, log, dual=False)
        self._accuracy = ExtraAccuracy(run, is_wanted=run.test.is_default)
        self._next_review = FIRST_REVIEW

    def drive(self) -> Outcome:
        """Raises Stop at a limit, and with NUMERICAL_ERROR if iterating on this form is futile."""
        run = self._run
        while True:
            self._snapshots.offer(self._submission.incumbent.restore, self._state)
            if outcome := self._check() or self._polish() or self._review():
                return outcome
            run.runtime.poll()
            run.advance()

    def resume(self, state: State) -> None:
        """What was measured against other tolerances is not taken over."""
        run = self._run
        run.resume(state["run"])
        if state["counts"]:
            run.runtime.count_on_from(state["counts"])
        self._next_review, self._polisher.next_attempt = state["schedule"]
        is_same_test = state["test"] == run.test.label
        for name, step in self._steps().items():
            step.resume(state[name], is_same_test)

    def _check(self) -> Outcome | None:
        point, errors = self._run.best_pair(self._submission.target)
        return self._submit(point, errors, can_wait=self._accuracy.is_worth_more_work(errors))

    def _polish(self) -> Outcome | None:
        point = self._polisher.attempt()
        return point and self._submit(point, self._run.measure(point), can_wait=False)

    def _submit(self, point: Point, errors: Errors, *, can_wait: bool) -> Outcome | None:
        """A verdict outranks the callback's wish to stop."""
        self._stalls.note(errors)
        outcome = self._submission.of_point(point, errors, can_wait)
        try:
            self._log.checked(errors)
        except Stop:
            if outcome is None:
                raise
        return outcome

    def _review(self) -> Outcome | None:
        if outcome := self._submission.of_rays(*self._run.method.rays()):
            return outcome
        if self._run.iterations < self._next_review:
            return None
        self._next_review = math.ceil(REVIEW_GROWTH * self._run.iterations)
        outcome = self._submission.of_rays(
            self._dual_rays.candidates(), self._primal_rays.candidates()
        )
        if outcome is None:
            self._submission.review(self._run.iterations)
            self._stalls.review()
        return outcome

    def _state(self) -> State:
        return {
            "is_presolved": self._submission.is_presolved,
            "test": self._run.test.label,
            "run": self._run.state(),
            "counts": self._run.runtime.counts(),
            "schedule": (self._next_review, self._polisher.next_attempt),
        } | {name: step.state() for name, step in self._steps().items()}

    def _steps(self) -> dict[str, Submission | ExtraAccuracy | StallWatch | RaySearch]:
        return {
            "submission": self._submission,
            "accuracy": self._accuracy,
            "stalls": self._stalls,
            "dual_rays": self._dual_rays,
            "primal_rays": self._primal_rays,
        }
