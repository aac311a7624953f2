"""The loop that serves every method: check, report, look for a verdict, go on."""

import math
from functools import partial

import numpy as np

from pdlpx._engine.polishing import Polisher
from pdlpx._engine.ray_search import RaySearch
from pdlpx._engine.run import MethodRun
from pdlpx._engine.snapshot import Snapshot, settings_of
from pdlpx._layout.scaled import ScaledLP
from pdlpx._presolve import Presolved
from pdlpx._runtime.runtime import Stop
from pdlpx._types import State, Vector
from pdlpx._verify.optimality import Errors, Iterate, Point, point_at
from pdlpx._verify.rays import DualRays, PrimalRays, certify
from pdlpx._verify.verifier import Incumbent, Outcome, Verifier
from pdlpx.result import Status

REVIEW_GROWTH = 1.25  # rays and stalls are looked for whenever the iterations have grown so much
FIRST_REVIEW = 100
PATIENCE = 2000  # iterations, in which the steps can adapt to a coordinate that has hardly moved
ROUNDING_LEVEL = 1e-12  # of a relative error, or of the relative move between two reviews
# A presolved point this far inside the tolerance that fails on the original LP never will pass.
HOPELESS_EXCESS = 1e-5
MOST_RAY_REJECTIONS = 3


class Driver:
    """Runs a method on the presolved LP until the verifier accepts a point or a ray."""

    def __init__(
        self, run: MethodRun, form: Presolved, verifier: Verifier, incumbent: Incumbent
    ) -> None:
        self._run, self._form, self._referee, self._incumbent = run, form, verifier, incumbent
        self.is_presolved = form.lp is not verifier.lp
        self._has_costs = run.context.runtime.group.any(run.lp.c.any())
        self._polisher = Polisher(run)
        self._dual_rays, self._primal_rays = RaySearch(run, dual=True), RaySearch(run, dual=False)
        self._target = 1.0  # the excess at which a point goes to the verifier
        self._least_excess = math.inf
        self._ray_rejections = 0
        self._milestone, self._milestone_iteration = math.inf, 0  # the excess when last halved
        self._next_review, self._reviewed = FIRST_REVIEW, run.point.iterate

    def drive(self) -> Outcome:
        """Raises Stop at a limit, and with NUMERICAL_ERROR if iterating on this form is futile."""
        run = self._run
        while True:
            self._offer_snapshot()
            if outcome := self._check(*self._best_pair()) or self._polish() or self._review():
                return outcome
            run.context.runtime.poll()
            run.advance()

    def resume(self, state: State) -> None:
        """What was measured against other tolerances is not taken over."""
        run = self._run
        run.resume(state["run"])
        if state["counts"]:
            run.context.runtime.count_on_from(state["counts"])
        self._next_review, self._reviewed = state["next_review"], Iterate(*state["reviewed"])
        self._polisher.next_attempt = state["next_polish"]
        self._ray_rejections = state["ray_rejections"]
        if state["test"] == self._test():
            self._target, self._least_excess = state["target"], state["least_excess"]
            self._milestone, self._milestone_iteration = state["milestone"]
            self._incumbent.offer(self._least_excess, self._incumbent.restore)
            self._dual_rays.resume(state["dual_rays"])
            self._primal_rays.resume(state["primal_rays"])

    def _offer_snapshot(self) -> None:
        context = self._run.context
        if not context.keepers:
            return
        state = {
            "is_presolved": self.is_presolved,
            "run": self._run.state(),
            "counts": context.runtime.counts(),
            "next_review": self._next_review,
            "reviewed": self._reviewed,
            "next_polish": self._polisher.next_attempt,
            "ray_rejections": self._ray_rejections,
            "test": self._test(),
            "target": self._target,
            "least_excess": self._least_excess,
            "milestone": (self._milestone, self._milestone_iteration),
            "dual_rays": self._dual_rays.state(),
            "primal_rays": self._primal_rays.state(),
        }
        snapshot = Snapshot(self._incumbent.restore, settings_of(context.options), state)
        for keep in context.keepers:
            keep(snapshot)

    def _test(self) -> str:
        options, criterion = self._run.context.options, self._run.context.criterion
        return f"{options.criterion} {criterion.feasibility_tol} {criterion.gap_tol}"

    def _best_pair(self) -> tuple[Point, Errors]:
        """The run's point; but without costs, y = 0 is optimal for any feasible x."""
        run = self._run
        if run.errors.primal_excess > self._target or self._has_costs:
            return run.point, run.errors
        point = run.point._replace(y=np.zeros(run.lp.A.rows), aty=np.zeros(run.lp.A.cols))
        return point, run.context.criterion.measure(run.lp, point)

    def _check(self, point: Point, errors: Errors) -> Outcome | None:
        if errors.excess == math.inf:
            raise Stop(Status.NUMERICAL_ERROR, "stopped: the numbers overflowed")
        self._incumbent.offer(
            errors.excess, partial(_restore, self._form, self._run.lp, point.iterate)
        )
        self._least_excess = min(self._least_excess, errors.excess)
        if errors.excess < self._milestone / 2:
            self._milestone, self._milestone_iteration = errors.excess, self._run.iterations
        outcome = self._submit(point, errors.excess) if errors.excess <= self._target else None
        outcome = outcome or self._cut_off(point, errors)
        try:
            self._run.context.monitor.checked(errors)
        except Stop:
            if outcome is None:
                raise
        return outcome

    def _submit(self, point: Point, excess: float) -> Outcome | None:
        outcome, original_excess = self._referee.judge_point(
            *_restore(self._form, self._run.lp, point.iterate)
        )
        if outcome is None:
            if self.is_presolved and excess <= HOPELESS_EXCESS:
                raise Stop(
                    Status.NUMERICAL_ERROR, "the presolved LP's solution does not carry over"
                )
            self._target = excess * min(max(1 / original_excess, 0.1), 0.9)
        return outcome

    def _cut_off(self, point: Point, errors: Errors) -> Outcome | None:
        cutoff, runtime = self._run.context.cutoff, self._run.context.runtime
        if cutoff is None or errors.dual_objective < cutoff.value:
            return None
        x, y = _restore(self._form, self._run.lp, point.iterate)
        original = point_at(self._referee.lp, x, y, runtime)
        if not cutoff.is_proved_by(original):
            return None
        return Outcome(Status.CUTOFF, "stopped: no feasible point beats the cutoff", original)

    def _polish(self) -> Outcome | None:
        point = self._polisher.attempt()
        if point is None:
            return None
        return self._check(point, self._run.context.criterion.measure(self._run.lp, point))

    def _review(self) -> Outcome | None:
        if self._run.iterations < self._next_review:
            return None
        self._next_review = math.ceil(REVIEW_GROWTH * self._run.iterations)
        if outcome := self._find_ray():
            return outcome
        if self._ray_rejections >= MOST_RAY_REJECTIONS:
            raise Stop(Status.NUMERICAL_ERROR, "the presolved LP's rays do not carry over")
        if self._is_at_a_standstill():
            message = "stopped: rounding errors keep the tolerance out of reach"
            raise Stop(Status.NUMERICAL_ERROR, message)
        self._reviewed = self._run.point.iterate
        return None

    def _find_ray(self) -> Outcome | None:
        """A ray is cleaned on the presolved LP, mapped back, and judged on the original."""
        lp, form, runtime = self._run.lp, self._form, self._run.context.runtime
        for y in self._dual_rays.candidates():
            ray = certify(DualRays(form.lp, runtime.group), lp.source_y(y), runtime)
            if ray is not None:
                if outcome := self._referee.judge_dual_ray(form.restore_dual_ray(ray)):
                    return outcome
                self._ray_rejections += 1
        for d in self._primal_rays.candidates():
            ray = certify(PrimalRays(form.lp, runtime.group), lp.source_x(d), runtime)
            if ray is not None:
                if outcome := self._referee.judge_primal_ray(form.restore_primal_ray(ray)):
                    return outcome
                self._ray_rejections += 1
        return None

    def _is_at_a_standstill(self) -> bool:
        """Whether half the run has not halved the error, and rounding is what holds it up."""
        if self._run.iterations < 2 * self._milestone_iteration + PATIENCE:
            return False
        criterion, now, before = self._run.context.criterion, self._run.point, self._reviewed
        if self._milestone * max(criterion.feasibility_tol, criterion.gap_tol) <= ROUNDING_LEVEL:
            return True
        lp, runtime = self._run.lp, self._run.context.runtime
        return all(
            distance(new, old, runtime) <= ROUNDING_LEVEL * distance(new, 0 * new, runtime)
            for distance, new, old in (
                (lp.primal_distance, now.x, before.x),
                (lp.dual_distance, now.y, before.y),
            )
        )


def _restore(form: Presolved, lp: ScaledLP, point: Iterate) -> tuple[Vector, Vector]:
    return form.restore_point(lp.source_x(point.x), lp.source_y(point.y))
