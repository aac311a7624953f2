"""Finds candidate rays in a run's iterates, and sharpens them. _verify/rays.py judges them."""

import dataclasses
import math
from collections.abc import Iterator
from operator import itemgetter

import numpy as np

from pdlpx._display.log import ProgressLog
from pdlpx._engine.run import MethodRun
from pdlpx._layout.scaled import ScaledLP
from pdlpx._types import State, Vector
from pdlpx._verify.rays import DualRays, PrimalRays, Rays
from pdlpx._verify.residuals import near_bounds

# A direction's defect is ||violation|| ||point|| / gain, in the scaled space. Were the point
# feasible, the defect would be at least 1, since gain <= violation'point.
PROMISING_DEFECT = 0.5  # worth sharpening
SHARP_DEFECT = 1e-5  # worth judging
HOPELESS_DEFECT = 5.0  # the next look then waits until the iterations have doubled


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
        rays = self._rays()
        moves = self._main.method.moves()
        directions = (to.y - at.y if self._dual else to.x - at.x for at, to in moves)
        defect, direction = min((self._measured(rays, v) for v in directions), key=itemgetter(0))
        if defect > HOPELESS_DEFECT:
            self._next_look = 2 * self._main.iterations
        if defect <= SHARP_DEFECT:
            yield direction
        if defect <= PROMISING_DEFECT:
            yield from self._sharpened(rays, direction)

    def state(self) -> State:
        return {
            "milestone": self._milestone,
            "counts": (self._sharpening_iterations, self._next_look),
        }

    def resume(self, state: State, is_same_test: bool) -> None:
        if is_same_test:
            self._milestone = state["milestone"]
            self._sharpening_iterations, self._next_look = state["counts"]

    def _rays(self) -> Rays[ScaledLP]:
        """Distant column bounds count as absent: in the limit, x lies on all that a ray needs."""
        lp, x = self._main.lp, self._main.point.x
        if not self._dual:
            return PrimalRays(lp, self._group)
        lower, upper = near_bounds(x, lp.col_lower, -np.inf), near_bounds(x, lp.col_upper, np.inf)
        return DualRays(dataclasses.replace(lp, col_lower=lower, col_upper=upper), self._group)

    def _sharpened(self, rays: Rays[ScaledLP], direction: Vector) -> Iterator[Vector]:
        """Moves a direction onto the cone of exact rays.

        That cone is the solution set of the LP without costs and with its finite bounds at 0. This
        LP is feasible, so the method converges on it linearly, and to a solution near its start.
        All sharpening together takes no more iterations than the main run, in ever longer attempts.
        """
        main = self._main
        budget = main.iterations - self._sharpening_iterations
        if budget < main.iterations / 2:
            return
        lp = rays.lp.without_costs().with_zero_bounds()
        x = np.zeros(lp.A.cols) if self._dual else direction
        y = direction if self._dual else np.zeros(lp.A.rows)
        run = main.auxiliary(lp, x, y, weight=1.0)
        defect, threshold = 0.0, SHARP_DEFECT
        while run.iterations < budget and defect < math.inf:
            run.advance()
            self._log.checked(main.errors)
            defect, direction = self._measured(rays, run.point.y if self._dual else run.point.x)
            if defect < threshold:
                yield direction
                threshold = defect / 10
        self._sharpening_iterations += run.iterations

    def _measured(self, rays: Rays[ScaledLP], direction: Vector) -> tuple[float, Vector]:
        """The defect of a direction, after it has been given legal signs."""
        lp, point = self._main.lp, self._main.point
        matrix, metric, other = (
            (lp.At, lp.col_metric, point.x) if self._dual else (lp.A, lp.row_metric, point.y)
        )
        direction = direction.clip(*rays.cone)
        product = self._main.runtime.multiply(matrix, direction)
        gain = rays.gain(direction, product)
        if not gain > 0:
            return math.inf, direction
        violation = rays.violation(product)
        dot = self._group.dot
        squared = dot(violation * metric, violation) * dot(other / metric, other)
        return math.sqrt(squared) / gain, direction
