"""Proves that no feasible point beats an objective value, as branch and bound needs.

For any y of legal signs, the least of the Lagrangian over a box is a bound on every feasible point
in that box. It is -inf as soon as one reduced cost has the sign of an absent column bound, and in
an iterate some nearly always have. So the box is first shrunk to what the rows imply. The points
that matter also meet c'x + offset <= cutoff, which serves as one more row.

A quadratic objective lies above its tangent at x, which takes its place in the Lagrangian.
"""

import dataclasses
from functools import cached_property

import numpy as np

from pdlpx._kernels.csr import Csr
from pdlpx._model.checked import CheckedProblem
from pdlpx._model.lp import Box, finite_or_zero, from_scipy
from pdlpx._model.point import Point
from pdlpx._runtime.runtime import Runtime
from pdlpx._verify.implied import ROUNDING, tighten
from pdlpx.result import Result, Status

MOST_ROUNDS = 20  # of implying bounds


class Cutoff:
    def __init__(self, value: float, problem: CheckedProblem, runtime: Runtime) -> None:
        self.value = problem.sign * float(value)
        self._lp, self._runtime = problem, runtime

    def is_proved_by(self, point: Point) -> bool:
        lp, (lower, upper) = self._lp, self._box
        if (lower > upper).any():
            return True
        gradient = point.gradient(lp.c)
        offset = lp.offset - point.quadratic_term(self._runtime.group)
        col_bounds = np.where(gradient == 0, 0.0, np.where(gradient > 0, lower, upper))
        row_bounds = finite_or_zero(np.where(point.y > 0, lp.row_lower, lp.row_upper))
        terms = np.r_[point.y * row_bounds, gradient * col_bounds, offset]
        size = np.abs(terms).sum() + np.abs(point.costs(lp.c) * col_bounds).sum()
        return bool(terms.sum() - ROUNDING * size >= self.value)

    def noted_in(self, result: Result) -> Result:
        """The result, with the cut-off as its dual bound if that was proved and is the better."""
        if result.status is not Status.CUTOFF:
            return result
        sign = self._lp.sign
        bound = self.value if result.dual_bound is None else sign * result.dual_bound
        return dataclasses.replace(result, dual_bound=sign * max(bound, self.value))

    @cached_property
    def _box(self) -> Box:
        lp = self._lp
        A = from_scipy(lp.A)
        priced = np.flatnonzero(lp.c)
        objective = Csr([0, priced.size], priced, lp.c[priced], lp.c.size)
        limits = np.array([-np.inf]), np.array([self.value - lp.offset])
        box = lp.col_lower.copy(), lp.col_upper.copy()
        for _ in range(MOST_ROUNDS):
            self._runtime.poll()
            if not tighten(A, lp.row_lower, lp.row_upper, *box) + tighten(objective, *limits, *box):
                break
        return box
