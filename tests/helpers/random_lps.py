"""Seeded random LPs with a verdict that is known by construction, and HiGHS's opinion of them."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from pdlpx import Problem

KINDS = ("feasible", "degenerate", "badly_scaled", "infeasible", "unbounded", "arbitrary")
EXPECTED = {
    "feasible": "optimal",
    "degenerate": "optimal",
    "badly_scaled": "optimal",
    "infeasible": "primal_infeasible",
    "unbounded": "dual_infeasible",
}


def random_lp(kind, seed, largest=12):
    """The data are small integers, or these times powers of two, so the construction is exact."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    m, n = rng.integers(1, largest + 1, size=2)
    A = rng.integers(-4, 5, (m, n)) * (rng.random((m, n)) < rng.uniform(0.2, 0.8))
    if kind == "degenerate":
        A = np.vstack([A, rng.integers(-1, 2, (3, m)) @ A])
    problem = _with_optimum(A.astype(float), rng, zero_share=0.6 if kind == "degenerate" else 0.1)
    if kind == "infeasible":
        problem = with_contradiction(problem, rng)
    elif kind == "unbounded":
        problem = _with_open_direction(problem, rng)
    elif kind == "arbitrary":
        problem.c = rng.integers(-5, 6, n).astype(float)
        shift = rng.integers(-3, 4, m) * (rng.random(m) < 0.3)
        problem.row_lower, problem.row_upper = problem.row_lower + shift, problem.row_upper + shift
    if kind == "badly_scaled" or (kind in ("infeasible", "unbounded") and rng.random() < 0.3):
        problem = rescaled(problem, rng, octaves=14)
    return flipped(problem) if rng.random() < 0.5 else problem


def _with_optimum(A, rng, zero_share):
    """Chooses x, y and reduced costs, and then bounds and costs that make them optimal."""
    x = rng.integers(-4, 5, A.shape[1]).astype(float)
    col_lower, col_upper, reduced_costs = bounds_and_multipliers(x, rng, zero_share)
    row_lower, row_upper, y = bounds_and_multipliers(A @ x, rng, zero_share)
    c = A.T @ y + reduced_costs
    return Problem(c, A, row_lower, row_upper, col_lower, col_upper, rng.integers(-9, 10))


def bounds_and_multipliers(values, rng, zero_share):
    below, above = rng.choice([0, 0, 1, 3, np.inf, np.inf], (2, values.size))
    pushes = rng.integers(1, 5, (2, values.size)) * (rng.random((2, values.size)) > zero_share)
    return values - below, values + above, pushes[0] * (below == 0) - pushes[1] * (above == 0)


def with_contradiction(p, rng):
    """Adds a row that asks more of a combination of rows and bounds than they allow."""
    A = np.vstack([p.A.toarray(), np.eye(p.c.size)])
    lower, upper = np.r_[p.row_lower, p.col_lower], np.r_[p.row_upper, p.col_upper]
    weights = rng.integers(-2, 3, len(A)) * (rng.random(len(A)) < 0.5)
    bounds = np.where(weights > 0, upper, lower)
    weights, bounds = weights * np.isfinite(bounds), np.where(np.isfinite(bounds), bounds, 0)
    return Problem(
        p.c,
        np.vstack([p.A.toarray(), weights @ A]),
        np.r_[p.row_lower, weights @ bounds + rng.integers(1, 4)],
        np.r_[p.row_upper, np.inf],
        p.col_lower,
        p.col_upper,
    )


def _with_open_direction(p, rng):
    return opened_along(random_direction(p, rng), p, rng)


def random_direction(p, rng):
    return rng.integers(-2, 3, p.c.size) * (rng.random(p.c.size) < 0.5)


def opened_along(d, p, rng, Q=None):
    """Adds a column that cancels the direction d in every row, and drops the bounds in d's way."""
    return Problem(
        np.r_[p.c, -(p.c @ d) - rng.integers(1, 4)],
        np.c_[p.A.toarray(), -(p.A @ d)],
        p.row_lower,
        p.row_upper,
        np.r_[np.where(d < 0, -np.inf, p.col_lower), 0],
        np.r_[np.where(d > 0, np.inf, p.col_upper), np.inf],
        Q=Q,
    )


def rescaled(p, rng, octaves=6):
    rows, cols = (2.0 ** rng.integers(-octaves, octaves + 1, size) for size in p.A.shape)
    A = rows[:, None] * p.A.toarray() * cols
    bounds = rows * p.row_lower, rows * p.row_upper, p.col_lower / cols, p.col_upper / cols
    return Problem(p.c * cols, A, *bounds, p.offset, p.sense)


def permuted(p, rng):
    rows, cols = (rng.permutation(size) for size in p.A.shape)
    bounds = p.row_lower[rows], p.row_upper[rows], p.col_lower[cols], p.col_upper[cols]
    return Problem(p.c[cols], p.A[rows][:, cols], *bounds, p.offset, p.sense)


def covered(p, copies, rng):
    """A symmetric LP with the same status and `copies` times the objective.

    Each line has that many copies, and each entry joins them in a rotation of its own.
    """
    A, copy = p.A.tocoo(), np.arange(copies)
    turned = (copy + rng.integers(copies, size=(A.nnz, 1))) % copies
    places = (A.row[:, None] * copies + copy).ravel(), (A.col[:, None] * copies + turned).ravel()
    shape = A.shape[0] * copies, A.shape[1] * copies
    cover = sparse.csr_array((A.data.repeat(copies), places), shape)
    c, *bounds = (
        v.repeat(copies) for v in (p.c, p.row_lower, p.row_upper, p.col_lower, p.col_upper)
    )
    return Problem(c, cover, *bounds, copies * p.offset, p.sense)


def flipped(p, rng=None):
    """The same LP in the other sense, whose objective is the negative."""
    bounds = p.row_lower, p.row_upper, p.col_lower, p.col_upper
    return Problem(-p.c, p.A, *bounds, -p.offset, "max" if p.sense == "min" else "min")


def bounds_as_rows(p, rng=None):
    A = sparse.vstack([p.A, sparse.eye_array(p.c.size)])
    lower, upper = np.r_[p.row_lower, p.col_lower], np.r_[p.row_upper, p.col_upper]
    return Problem(p.c, A, lower, upper, -np.inf, np.inf, p.offset, p.sense)


def highs_answer(p):
    """(status, objective). Feasibility is settled first, since HiGHS may leave it open."""
    sign = 1 if p.sense == "min" else -1

    def run(c):
        data = {
            "constraints": LinearConstraint(p.A, p.row_lower, p.row_upper),
            "bounds": Bounds(p.col_lower, p.col_upper),
        }
        answer = milp(c, **data, options={"presolve": False})
        # Without presolve, the HiGHS of SciPy 1.12 has no verdict on some infeasible LPs.
        return milp(c, **data) if answer.status == 4 else answer

    if run(np.zeros_like(p.c)).status == 2:
        return "primal_infeasible", None
    answer = run(sign * p.c)
    if answer.status == 0:
        return "optimal", sign * answer.fun + p.offset
    return "dual_infeasible", None


def sparse_lp(rows, cols, per_col, seed=0):
    """A larger LP with an optimum, with one dense row and one dense column."""
    rng = np.random.default_rng(seed)
    i = np.r_[rng.integers(0, rows, cols * per_col), np.zeros(cols, int), np.arange(rows)]
    j = np.r_[np.repeat(np.arange(cols), per_col), np.arange(cols), np.zeros(rows, int)]
    A = sparse.csr_array((rng.standard_normal(i.size), (i, j)), shape=(rows, cols))
    x = rng.uniform(0, 2, cols) * (rng.random(cols) < 0.3)
    y = rng.standard_normal(rows) * (rng.random(rows) < 0.7)
    slack = rng.random(rows) * (y == 0)
    row_upper = np.where(y < 0, A @ x, np.inf)
    c = A.T @ y + rng.random(cols) * (x == 0)
    return Problem(c, A, A @ x - slack, row_upper, 0, rng.choice([3, np.inf], cols), offset=5)
