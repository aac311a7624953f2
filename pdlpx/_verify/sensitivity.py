"""What each residual could do to the objective. docs/reference/optimality.md gives the formulas.

For an optimal pair (x*, y*), the objective's error is within the gap plus
sum_j |d_j| |x*_j - x_j| + sum_i |v_i| |y*_i - y_i|, where d and v are the dual and primal
residuals. A norm of d or v cannot see that one column may travel 1e8, or that one row has a price
of 1e8. The distances are unknown, but the bounds that the LP and its dual imply limit them.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from pdlpx._kernels.csr import Csr
from pdlpx._kernels.vectors import copied, largest_finite, where_finite
from pdlpx._model.lp import Box, LinearProgram, legal_cone
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Vector
from pdlpx._verify import residuals
from pdlpx._verify.implied import tighten

SWEEPS = 3  # of implying bounds; a further one seldom finds any
HELD_SHARE = 0.1  # of the allowed worth, for all columns that a diagonal Q holds in place


class Range(ABC):
    """Where the optimal values of x, or of y, can lie."""

    def __init__(self, lp: LinearProgram, runtime: Runtime) -> None:
        self._lp, self._runtime = lp, runtime
        self._sweeps_left = SWEEPS if isinstance(lp.A, Csr) else 0  # not over several processes

    @cached_property
    def box(self) -> Box:
        return self._own_bounds()

    def worth(self, residual: Vector, point: Vector, allowed: float) -> float:
        """The sum of |residual| distance, as a multiple of what is allowed.

        A positive residual asks for a smaller value. Where nothing limits a value, it is supposed
        to travel as far as the largest datum or value of its kind.
        """
        group, threads = self._runtime.group, self._runtime.threads
        farthest = group.largest(max(largest_finite(v, threads) for v in (point, *self._data())))
        while True:
            self._sweep()
            worth = group.total(residuals.worth(residual, point, *self.box, farthest, threads))
            if worth <= allowed or not self._sweeps_left:
                return worth / allowed

    def _sweep(self) -> None:
        if self._sweeps_left:
            self._runtime.poll()
            self._runtime.entries_multiplied += 2 * self._lp.A.entries
            has_gained = tighten(*self._constraints(), *self.box, self._runtime.threads)
            self._sweeps_left = self._sweeps_left - 1 if has_gained else 0

    @abstractmethod
    def _own_bounds(self) -> Box:
        """In new vectors."""

    @abstractmethod
    def _constraints(self) -> tuple[Csr, Vector, Vector]:
        """A matrix, and the bounds of its product with the values."""

    @abstractmethod
    def _data(self) -> tuple[Vector, ...]:
        """The data that set the scale of the values."""


class PrimalRange(Range):
    def worth(self, residual: Vector, point: Vector, allowed: float) -> float:
        """Under a diagonal Q, no distance makes d_j worth more than d_j^2 / 2 Q_jj.

        Where that is negligible it is taken, which often saves the sweeps.
        """
        lp, group = self._lp, self._runtime.group
        if not (lp.Q and lp.is_separable):
            return super().worth(residual, point, allowed)
        shares = np.square(residual) / (
            2 * allowed * np.where(lp.diagonal > 0, lp.diagonal, np.nan)
        )
        is_held = shares * group.total(shares.size) <= HELD_SHARE
        held, rest = group.total(shares.sum(where=is_held)), np.where(is_held, 0.0, residual)
        return held + (super().worth(rest, point, allowed) if group.any(rest.any()) else 0.0)

    def _own_bounds(self) -> Box:
        lp, threads = self._lp, self._runtime.threads
        return copied(lp.col_lower, threads), copied(lp.col_upper, threads)

    def _constraints(self) -> tuple[Csr, Vector, Vector]:
        return self._lp.A, self._lp.row_lower, self._lp.row_upper

    def _data(self) -> tuple[Vector, ...]:
        return self._lp.row_lower, self._lp.row_upper, self._lp.col_lower, self._lp.col_upper


class DualRange(Range):
    def _own_bounds(self) -> Box:
        return legal_cone(self._lp.row_lower, self._lp.row_upper, self._runtime.threads)

    def _constraints(self) -> tuple[Csr, Vector, Vector]:
        """A'y <= c where x has no upper bound, and A'y >= c where it has no lower one."""
        lp, threads = self._lp, self._runtime.threads
        least = where_finite(lp.col_lower, -np.inf, lp.c, threads)
        most = where_finite(lp.col_upper, np.inf, lp.c, threads)
        if lp.Q:  # a cost that depends on x implies nothing
            least[lp.is_curved], most[lp.is_curved] = -np.inf, np.inf
        return lp.At, least, most

    def _data(self) -> tuple[Vector, ...]:
        return (self._lp.c,)
