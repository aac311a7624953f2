"""The optimal face, as a first-order point shows it, in the form that HiGHS's crossover takes.

That is an exactly optimal point, of an LP whose rows are equations or have one bound. It gets the
nearest such LP, and the basis it finds is optimal for the true one, or a few pivots away.
"""

import numpy as np
from scipy import sparse

from pdlpx._highs.messages import BASIC, LOWER, UPPER, ZERO, Face, HighsLP, Indices, Statuses
from pdlpx._model.checked import CheckedProblem
from pdlpx._types import Vector

# A row with a multiplier must have no slack at all, however HiGHS rounds its activity.
TIGHTENING = 1e-11
# Each push prices every column, and those with large reduced costs hardly ever enter the basis.
# With 2 for each tight row, simplex had thousands of pivots to make up on cre-b and pds-20.
PRICED_PER_TIGHT_ROW = 8


def identify(lp: CheckedProblem, x: Vector, y: Vector) -> Face:
    ax, aty = lp.products(x, y)
    x, z = _complementary(x, lp.c - aty, lp.col_lower, lp.col_upper)
    y = _complementary(ax, y, lp.row_lower, lp.row_upper)[1]
    rows, cols = _undecided(lp, y, z)
    sides = np.where((x == lp.col_upper) | np.isinf(lp.col_lower), UPPER, LOWER)
    sides[np.isinf(lp.col_lower) & np.isinf(lp.col_upper)] = ZERO
    rest = Statuses(np.full(y.size, BASIC, np.int8), sides.astype(np.int8))

    A, whole_activity = sparse.csr_array(lp.A[rows][:, cols]), np.asarray(lp.A @ x)[rows]
    x, y, z = x[cols], y[rows], z[cols]
    activity, margin = np.asarray(A @ x), TIGHTENING * np.asarray(abs(A) @ np.abs(x) + 1)
    fixed_part = whole_activity - activity
    lower, upper = lp.row_lower[rows] - fixed_part, lp.row_upper[rows] - fixed_part
    is_equation = lp.row_lower[rows] == lp.row_upper[rows]
    ranged = np.flatnonzero(np.isfinite(lower) & np.isfinite(upper) & ~is_equation)
    lower = np.select([is_equation, y > 0], [activity, activity + margin], lower)
    upper = np.select([is_equation, y < 0], [activity, activity - margin], upper)

    # A ranged row becomes Ax - s = 0, with its bounds on s.
    s_lower, s_upper = lower[ranged], np.maximum(upper[ranged], lower[ranged])
    s = np.where(y[ranged] < 0, s_upper, activity[ranged].clip(s_lower, s_upper))
    lower[ranged] = upper[ranged] = 0
    slacks = sparse.csr_array((-np.ones(s.size), (ranged, np.arange(s.size))), (y.size, s.size))
    A = sparse.csr_array(sparse.hstack([A, slacks], format="csr"))
    x, z = np.r_[x, s], np.r_[z, y[ranged]]
    bounds = np.r_[lp.col_lower[cols], s_lower], np.r_[lp.col_upper[cols], s_upper]
    model = HighsLP(A.T @ y + z, A.indptr, A.indices, A.data, lower, upper, *bounds)
    return Face(model, x, y, z, rows, cols, ranged, rest)


def _complementary(
    values: Vector, duals: Vector, lower: Vector, upper: Vector
) -> tuple[Vector, Vector]:
    """Of a dual and the distance to its bound, the smaller is taken for noise and made zero."""
    distances = np.where(duals > 0, values - lower, upper - values)
    is_held = ((duals != 0) & (distances < np.abs(duals))) | (lower == upper)
    bounds = np.where(duals > 0, lower, upper)
    return np.where(is_held, bounds, values), np.where(is_held, duals, 0.0)


def _undecided(lp: CheckedProblem, y: Vector, z: Vector) -> tuple[Indices, Indices]:
    """The rows that may be nonbasic, and the columns that may be basic."""
    is_movable = lp.col_lower < lp.col_upper
    is_loose, is_held = is_movable & (z == 0), is_movable & (z != 0)
    is_bounded = np.isfinite(lp.row_lower) | np.isfinite(lp.row_upper)
    can_move = np.asarray(abs(lp.A) @ is_loose.astype(float)) > 0
    rows = np.flatnonzero((y != 0) | (is_bounded & can_move))
    tight_rows = np.count_nonzero((y[rows] != 0) | (lp.row_lower == lp.row_upper)[rows])
    held = np.flatnonzero(is_held)
    priced = held[np.argsort(np.abs(z[held]), kind="stable")[: PRICED_PER_TIGHT_ROW * tight_rows]]
    return rows, np.sort(np.r_[np.flatnonzero(is_loose), priced])
