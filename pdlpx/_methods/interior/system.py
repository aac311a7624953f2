"""The Newton system [Q + diag(p) A'; A -diag(q)]: factorized with shifts, and solved as it is."""

from typing import NamedTuple

import numpy as np

from pdlpx._factor.analysis import Analysis
from pdlpx._factor.numeric import Factor
from pdlpx._methods.interior.barrier import weighted_dot
from pdlpx._methods.interior.form import BarrierForm
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Vector

HELD = 1e40  # the diagonal of a fixed column or a free row, which keeps its unknown at 0
MOST_REFINEMENTS = 6
LARGEST_CHANGE = 30.0  # of a shift, from one step to the next
NEGLIGIBLE = 0.1  # of the square of the error that is allowed
ENTRY_TIME = 0.5  # nanoseconds in which a product takes one entry; factors count as passes by it


class Shifts(NamedTuple):
    """What regularization adds to p and to q, in the LP's own scaling; or factors for those."""

    primal: float
    dual: float


class Solution(NamedTuple):
    values: Vector
    refinements: int
    shift_changes: Shifts | None  # that would have made the factor more exact, if it needed that


class NewtonSystem:
    """`diagonal` is p and then q."""

    def __init__(self, form: BarrierForm, analysis: Analysis, runtime: Runtime) -> None:
        self._form, self._analysis, self._runtime = form, analysis, runtime
        self._factor, n = Factor(analysis), form.cols
        self._held = np.flatnonzero(np.r_[form.is_fixed[:n], form.is_free[n:]])
        self._scale = np.r_[form.unit[:n], form.inverse_unit[n:]]  # of the equations
        self._stiffness = 1 / np.square(self._scale)
        self._scale[self._held] = 0

    def factorize(self, curvature: Vector, shifts: Shifts) -> None:
        """`curvature` is each line's z / g."""
        n, runtime = self._form.cols, self._runtime
        self.diagonal, self._shifts = curvature, shifts
        curvature[n:] = np.where(self._form.is_equation, 0.0, 1 / curvature[n:].clip(1 / HELD))
        self.diagonal[self._held] = HELD
        p = self.diagonal[:n] + shifts.primal * self._stiffness[:n]
        q = self.diagonal[n:] + shifts.dual * self._stiffness[n:]
        self._factor.factorize(p, q, runtime.threads, runtime.poll)
        runtime.entries_multiplied += int(self._analysis.factorization_time / ENTRY_TIME)

    def solve(self, rhs: Vector) -> Vector:
        """With the factor alone."""
        self._runtime.poll()
        self._runtime.entries_multiplied += int(self._analysis.solve_time / ENTRY_TIME)
        return self._factor.solve(rhs)

    def solve_within(self, rhs: Vector, dual_error: float, primal_error: float) -> Solution:
        """Refines until the scaled residuals have these root mean squares.

        This is the generalized conjugate residual method. Where the regularization has changed a
        few eigenvalues much, it needs a step for each, and plain refinement would hardly converge.
        """
        n = self._form.cols
        weights = np.concatenate((self._scale[:n] / dual_error, self._scale[n:] / primal_error))
        solution = self.solve(rhs)
        residual = rhs - self.times(solution)
        if not (error := weighted_dot(residual, residual, weights)) > rhs.size:
            return Solution(solution, 0, None)
        shift_changes = self._shift_changes(solution, residual, weights)
        basis: list[tuple[Vector, Vector]] = []
        slow_steps = 0
        while error > rhs.size and len(basis) < MOST_REFINEMENTS and slow_steps < 2:
            step = self.solve(residual)
            image = self.times(step)
            for old_step, old_image in basis:
                overlap = weighted_dot(image, old_image, weights)
                step, image = step - overlap * old_step, image - overlap * old_image
            if not (length := weighted_dot(image, image, weights) ** 0.5) > 0:
                break
            basis.append((step := step / length, image := image / length))
            share = weighted_dot(residual, image, weights)
            if share * share < 0.5 * error:
                slow_steps += 1
                continue
            solution, residual = solution + share * step, residual - share * image
            error = weighted_dot(residual, residual, weights)
        return Solution(solution, len(basis), shift_changes)

    def _shift_changes(self, solution: Vector, residual: Vector, weights: Vector) -> Shifts:
        """Splits the factor's residual into what the shifts explain, and rounding.

        A shift leaves a bias in its own block that is in proportion to it. Its inverse enters the
        pivots of the other block, and leaves rounding errors there in proportion to that. The sum
        of the two is least where they are equal.
        """
        n, bias = self._form.cols, self._stiffness * solution
        bias[:n] *= self._shifts.primal
        bias[n:] *= -self._shifts.dual
        rounding, cols, rows = residual - bias, slice(n), slice(n, None)

        def mean_square(v: Vector, block: slice) -> float:
            return weighted_dot(v[block], v[block], weights[block]) / v.size + NEGLIGIBLE

        def change(own: slice, other: slice) -> float:
            best: float = (mean_square(rounding, other) / mean_square(bias, own)) ** 0.25
            return min(max(best, 1 / LARGEST_CHANGE), LARGEST_CHANGE)

        return Shifts(change(cols, rows), change(rows, cols))

    def times(self, v: Vector) -> Vector:
        lp, n, product = self._form.lp, self._form.cols, self.diagonal * v
        product[:n] += self._runtime.multiply(lp.At, v[n:])
        if lp.Q:
            product[:n] += self._runtime.multiply(lp.Q, v[:n])
        product[n:] = self._runtime.multiply(lp.A, v[:n]) - product[n:]
        return product
