"""Takes points and rays back from a method's form of the LP to the verifier."""

import math
from collections.abc import Iterable
from functools import partial

from pdlpx._engine.incumbent import Incumbent
from pdlpx._kernels import sums
from pdlpx._layout.scaled import ScaledLP
from pdlpx._model.point import Iterate, Point
from pdlpx._presolve import Presolved
from pdlpx._runtime.runtime import Stop
from pdlpx._types import State, Vector
from pdlpx._verify.optimality import Errors
from pdlpx._verify.rays import DualRays, certify, primal_rays
from pdlpx._verify.verifier import Outcome, Verifier
from pdlpx.result import Status

FINAL_EXCESS = 1e-2  # where a presolved point is this good, what is left may be rounding
# A presolved point this far inside the tolerance that fails on the original LP never will pass.
HOPELESS_EXCESS = 1e-7
# Where the error has risen to this many times the target, the iterates have left the point that
# failed, and the target rises with them.
REVIVAL = 1e3
# One side may rest at its rounding errors while the other, which failed, goes on gaining.
SIDE_GAIN = 30.0
MOST_RAY_REJECTIONS = 3
FIRST_KEEPING = 5000  # iterations; from then on, a postsolve at each doubling costs little


class Submission:
    """Raises Stop with NUMERICAL_ERROR where the answers of this form do not carry over."""

    def __init__(
        self, lp: ScaledLP, form: Presolved, verifier: Verifier, incumbent: Incumbent
    ) -> None:
        self._lp, self._form, self._verifier, self.incumbent = lp, form, verifier, incumbent
        self.is_presolved = form.lp is not verifier.lp
        self.target = 1.0  # the excess at which a point goes to the verifier
        self._side_targets = 0.0, 0.0  # or the primal or the dual lag at which it does
        self._least_excess = math.inf
        self._ray_rejections, self._next_keeping = 0, FIRST_KEEPING
        self._last: tuple[Iterate, Vector] | None = None  # the last point, and its Qx

    def of_point(self, point: Point, errors: Errors, can_wait: bool) -> Outcome | None:
        """A point that can wait only becomes the incumbent."""
        self._examine_move_to(point)
        threads, excess = self._verifier.runtime.threads, errors.excess
        restore = partial(_restore, self._form, self._lp, point.iterate, threads)
        if excess > REVIVAL * self.target:
            self.target = min(excess / REVIVAL, 1.0)
        if self._is_due(errors) and not can_wait:
            is_final = self.is_presolved and excess <= FINAL_EXCESS
            outcome, original_excess = self._verifier.judge_point(*restore(), is_final=is_final)
            if outcome:
                return outcome
            self._lower_targets(errors, original_excess)
        self.incumbent.offer(excess, restore)
        self._least_excess = min(self._least_excess, excess)
        if self._verifier.may_cut_off(errors.dual_objective):
            return self._verifier.judge_cutoff(*restore())
        return None

    def of_incumbent(self, has_stalled: bool) -> Outcome | None:
        """For a run that has stopped. Its best point may have been waiting for a better one."""
        if self.incumbent.excess > self.target and not has_stalled:
            return None
        with self._verifier.runtime.unmetered():
            return self._verifier.judge_point(*self.incumbent.restore(), is_final=has_stalled)[0]

    def of_rays(self, dual: Iterable[Vector], primal: Iterable[Vector]) -> Outcome | None:
        """A ray is cleaned on the presolved LP, mapped back, and judged on the original."""
        lp, form, verifier = self._lp, self._form, self._verifier
        for candidates, kind, unordered, restore, judge in (
            (dual, DualRays, lp.source_y, form.restore_dual_ray, verifier.judge_dual_ray),
            (primal, primal_rays, lp.source_x, form.restore_primal_ray, verifier.judge_primal_ray),
        ):
            for v in candidates:
                ray = certify(kind(form.lp, verifier.group), unordered(v), verifier.runtime)
                if ray is not None:
                    if outcome := judge(restore(ray)):
                        return outcome
                    self._ray_rejections += 1
        if self._ray_rejections >= MOST_RAY_REJECTIONS:
            raise Stop(Status.NUMERICAL_ERROR, "the rays do not carry over from presolve")
        return None

    def review(self, iterations: int) -> None:
        if self.is_presolved and iterations >= self._next_keeping:
            self._next_keeping = 2 * iterations
            self.incumbent.keep()

    def state(self) -> State:
        return {
            "excesses": (self.target, self._side_targets, self._least_excess),
            "counts": (self._ray_rejections, self._next_keeping),
            "kept": self.incumbent.kept,
        }

    def resume(self, state: State, is_same_test: bool) -> None:
        self._ray_rejections, self._next_keeping = state["counts"]
        self.incumbent.kept = state["kept"] and Iterate(*state["kept"])
        if is_same_test:
            self.target, self._side_targets, self._least_excess = state["excesses"]
            self.incumbent.offer(self._least_excess, self.incumbent.restore)

    def _examine_move_to(self, point: Point) -> None:
        """A move that seems to have negative curvature is looked at on the caller's data."""
        convexity, last = self._verifier.convexity, self._last
        if convexity is None or point.qx is None or convexity.is_proved:
            return
        self._last = point.iterate, point.qx
        if last and sums.dot(point.x - last[0].x, point.qx - last[1]) < 0:
            now, _ = _restore(self._form, self._lp, point.iterate)
            before, _ = _restore(self._form, self._lp, last[0])
            convexity.examine_direction(now - before)

    def _is_due(self, errors: Errors) -> bool:
        primal, dual = self._side_targets
        has_gained = errors.primal_lag < primal or errors.dual_lag < dual
        return errors.excess <= (1.0 if has_gained else self.target)

    def _lower_targets(self, errors: Errors, original_excess: float) -> None:
        if self.is_presolved and errors.excess <= HOPELESS_EXCESS:
            raise Stop(Status.NUMERICAL_ERROR, "the solution does not carry over from presolve")
        self.target = min(self.target, errors.excess * min(max(1 / original_excess, 0.1), 0.9))
        self._side_targets = errors.primal_lag / SIDE_GAIN, errors.dual_lag / SIDE_GAIN


def _restore(
    form: Presolved, lp: ScaledLP, point: Iterate, threads: int = 1
) -> tuple[Vector, Vector]:
    return form.restore_point(lp.source_x(point.x, threads), lp.source_y(point.y, threads), threads)
