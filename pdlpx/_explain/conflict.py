"""Some of a model's constraints, and a dual ray which proves that they cannot all hold."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pdlpx._model.checked import CheckedProblem
from pdlpx._model.lp import Box, LinearProgram, from_scipy
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Mask, Vector
from pdlpx._verify.rays import BACKWARD_ERROR, DualRays, certify
from pdlpx.problem import Problem

LARGE = 200_000  # entries, rows and columns, from which a solve is worth sparing


@dataclass(frozen=True)
class System:
    """Rows of the model, with their columns. `rows` and `cols` give their places in the model."""

    rows: NDArray[np.intp]
    cols: NDArray[np.intp]
    A: "sparse.csr_array[np.float64]"
    row_bounds: Box
    col_bounds: Box

    @classmethod
    def of(cls, lp: CheckedProblem) -> Self:
        rows, cols = np.arange(lp.row_lower.size), np.arange(lp.c.size)
        return cls(rows, cols, lp.A, (lp.row_lower, lp.row_upper), (lp.col_lower, lp.col_upper))

    @property
    def size(self) -> int:
        return self.A.nnz + self.rows.size + self.cols.size

    @property
    def is_large(self) -> bool:
        return self.size >= LARGE

    def part(self, rows: Mask, is_bounded: Mask | None = None) -> "System":
        """These rows. Only the columns in `is_bounded`, where that is given, keep their bounds."""
        A = self.A[np.flatnonzero(rows)]
        A.eliminate_zeros()
        cols = np.flatnonzero(np.bincount(A.indices))
        lower, upper = self.col_bounds
        if is_bounded is not None:
            lower, upper = np.where(is_bounded, lower, -np.inf), np.where(is_bounded, upper, np.inf)
        row_bounds = self.row_bounds[0][rows], self.row_bounds[1][rows]
        col_bounds = lower[cols], upper[cols]
        return System(self.rows[rows], self.cols[cols], A[:, cols], row_bounds, col_bounds)

    def problem(self) -> Problem:
        return Problem(np.zeros(self.cols.size), self.A, *self.row_bounds, *self.col_bounds)


class Conflict:
    """The support of a dual ray: its rows, where y != 0, and its bounds, where r = -A'y != 0.

    These are its *members*, and a vector over them has the rows first. The other columns are
    *free*: their terms cancel.
    """

    def __init__(self, system: System, y: Vector) -> None:
        self.system, self.y = system.part(y != 0), y[y != 0]
        r = -(self.y @ self.system.A)
        self.magnitudes: Vector = np.abs(self.y) @ abs(self.system.A)
        bounds = np.where(r > 0, *self.system.col_bounds)
        self.is_bounded: Mask = (np.abs(r) > BACKWARD_ERROR * self.magnitudes) & np.isfinite(bounds)
        self.rows, self.cols = self.system.rows, self.system.cols[self.is_bounded]
        self.weights: Vector = np.r_[self.y, r[self.is_bounded]]
        self.bounds = np.r_[np.where(self.y > 0, *self.system.row_bounds), bounds[self.is_bounded]]

    @property
    def size(self) -> int:
        return self.weights.size

    @property
    def gain(self) -> float:
        return float(self.weights @ self.bounds)

    @property
    def width(self) -> float:
        """Every point misses a member by this much."""
        return self.gain / float(np.abs(self.weights).sum())

    @cached_property
    def terms(self) -> "sparse.csr_array[np.float64]":
        """y_i a_ij, over the absolute sum of column j. No row's or column's unit shows in it."""
        A = self.system.A
        values = np.repeat(self.y, np.diff(A.indptr)) * A.data / self.magnitudes[A.indices]
        return sparse.csr_array((values, A.indices, A.indptr), shape=A.shape)

    @property
    def surplus(self) -> Vector:
        """The column sums of `terms` that the bounds take up."""
        return -self.weights[self.y.size :] / self.magnitudes[self.is_bounded]

    def with_multiples(self, u: Vector) -> "Conflict":
        """With u times each member's weight. A member whose u is zero leaves."""
        of_rows, of_bounds = np.split(u, [self.y.size])
        is_bounded = self.is_bounded.copy()
        is_bounded[self.is_bounded] = of_bounds > 0
        return Conflict(self.system.part(of_rows > 0, is_bounded), (of_rows * self.y)[of_rows > 0])

    def certified(self, runtime: Runtime) -> "Conflict | None":
        """The conflict, if its ray passes the test of a solve's verdict, perhaps once refined."""
        system, A = self.system, from_scipy(self.system.A)
        bounds = *system.row_bounds, *system.col_bounds
        lp = LinearProgram(np.zeros(A.cols), A, A.transposed(runtime.poll), *bounds)
        y = certify(DualRays(lp, runtime.group), self.y, runtime)
        return None if y is None else Conflict(system, y)
