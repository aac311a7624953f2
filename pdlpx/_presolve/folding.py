"""Folding: one row and one column for each class of a symmetric LP.

In an equitable partition the lines of a class have the same bounds and cost, and the same
coefficients in each class across. Averaging over the classes then keeps a point feasible and its
objective the same, so some optimum is constant on them (Grohe, Kersting, Mladenov, Selman, 2014).
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pdlpx._kernels.colours import Colouring
from pdlpx._model.lp import LinearProgram
from pdlpx._presolve.quotient import is_equitable, summed
from pdlpx._types import Indices, Poll, Vector

# Below this, the time of a solve hardly depends on the size of the matrix.
FEWEST_ENTRIES = 2000
# The public LPs that fold take up to 8. A chain takes one for each link, and mostly ends unfolded.
MOST_ROUNDS = 10
# Of the rows' weight, and of the columns', that may be left. A folding costs some tens of passes.
LARGEST_SHARE = 0.8
LINE_WEIGHT = 2  # in entries: 24 bytes of data against 12


@dataclass(frozen=True)
class Classes:
    """A partition of the rows or of the columns.

    A class's unit is the power of two nearest to the root of its size. In these units a point and
    its residuals keep their 2-norms within a factor of sqrt(2), and no digit is lost.
    """

    of_line: Indices
    firsts: Indices
    sizes: Vector
    units: Vector

    @classmethod
    def of(cls, of_line: Indices, firsts: Indices) -> Self:
        sizes = np.bincount(of_line).astype(np.float64)
        return cls(of_line, firsts, sizes, np.ldexp(1.0, np.frexp(sizes)[1] // 2))

    def means(self, v: Vector) -> Vector:
        shares = v / self.sizes[self.of_line]  # a sum of the values themselves could overflow
        return np.bincount(self.of_line, shares).astype(np.float64, copy=False)

    def agree_in(self, *data: Vector) -> bool:
        return all(np.array_equal(v, v[self.firsts][self.of_line]) for v in data)


@dataclass(frozen=True)
class Folding:
    """`lp` is the quotient of `original`. Its x is unit x_j, and its y is (size / unit) y_i."""

    original: LinearProgram
    lp: LinearProgram
    rows: Classes
    cols: Classes

    def restore(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """A point of `original`, or its two rays, from those of `lp`."""
        rows, cols = self.rows, self.cols
        return (x / cols.units)[cols.of_line], (y * (rows.units / rows.sizes))[rows.of_line]

    def reduce(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """A point of `lp`, which is optimal if the given one is."""
        rows, cols = self.rows, self.cols
        return cols.means(x) * cols.units, rows.means(y) * (rows.sizes / rows.units)


def fold(lp: LinearProgram, poll: Poll, threads: int = 1) -> Folding | None:
    """The folding, if there is one that pays."""
    if lp.A.entries < FEWEST_ENTRIES or not (partition := _stable_partition(lp, poll, threads)):
        return None
    rows, cols = partition
    is_exact = (
        rows.agree_in(lp.row_lower, lp.row_upper)
        and cols.agree_in(lp.c, lp.col_lower, lp.col_upper)
        and is_equitable(lp.A, rows.of_line, rows.firsts, cols.of_line, poll)
        and is_equitable(lp.At, cols.of_line, cols.firsts, rows.of_line, poll)
    )
    quotient = _quotient(lp, rows, cols, poll) if is_exact else None
    return Folding(lp, quotient, rows, cols) if quotient else None


def _stable_partition(
    lp: LinearProgram, poll: Poll, threads: int
) -> tuple[Classes, Classes] | None:
    """Classes only split, so the search ends as soon as one side is too fine."""
    rows = Colouring(lp.A, (lp.row_lower, lp.row_upper), poll, threads)
    cols = Colouring(lp.At, (lp.c, lp.col_lower, lp.col_upper), poll, threads)
    for side, across, matrix in MOST_ROUNDS * [(cols, rows, lp.At), (rows, cols, lp.A)]:
        if not side.refine(across):
            return Classes.of(*rows.partition()), Classes.of(*cols.partition())
        weight = side.entries + LINE_WEIGHT * side.classes
        if weight > LARGEST_SHARE * (matrix.entries + LINE_WEIGHT * matrix.rows):
            break
    return None


def _quotient(lp: LinearProgram, rows: Classes, cols: Classes, poll: Poll) -> LinearProgram | None:
    """None if one of its numbers is beyond the range of doubles."""
    try:
        with np.errstate(over="raise", under="raise"):
            c = lp.c[cols.firsts] * (cols.sizes / cols.units)
            sides = [v[rows.firsts] * rows.units for v in (lp.row_lower, lp.row_upper)]
            bounds = [v[cols.firsts] * cols.units for v in (lp.col_lower, lp.col_upper)]
    except FloatingPointError:
        return None
    At = summed(lp.A, rows.firsts, cols.of_line, rows.units, 1 / cols.units, poll).transposed(poll)
    if not (np.isfinite(At.values) & (np.abs(At.values) >= np.finfo(np.float64).tiny)).all():
        return None
    return LinearProgram(
        c, At.transposed(poll), At, sides[0], sides[1], bounds[0], bounds[1], lp.offset
    )
