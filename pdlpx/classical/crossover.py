"""From a point of the optimal face to a basis, by HiGHS's crossover.

That takes an exactly optimal point, of an LP whose rows are equations or have one bound. It gets
the nearest such LP, and its basis is optimal for the true one, or a few pivots away.
"""

import numpy as np
from scipy import sparse

from pdlpx._types import Poll
from pdlpx.classical.face import Face
from pdlpx.classical.highs import Highs
from pdlpx.classical.model import BASIC, LOWER, UPPER, ZERO, Model, Statuses
from pdlpx.statement import Statement

# A row with a multiplier must have no slack at all, however HiGHS rounds its activity.
TIGHTENING = 1e-11


def find_basis(lp: Statement, face: Face, poll: Poll) -> Statuses:
    """Free rows are basic and fixed columns are not, so both are left out."""
    sides = np.select([face.x == lp.col_upper, np.isfinite(lp.col_lower)], [UPPER, LOWER], UPPER)
    sides[np.isinf(lp.col_lower) & np.isinf(lp.col_upper)] = ZERO
    basis = Statuses(np.full(face.y.size, BASIC, np.int8), sides.astype(np.int8))
    rows = np.flatnonzero(np.isfinite(lp.row_lower) | np.isfinite(lp.row_upper))
    cols = np.flatnonzero(lp.col_lower < lp.col_upper)
    A = sparse.csr_array(lp.A[rows][:, cols])
    if not A.nnz:
        return basis

    x, y, z = face.x[cols], face.y[rows], face.z[cols]
    activity, margin = np.asarray(A @ x), TIGHTENING * np.asarray(abs(A) @ np.abs(x) + 1)
    fixed_part = np.asarray(lp.A @ face.x)[rows] - activity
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

    model = Model(A.T @ y + z, A.indptr, A.indices, A.data, lower, upper, *bounds)
    found = Highs(model, poll).cross_over(x, y, z)
    found.rows[ranged] = np.where(found.rows[ranged] == BASIC, BASIC, found.cols[cols.size :])
    basis.rows[rows], basis.cols[cols] = found.rows, found.cols[: cols.size]
    return basis
