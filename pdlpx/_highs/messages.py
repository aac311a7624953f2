"""What goes to HiGHS and what comes back, as plain arrays."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pdlpx._types import Vector

Algorithm: TypeAlias = Literal["simplex", "ipm"]
Codes: TypeAlias = NDArray[np.int8]
Indices: TypeAlias = NDArray[np.intp]

# The statuses of a basis, as HiGHS numbers them.
STATUS_NAMES = np.array(["lower", "basic", "upper", "zero"])
LOWER, BASIC, UPPER, ZERO = range(4)

REJECTED = "HiGHS's answer does not pass the test"


class HighsLP(NamedTuple):
    """A minimisation with the signs of `LinearProgram`, and its matrix by rows."""

    c: Vector
    starts: NDArray[np.integer]
    indices: NDArray[np.integer]
    values: Vector
    row_lower: Vector
    row_upper: Vector
    col_lower: Vector
    col_upper: Vector


class Statuses(NamedTuple):
    rows: Codes
    cols: Codes


class ColdStart(NamedTuple):
    algorithm: Algorithm
    tol: float
    with_basis: bool


class Face(NamedTuple):
    """A part of an LP, with a point of it that is exactly optimal.

    `model` has these `rows` and `cols` of the LP, and then a slack column for each of its `ranged`
    rows. `rest` has the statuses of what is left out.
    """

    model: HighsLP
    x: Vector
    y: Vector
    z: Vector
    rows: Indices
    cols: Indices
    ranged: Indices
    rest: Statuses

    def whole_basis(self, part: Statuses) -> Statuses:
        rows, cols = self.rest.rows.copy(), self.rest.cols.copy()
        rows[self.rows] = part.rows
        cols[self.cols], slacks = np.split(part.cols, [self.cols.size])
        rows[self.rows[self.ranged]] = np.where(part.rows[self.ranged] == BASIC, BASIC, slacks)
        return Statuses(rows, cols)


class PivotBudget(NamedTuple):
    """Asks for SciPy's HiGHS, with so many simplex iterations for all of its answers."""

    pivots: int


Start: TypeAlias = ColdStart | Face
Job: TypeAlias = Start | PivotBudget


class Answer(NamedTuple):
    """What HiGHS claims, not yet verified. With a primal ray, x is meant to be feasible."""

    x: Vector | None = None
    y: Vector | None = None
    basis: Statuses | None = None
    primal_ray: Vector | None = None
    dual_ray: Vector | None = None


class Failure(Exception):
    """HiGHS has no answer, or no further one. The message says why."""
