"""The one form in which every stage sees a linear or quadratic program."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from pdlpx._kernels.csr import Csr
from pdlpx._types import Vector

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


def legal_duals(y: Vector, lower: Vector, upper: Vector) -> Vector:
    """The multipliers, with zero for each one whose sign belongs to an absent bound."""
    return np.where(np.isinf(np.where(y > 0, lower, upper)), 0.0, y)


def legal_cone(lower: Vector, upper: Vector) -> Box:
    """The bounds of the multipliers of these bounds."""
    return np.where(np.isfinite(upper), -np.inf, 0.0), np.where(np.isfinite(lower), np.inf, 0.0)


def bound_sizes(lower: Vector, upper: Vector) -> Vector:
    """The magnitude of each row's larger finite bound, or 0."""
    return np.maximum(np.abs(finite_or_zero(lower)), np.abs(finite_or_zero(upper)))


def finite_or_zero(bounds: Vector) -> Vector:
    return np.where(np.isfinite(bounds), bounds, 0.0)


def zero_where_finite(bounds: Vector) -> Vector:
    """The bounds of the recession cone."""
    return np.where(np.isfinite(bounds), 0.0, bounds)
