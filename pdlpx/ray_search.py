"""Finds candidate rays in a run's iterates, and sharpens them. rays.py judges them."""

import math
from collections.abc import Iterator

import numpy as np

from pdlpx._kernels import sums
from pdlpx._types import Vector
from pdlpx.layout import ScaledLP
from pdlpx.rays import DualRays, PrimalRays, Rays
from pdlpx.run import Run, with_zero_bounds, without_costs

# A direction's defect is ||violation|| ||point|| / gain, in the scaled space. A feasible point of
# the other side keeps it above 1, since gain <= violation'point.
PROMISING_DEFECT = 0.5  # worth sharpening
SHARP_DEFECT = 1e-5  # worth judging
PROGRESS = 0.5  # a side whose residual has fallen by this factor since the last look is not stuck
STALL_ITERATIONS = 1000  # a side that is stuck for so long gets a feasibility run
FEASIBILITY_SHARE = 0.25  # of the main run's iterations
SHARPENING_SHARE = 1.0


class RaySearch:
    """Watches one side of the main run, for the rays that would prove that side infeasible.

    The costs can hide a dual ray for a long time, and the bounds a primal one. So a side that is
    stuck also gets a run on its feasibility problem, until that finds a feasible point.
    """

    def __init__(self, main: Run, dual: bool) -> None:
        self._main, self._dual = main, dual
        self._rays: Rays[ScaledLP] | None = None
        self._record_excess, self._record_iteration = math.inf, 0
        self._feasibility: Run | None = None
        self._is_feasible = False
        self._sharpening_iterations = 0

    def candidates(self) -> Iterator[Vector]:
        """Directions that are nearly rays."""
        if not self._is_stuck():
            return
        runs = [self._main, *self._feasibility_run()]
        defect, direction = min(
            (self._measured(pair[self._dual]) for run in runs for pair in run.method.directions()),
            key=lambda measured: measured[0],
        )
        if defect <= SHARP_DEFECT:
            yield direction
        if defect <= PROMISING_DEFECT:
            yield from self._sharpened(direction)

    def _excess(self, run: Run) -> float:
        return run.errors.primal_excess if self._dual else run.errors.dual_excess

    def _is_stuck(self) -> bool:
        excess = self._excess(self._main)
        self._is_feasible |= excess <= 1
        if excess < PROGRESS * self._record_excess:
            self._record_excess, self._record_iteration = excess, self._main.iterations
            return False
        return excess > 0

    def _feasibility_run(self) -> Iterator[Run]:
        main = self._main
        stalled_since = max(4 * self._record_iteration, STALL_ITERATIONS)
        if self._is_feasible or main.iterations < stalled_since:
            return
        if self._feasibility is None:
            x, y = main.point.x, main.point.y
            self._feasibility = (
                main.primal_feasibility(x) if self._dual else main.dual_feasibility(y)
            )
        run = self._feasibility
        while run.iterations < FEASIBILITY_SHARE * main.iterations:
            self._advance(run)
            if self._excess(run) <= 1:
                self._is_feasible, self._feasibility = True, None
                return
        yield run

    def _sharpened(self, direction: Vector) -> Iterator[Vector]:
        """Runs on the LP without costs and with zero bounds, whose solutions are the exact rays."""
        main = self._main
        budget = SHARPENING_SHARE * main.iterations - self._sharpening_iterations
        if budget < SHARPENING_SHARE * main.iterations / 2:
            return
        lp = with_zero_bounds(without_costs(main.lp))
        x = np.zeros(lp.A.cols) if self._dual else direction
        y = direction if self._dual else np.zeros(lp.A.rows)
        run = Run(lp, x, y, main.context, weight=1.0)
        threshold = SHARP_DEFECT
        while run.iterations < budget:
            self._sharpening_iterations += self._advance(run)
            defect, direction = self._measured(run.point.y if self._dual else run.point.x)
            if defect == math.inf:
                return
            if defect <= threshold:
                yield direction
                threshold = defect / 10

    def _advance(self, run: Run) -> int:
        before = run.iterations
        run.advance()
        run.context.monitor.checked(self._main.errors)
        return run.iterations - before

    def _measured(self, direction: Vector) -> tuple[float, Vector]:
        """The defect of a direction, after it has been given legal signs."""
        lp, point = self._main.lp, self._main.point
        if self._rays is None:
            self._rays = DualRays(lp) if self._dual else PrimalRays(lp)
        matrix, metric, other = (
            (lp.At, lp.col_metric, point.x) if self._dual else (lp.A, lp.row_metric, point.y)
        )
        direction = direction.clip(*self._rays.cone)
        product = self._main.context.runtime.multiply(matrix, direction)
        gain = self._rays.gain(direction, product)
        if not gain > 0:
            return math.inf, direction
        violation = self._rays.violation(product)
        squared = sums.dot(violation * metric, violation) * sums.dot(other / metric, other)
        return math.sqrt(squared) / gain, direction
