"""The one form in which every stage sees a linear or quadratic program."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np
from scipy import sparse

from pdlpx._kernels.csr import Csr
from pdlpx._kernels.vectors import where_finite
from pdlpx._types import Mask, Vector

Box: TypeAlias = tuple[Vector, Vector]


@dataclass(frozen=True)
class LinearProgram:
    """min c'x + x'Qx/2 + offset  with  row_lower <= Ax <= row_upper,  col_lower <= x <= col_upper.

    The data are valid and may be the caller's own, so no stage writes to them. `At` is the
    transpose of `A`. Absent bounds are infinite. y_i > 0 belongs to row_lower and y_i < 0 to
    row_upper; the reduced costs c + Qx - A'y belong to the column bounds in the same way.
    `Q` holds both triangles, and is None if it has no entry.
    """

    c: Vector
    A: Csr
    At: Csr
    row_lower: Vector
    row_upper: Vector
    col_lower: Vector
    col_upper: Vector
    offset: float = 0.0
    Q: Csr | None = None

    @property
    def entries(self) -> int:
        return pass_entries(self.A.entries, self.Q.entries if self.Q else 0)

    @property
    def largest_curvature(self) -> float:
        return largest_size(self.Q.values) if self.Q else 0.0

    @cached_property
    def diagonal(self) -> Vector:
        """The diagonal of Q."""
        return np.asarray(to_scipy(self.Q).diagonal()) if self.Q else np.zeros(self.c.size)

    @cached_property
    def is_curved(self) -> Mask:
        """Which columns have an entry in Q."""
        return ~is_empty(self.Q) if self.Q else np.zeros(self.c.size, np.bool_)

    @cached_property
    def is_separable(self) -> bool:
        """Whether Q is diagonal."""
        return not self.Q or np.array_equal(self.Q.indices, np.flatnonzero(self.is_curved))

    def without_objective(self) -> Self:
        return dataclasses.replace(self, c=np.zeros_like(self.c), offset=0.0, Q=None)


def pass_entries(of_A: int, of_Q: int) -> int:
    """Half the entries of a pass, which is one product each with A, A' and Q."""
    return of_A + (of_Q + 1) // 2


def largest_size(values: Vector) -> float:
    return float(max(values.max(initial=0), -values.min(initial=0)))


def is_empty(matrix: Csr) -> Mask:
    """Which rows have no entry."""
    return np.equal(matrix.starts[1:], matrix.starts[:-1])


def to_scipy(matrix: Csr) -> "sparse.csr_array[np.float64]":
    arrays = matrix.values, matrix.indices, matrix.starts
    return sparse.csr_array(arrays, shape=(matrix.rows, matrix.cols))


def from_scipy(matrix: "sparse.csr_array[np.float64]") -> Csr:
    return Csr(matrix.indptr, matrix.indices, matrix.data, matrix.shape[1])


def legal_cone(lower: Vector, upper: Vector, threads: int = 1) -> Box:
    """The bounds of the multipliers of these bounds."""
    return where_finite(upper, -np.inf, 0.0, threads), where_finite(lower, np.inf, 0.0, threads)


def finite_or_zero(bounds: Vector) -> Vector:
    return where_finite(bounds, bounds, 0.0, 1)


def zero_where_finite(bounds: Vector) -> Vector:
    """The bounds of the recession cone."""
    return where_finite(bounds, 0.0, bounds, 1)
