"""What each residual could do to the objective. docs/options.md gives the formulas.

For an optimal pair (x*, y*), the objective's error is within the gap plus
sum_j |d_j| |x*_j - x_j| + sum_i |v_i| |y*_i - y_i|, where d and v are the dual and primal
residuals. A norm of d or v cannot see that one column may travel 1e8, or that one row has a price
of 1e8. The distances are unknown, but the bounds that the LP and its dual imply limit them.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from pdlpx._kernels.csr import Csr
from pdlpx._model.lp import Box, LinearProgram, finite_or_zero, legal_cone
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Offsets, Vector
from pdlpx._verify.implied import tighten

SWEEPS = 3  # of implying bounds; a further one seldom finds any
# A residual below this share of its own terms, or the second share of what the largest entry of
# the other vector would make of its line, is a rounding error.
OWN_ROUNDING, OTHERS_ROUNDING = 1e-12, 1e-15


class Range(ABC):
    """Where the optimal values of x, or of y, can lie."""

    def __init__(self, lp: LinearProgram, runtime: Runtime) -> None:
        self._lp, self._runtime = lp, runtime
        self._sweeps_left = SWEEPS if isinstance(lp.A, Csr) else 0  # not over several processes

    @cached_property
    def box(self) -> Box:
        lower, upper = self._own_bounds()
        return lower.copy(), upper.copy()

    def worth(self, lines: Offsets, residuals: Vector, point: Vector, allowed: float) -> float:
        """The sum of |residual| distance over these lines, as a multiple of what is allowed.

        A positive residual asks for a smaller value. Where nothing limits a value, it is supposed
        to travel as far as the largest datum or value of its kind.
        """
        lines, residuals = lines[residuals != 0], residuals[residuals != 0]
        group, values = self._runtime.group, point[lines]
        if not group.any(lines.size > 0):
            return 0.0
        farthest = max(self._largest_datum, group.largest(np.abs(point).max(initial=0)))
        while True:
            self._sweep()
            lower, upper = self.box
            room = np.where(residuals > 0, values - lower[lines], upper[lines] - values)
            worth = group.dot(np.abs(residuals), np.where(np.isinf(room), farthest, room.clip(0)))
            if worth <= allowed or not self._sweeps_left:
                return worth / allowed

    def _sweep(self) -> None:
        if self._sweeps_left:
            self._runtime.poll()
            self._runtime.entries_multiplied += 2 * self._lp.A.entries
            has_gained = tighten(*self._constraints(), *self.box)
            self._sweeps_left = self._sweeps_left - 1 if has_gained else 0

    @cached_property
    def _largest_datum(self) -> float:
        sizes = (np.abs(finite_or_zero(data)).max(initial=0) for data in self._data())
        return self._runtime.group.largest(float(max(sizes)))

    @abstractmethod
    def _own_bounds(self) -> Box: ...

    @abstractmethod
    def _constraints(self) -> tuple[Csr, Vector, Vector]:
        """A matrix, and the bounds of its product with the values."""

    @abstractmethod
    def _data(self) -> tuple[Vector, ...]:
        """The data that set the scale of the values."""


class PrimalRange(Range):
    def _own_bounds(self) -> Box:
        return self._lp.col_lower, self._lp.col_upper

    def _constraints(self) -> tuple[Csr, Vector, Vector]:
        return self._lp.A, self._lp.row_lower, self._lp.row_upper

    def _data(self) -> tuple[Vector, ...]:
        return self._lp.row_lower, self._lp.row_upper, *self._own_bounds()


class DualRange(Range):
    def _own_bounds(self) -> Box:
        return legal_cone(self._lp.row_lower, self._lp.row_upper)

    def _constraints(self) -> tuple[Csr, Vector, Vector]:
        least, most = legal_cone(self._lp.col_lower, self._lp.col_upper)  # of c - A'y
        is_curved = self._lp.is_curved  # then the cost depends on x, and implies nothing
        least[is_curved], most[is_curved] = -np.inf, np.inf
        return self._lp.At, self._lp.c - most, self._lp.c - least

    def _data(self) -> tuple[Vector, ...]:
        return (self._lp.c,)


def beyond_rounding(residuals: Vector, own_terms: Vector, others: Vector) -> Vector:
    """The residuals, each moved towards 0 by what rounding explains."""
    rounding = OWN_ROUNDING * own_terms + OTHERS_ROUNDING * others
    beyond: Vector = residuals - residuals.clip(-rounding, rounding)
    return beyond
