"""Proves that no feasible point beats an objective value, as branch and bound needs.

For any y of legal signs, the least of the Lagrangian over a box is a bound on every feasible point
in that box. It is -inf as soon as one reduced cost has the sign of an absent column bound, and in
an iterate some nearly always have. So the box is first shrunk to what the rows imply. The points
that matter also meet c'x + offset <= cutoff, which serves as one more row.
"""

import dataclasses
from functools import cached_property

import numpy as np
from scipy import sparse

from pdlpx._model.checked import CheckedProblem
from pdlpx._model.lp import finite_or_zero
from pdlpx._model.point import Point
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Vector
from pdlpx.result import Result, Status

MOST_ROUNDS = 20  # of implying bounds
# Each sum is moved to the safe side by this fraction of its absolute terms. That covers the worst
# rounding of a million terms, and the likely rounding of any number.
ROUNDING = 2e-10


class Cutoff:
    def __init__(self, value: float, problem: CheckedProblem, runtime: Runtime) -> None:
        self.value = problem.sign * float(value)
        self._lp, self._runtime = problem, runtime

    def is_proved_by(self, point: Point) -> bool:
        lp, (lower, upper) = self._lp, self._box
        if (lower > upper).any():
            return True
        gradient = lp.c - point.aty
        col_bounds = np.where(gradient == 0, 0.0, np.where(gradient > 0, lower, upper))
        row_bounds = finite_or_zero(np.where(point.y > 0, lp.row_lower, lp.row_upper))
        terms = np.r_[point.y * row_bounds, gradient * col_bounds, lp.offset]
        size = np.abs(terms).sum() + np.abs(lp.c * col_bounds).sum()
        return bool(terms.sum() - ROUNDING * size >= self.value)

    def noted_in(self, result: Result) -> Result:
        """The result, with the cut-off as its dual bound if that was proved and is the better."""
        if result.status is not Status.CUTOFF:
            return result
        sign = self._lp.sign
        bound = self.value if result.dual_bound is None else sign * result.dual_bound
        return dataclasses.replace(result, dual_bound=sign * max(bound, self.value))

    @cached_property
    def _box(self) -> tuple[Vector, Vector]:
        lp = self._lp
        has_upper, has_lower = np.isfinite(lp.row_upper), np.isfinite(lp.row_lower)
        rows = [lp.A[has_upper], -lp.A[has_lower], sparse.csr_array(lp.c[np.newaxis])]
        matrix = sparse.coo_array(sparse.vstack(rows))
        limits = np.r_[lp.row_upper[has_upper], -lp.row_lower[has_lower], self.value - lp.offset]
        lower, upper = lp.col_lower.copy(), lp.col_upper.copy()
        for _ in range(MOST_ROUNDS):
            self._runtime.poll()
            absent = np.isinf(lower).sum() + np.isinf(upper).sum()
            _tighten(lower, upper, matrix, limits)
            if np.isinf(lower).sum() + np.isinf(upper).sum() == absent:
                break
        return lower, upper


def _tighten(
    lower: Vector, upper: Vector, matrix: "sparse.coo_array[np.float64]", limits: Vector
) -> None:
    """From Mx <= limits: a_ij x_j <= limit_i - the least that the row's other terms can be."""
    row, col, a = matrix.row, matrix.col, matrix.data
    least = a * np.where(a > 0, lower[col], upper[col])
    is_open, least = np.isinf(least), finite_or_zero(least)

    def row_sums(terms: Vector) -> Vector:
        return np.bincount(row, terms, limits.size).astype(float)

    room = limits - row_sums(least) + ROUNDING * (np.abs(limits) + row_sums(np.abs(least)))
    implied = (room[row] + least) / a
    holds = (row_sums(is_open.astype(float))[row] == is_open) & np.isfinite(implied)
    np.minimum.at(upper, col[holds & (a > 0)], implied[holds & (a > 0)])
    np.maximum.at(lower, col[holds & (a < 0)], implied[holds & (a < 0)])
