"""How far the rows must give, in sum, for the whole model to become feasible."""

import numpy as np
from scipy import sparse

from pdlpx._explain.budget import Budget
from pdlpx._explain.conflict import System
from pdlpx._types import Vector
from pdlpx.problem import Problem
from pdlpx.result import Status

TOLERANCE = 1e-8  # two digits more than are printed
USUAL_WORK = 1e9  # passes times the system's size: a few seconds


def least_relaxation(system: System, budget: Budget, *, at_any_cost: bool) -> Vector | None:
    """For each row, how far its upper bound must rise (> 0) or its lower bound fall (< 0).

    min sum(rise + fall)  with  row_lower <= Ax - rise + fall <= row_upper,  x within its bounds.
    """
    if system.is_large and not at_any_cost:
        return None
    rows, cols = system.A.shape
    identity = sparse.csc_array(sparse.identity(rows))
    fall, rise = (identity[:, np.flatnonzero(np.isfinite(bound))] for bound in system.row_bounds)
    added = fall.shape[1] + rise.shape[1]
    elastic = Problem(
        np.r_[np.zeros(cols), np.ones(added)],
        sparse.csr_array(sparse.hstack([system.A, fall, -rise])),
        *system.row_bounds,
        np.r_[system.col_bounds[0], np.zeros(added)],
        np.r_[system.col_bounds[1], np.full(added, np.inf)],
    )
    passes = None if at_any_cost else USUAL_WORK / system.size
    result = budget.solve(elastic, tol=TOLERANCE, pass_limit=passes)
    if result.status is not Status.OPTIMAL or result.x is None or result.y is None:
        return None
    ax = np.asarray(system.A @ result.x[:cols])
    shifts = ax - ax.clip(*system.row_bounds)
    # A row that must give has a price of 1. In the others, a violation is the solve's own error.
    gives = (np.abs(result.y) > 0.5) & (np.abs(shifts) > TOLERANCE * (1 + np.abs(ax)))
    return np.where(gives, shifts, 0.0) if gives.any() else None
