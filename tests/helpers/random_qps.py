"""Seeded random QPs whose verdict and optimal value are known by construction."""

from typing import NamedTuple

import numpy as np
from random_lps import (
    bounds_and_multipliers,
    opened_along,
    random_direction,
    sparse_lp,
    with_contradiction,
)
from scipy import sparse

from pdlpx import Problem
from pdlpx.problem import arguments_of

KINDS = (
    "definite",
    "singular",
    "diagonal",
    "degenerate",
    "badly_scaled",
    "infeasible",
    "unbounded",
)


class Known(NamedTuple):
    problem: Problem
    status: str
    objective: float = np.nan


def changed(problem, **arguments):
    return Problem(**arguments_of(problem) | arguments)


def random_qp(kind, seed, largest=12):
    """Q = R'R. The data are small integers, or these times powers of two, so all is exact."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    m, n = rng.integers(0, largest + 1), rng.integers(1, largest + 1)
    A, R = _integers(rng, m, n), _integers(rng, rng.integers(1, n + 1), n)
    R *= rng.random(n) < 0.7
    if kind == "definite":
        R = np.vstack([R, np.eye(n)])
    elif kind == "diagonal" or rng.random() < 0.15:
        R = np.diag(rng.integers(0, 4, n))
    if kind == "degenerate":
        A = np.vstack([A, rng.integers(-1, 2, (3, m)) @ A])
    known = _with_optimum(A, R, rng, zero_share=0.6 if kind == "degenerate" else 0.1)
    if kind == "infeasible":
        problem = changed(with_contradiction(known.problem, rng), Q=known.problem.Q)
        known = Known(problem, "primal_infeasible")
    elif kind == "unbounded":
        known = Known(_with_flat_direction(known.problem, R, rng), "dual_infeasible")
    if kind == "badly_scaled" or (known.status != "optimal" and rng.random() < 0.3):
        known = known._replace(problem=_rescaled(known.problem, rng, octaves=10))
    return Known(flipped(known.problem), known.status, -known.objective) if seed % 2 else known


def flipped(p):
    """The same QP in the other sense, whose objective is the negative."""
    sense = "max" if p.sense == "min" else "min"
    return changed(p, c=-p.c, Q=-p.Q, offset=-p.offset, sense=sense)


def sparse_qp(rows, cols, *, diagonal=False, seed=0):
    """A larger QP with an optimum and a singular Q, in which most columns end on a bound."""
    rng = np.random.default_rng(seed)
    if diagonal:
        Q = sparse.diags_array(rng.random(cols) * (rng.random(cols) < 0.5))
    else:
        places = np.arange(2 * cols) // 4, rng.integers(0, cols, 2 * cols)
        R = sparse.csr_array((rng.standard_normal(2 * cols), places), shape=(cols // 2, cols))
        Q = R.T @ R / 10
    return changed(sparse_lp(rows, cols, 4, seed), Q=Q)


def _integers(rng, rows, cols):
    is_present = rng.random((rows, cols)) < rng.uniform(0.2, 0.8)
    return (rng.integers(-4, 5, (rows, cols)) * is_present).astype(float)


def _with_optimum(A, R, rng, zero_share):
    """Chooses x, y and reduced costs, and then bounds and costs that make them optimal."""
    x, Q, offset = rng.integers(-4, 5, A.shape[1]).astype(float), R.T @ R, rng.integers(-9, 10)
    *cols, reduced_costs = bounds_and_multipliers(x, rng, zero_share)
    *rows, y = bounds_and_multipliers(A @ x, rng, zero_share)
    c = A.T @ y + reduced_costs - Q @ x
    return Known(Problem(c, A, *rows, *cols, offset, Q=Q), "optimal", (c + Q @ x / 2) @ x + offset)


def _with_flat_direction(p, R, rng):
    """The new column cancels the direction in R too."""
    d = random_direction(p, rng)
    if rng.random() < 0.3:
        d *= ~R.any(axis=0)  # so that a diagonal Q stays diagonal
    R = np.c_[R, -R @ d]
    return opened_along(d, p, rng, Q=R.T @ R)


def _rescaled(p, rng, octaves):
    rows, cols = (2.0 ** rng.integers(-octaves, octaves + 1, size) for size in p.A.shape)
    A, Q = rows[:, None] * p.A.toarray() * cols, cols[:, None] * p.Q.toarray() * cols
    bounds = rows * p.row_lower, rows * p.row_upper, p.col_lower / cols, p.col_upper / cols
    return Problem(p.c * cols, A, *bounds, p.offset, Q=Q)
