"""Finds candidate rays in a run's iterates, and sharpens them. _verify/rays.py judges them."""

import dataclasses
import math
from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from pdlpx._display.log import ProgressLog
from pdlpx._engine.run import MethodRun
from pdlpx._kernels.sliced import Sliced
from pdlpx._layout.scaled import ScaledLP
from pdlpx._types import State, Vector
from pdlpx._verify.residuals import legal_direction, near_bounds, ray_violation

# A direction's defect is ||violation|| ||point|| / gain, in the scaled space. Were the point
# feasible, the defect would be at least 1, since gain <= violation'point. With a Q, a primal ray's
# gain can be more by x'Qd <= sqrt(x'Qx d'Qd), which is added to the numerator.
PROMISING_DEFECT = 0.5  # worth sharpening
SHARP_DEFECT = 1e-5  # worth judging
HOPELESS_DEFECT = 5.0  # the next look then waits until the iterations have doubled
# A slight infeasibility has a gain that the least noise hides. Where the residual has stopped
# below this level, a direction is also judged by its angle: ||violation|| / ||direction||.
SLIGHT_RESIDUAL = 1e-6
PROMISING_ANGLE, SHARP_ANGLE = 2e-3, 1e-10
BEND_ROUNDING = 1e-14  # of d'Qd, relative to a bound on its absolute terms


class Candidate(NamedTuple):
    direction: Vector
    defect: float
    angle: float


class RaySearch:
    """Watches the main run for dual rays, or for primal ones."""

    def __init__(self, main: MethodRun, log: ProgressLog, *, dual: bool) -> None:
        self._main, self._log, self._dual, self._group = main, log, dual, main.runtime.group
        self._milestone = math.inf  # the residual that such a ray would explain, when last halved
        self._sharpening_iterations = self._next_look = 0

    def candidates(self) -> Iterator[Vector]:
        """Directions that are nearly rays. There are none while the residual is falling fast."""
        errors = self._main.errors
        residual = errors.primal_excess if self._dual else errors.dual_excess
        if residual <= self._milestone / 2:
            self._milestone = residual
            return
        if self._main.iterations < self._next_look:
            return
        moves = self._main.method.moves()
        ends = ((to.y, at.y) if self._dual else (to.x, at.x) for at, to in moves)
        candidates = [self._measured(self._main.lp, to, at) for to, at in ends]
        best = min(candidates, key=attrgetter("defect"))
        if best.defect > HOPELESS_DEFECT:
            self._next_look = 2 * self._main.iterations
        if best.defect <= SHARP_DEFECT:
            yield best.direction
        if best.defect <= PROMISING_DEFECT:
            yield from self._sharpened(self._near_bounds(), best)
        elif (errors.primal_residual if self._dual else errors.dual_residual) <= SLIGHT_RESIDUAL:
            best = min(candidates, key=attrgetter("angle"))
            if best.angle <= PROMISING_ANGLE:
                yield from self._sharpened(self._face(best.direction), best)

    def state(self) -> State:
        return {
            "milestone": self._milestone,
            "counts": (self._sharpening_iterations, self._next_look),
        }

    def resume(self, state: State, is_same_test: bool) -> None:
        if is_same_test:
            self._milestone = state["milestone"]
            self._sharpening_iterations, self._next_look = state["counts"]

    def _near_bounds(self) -> ScaledLP:
        """Distant column bounds count as absent: in the limit, x lies on all that a ray needs."""
        lp, x = self._main.lp, self._main.point.x
        if not self._dual:
            return lp
        lower, upper = near_bounds(x, lp.col_lower, -np.inf), near_bounds(x, lp.col_upper, np.inf)
        return dataclasses.replace(lp, col_lower=lower, col_upper=upper)

    def _face(self, direction: Vector) -> ScaledLP:
        """The LP whose rays are complementary to the point. Others would lose a slight gain."""
        lp, point, is_used = self._main.lp, self._main.point, direction != 0
        if self._dual:
            rows = np.where(is_used, lp.row_lower, -np.inf), np.where(is_used, lp.row_upper, np.inf)
            lower = np.where(point.x == lp.col_lower, point.x, -np.inf)
            cols = lower, np.where(point.x == lp.col_upper, point.x, np.inf)
        else:
            rows = (
                np.where(point.y == 0, lp.row_lower, 0.0),
                np.where(point.y == 0, lp.row_upper, 0.0),
            )
            cols = np.where(is_used, lp.col_lower, 0.0), np.where(is_used, lp.col_upper, 0.0)
        return dataclasses.replace(
            lp, row_lower=rows[0], row_upper=rows[1], col_lower=cols[0], col_upper=cols[1]
        )

    def _sharpened(self, source: ScaledLP, start: Candidate) -> Iterator[Vector]:
        """Moves a direction onto the cone of exact rays.

        That cone is the solution set of the LP without costs and with its finite bounds at 0. This
        LP is feasible, so the method converges on it linearly, and to a solution near its start.
        For a primal ray Q stays in the objective, which is then least where Qd = 0.
        All sharpening together takes no more iterations than the main run, in ever longer attempts.
        """
        main = self._main
        budget = main.iterations - self._sharpening_iterations
        if budget < main.iterations / 2:
            return
        lp = source.without_objective() if self._dual else source.without_costs()
        lp = lp.with_zero_bounds()
        x = np.zeros(lp.A.cols) if self._dual else start.direction
        y = start.direction if self._dual else np.zeros(lp.A.rows)
        run = main.auxiliary(lp, x, y, weight=1.0)
        defect, angle = SHARP_DEFECT, SHARP_ANGLE
        while run.iterations < budget:
            run.advance()
            self._log.checked(main.errors)
            now = self._measured(source, run.point.y if self._dual else run.point.x)
            if now.defect == math.inf and not SHARP_ANGLE < now.angle <= PROMISING_ANGLE:
                break
            if now.defect < defect or now.angle < angle:
                yield now.direction
                defect, angle = min(defect, now.defect / 10), min(angle, now.angle / 10)
        self._sharpening_iterations += run.iterations

    def _measured(self, lp: ScaledLP, to: Vector, at: Vector | None = None) -> Candidate:
        """The direction is to - at, with legal signs."""
        point, runtime, total = self._main.point, self._main.runtime, self._group.total
        rows, cols = (lp.row_lower, lp.row_upper), (lp.col_lower, lp.col_upper)
        matrix, own, costs, own_metric, other = (
            (lp.At, rows, None, lp.row_metric, (point.x, *cols, lp.col_metric))
            if self._dual
            else (lp.A, cols, lp.c, lp.col_metric, (point.y, *rows, lp.row_metric))
        )
        direction, length, gain = legal_direction(to, at, *own, costs, own_metric, runtime.threads)
        product = runtime.multiply(matrix, direction)
        error, size, other_gain = ray_violation(product, *other, runtime.threads, dual=self._dual)
        length, error, size = (math.sqrt(total(squared)) for squared in (length, error, size))
        explained, gain = error * size, total(gain + other_gain)
        angle = error / length if length > 0 else math.inf
        if lp.Q and not self._dual and length > 0:
            bend, share = self._bend(lp.Q, direction)
            explained += bend * math.sqrt(max(2 * point.quadratic_term(self._group), 0))
            angle += share
        return Candidate(direction, explained / gain if gain > 0 else math.inf, angle)

    def _bend(self, Q: Sliced, d: Vector) -> tuple[float, float]:
        """sqrt(d'Qd), and its share of the most that it could be.

        Rounding hides the last eight digits of that root. A lower bound from ||Qd|| shows them.
        """
        runtime, dot = self._main.runtime, self._group.dot
        product, sums = runtime.multiply(Q, d), Q.abs_sum(np.ones(Q.cols), runtime.threads)
        least, most = dot(product / np.where(sums > 0, sums, 1.0), product), dot(d * sums, d)
        squared = max(dot(d, product) - BEND_ROUNDING * most, least)
        return math.sqrt(squared), math.sqrt(squared / most) if most > 0 else 0.0
