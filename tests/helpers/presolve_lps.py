"""LPs to presolve, and checks of the outcome, with SciPy's HiGHS as the solver."""

import os
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array, vstack

from pdlpx._kernels.csr import Csr
from pdlpx._model.lp import LinearProgram
from pdlpx._presolve import presolve
from pdlpx._types import never_stop

SEEDS = range(int(os.environ.get("PDLPX_PRESOLVE_SEEDS", "150")))
INF = np.inf


def make_lp(c, A, row_lower, row_upper, col_lower=0.0, col_upper=INF):
    """An LP with read-only arrays."""
    A = csr_array(A, dtype=float)
    m, n = A.shape
    A = Csr(A.indptr, A.indices, A.data, n)
    vectors = [(c, n), (row_lower, m), (row_upper, m), (col_lower, n), (col_upper, n)]
    c, *bounds = (np.array(np.broadcast_to(v, size), float) for v, size in vectors)
    for vector in (c, *bounds):
        vector.flags.writeable = False
    return LinearProgram(c, A, A.transposed(never_stop), *bounds, offset=1.5)


def matrix(A):
    return csr_array((A.values, A.indices, A.starts), (A.rows, A.cols))


def solve(lp):
    """An optimal (x, y), or None."""
    A = matrix(lp.A)
    if lp.A.cols == 0:
        assert lp.A.rows == 0
        return np.zeros(0), np.zeros(0)
    upper, lower = np.isfinite(lp.row_upper), np.isfinite(lp.row_lower)
    result = linprog(
        lp.c,
        vstack([A[upper], -A[lower]]),
        np.r_[lp.row_upper[upper], -lp.row_lower[lower]],
        bounds=np.c_[lp.col_lower, lp.col_upper],
        options={"presolve": False, "primal_feasibility_tolerance": 1e-9},
    )
    if result.status != 0:
        return None
    y = np.zeros(lp.A.rows)
    y[upper] += result.ineqlin.marginals[: upper.sum()]
    y[lower] -= result.ineqlin.marginals[upper.sum() :]
    return result.x, legal(y, lp.row_lower, lp.row_upper)


def legal(v, lower, upper):
    return np.where(np.isinf(np.where(v > 0, lower, upper)), 0.0, v)


def support(v, lower, upper):
    return v @ np.nan_to_num(np.where(v > 0, lower, upper), posinf=0, neginf=0)


def largest(v):
    return np.abs(v).max(initial=0.0)


def kkt_error(lp, x, y):
    """The worst of the absolute residuals and the relative gap."""
    assert np.all((lp.col_lower <= x) & (x <= lp.col_upper))
    assert np.array_equal(y, legal(y, lp.row_lower, lp.row_upper))
    A = matrix(lp.A)
    activity, gradient = A @ x, lp.c - A.T @ y
    r = legal(gradient, lp.col_lower, lp.col_upper)
    dual = support(y, lp.row_lower, lp.row_upper) + support(r, lp.col_lower, lp.col_upper)
    return max(
        largest(activity - np.clip(activity, lp.row_lower, lp.row_upper)),
        largest(gradient - r),
        abs(lp.c @ x - dual) / (1 + abs(dual)),
    )


def recession(lp):
    names = ("row_lower", "row_upper", "col_lower", "col_upper")
    return replace(lp, **{n: np.where(np.isinf(getattr(lp, n)), getattr(lp, n), 0) for n in names})


def is_dual_ray(lp, y):
    gradient = -(matrix(lp.At) @ y)
    r = legal(gradient, lp.col_lower, lp.col_upper)
    gain = support(y, lp.row_lower, lp.row_upper) + support(r, lp.col_lower, lp.col_upper)
    error = largest(np.r_[gradient - r, y - legal(y, lp.row_lower, lp.row_upper)])
    return gain > 1e-9 * largest(y) and error <= 1e-7 * gain


def is_primal_ray(lp, d):
    cone, gain, activity = recession(lp), -(lp.c @ d), matrix(lp.A) @ d
    error = np.r_[
        activity - np.clip(activity, cone.row_lower, cone.row_upper),
        d - np.clip(d, cone.col_lower, cone.col_upper),
    ]
    return gain > 1e-9 * largest(d) and largest(error) <= 1e-7 * gain


def find_dual_ray(lp):
    """The multipliers of the LP that minimizes the violation of the rows, if there is any."""
    m, n = lp.A.rows, lp.A.cols
    elastic = make_lp(
        np.r_[np.zeros(n), np.ones(2 * m)],
        np.c_[matrix(lp.A).toarray(), np.eye(m), -np.eye(m)],
        lp.row_lower,
        lp.row_upper,
        np.r_[lp.col_lower, np.zeros(2 * m)],
        np.r_[lp.col_upper, np.full(2 * m, INF)],
    )
    x, y = solve(elastic)
    return y if elastic.c @ x > 1e-6 else None


def find_primal_ray(lp):
    cone = recession(lp)
    d, _ = solve(
        replace(cone, col_lower=cone.col_lower.clip(-1), col_upper=cone.col_upper.clip(max=1))
    )
    return d if lp.c @ d < -1e-6 else None


def random_matrix(rng):
    m, n = rng.integers(1, rng.choice([8, 16, 32]), 2)
    values = [-3, -2, -1, -1, 1, 1, 1, 2, 0.1, -0.7, 1 / 3]
    A = rng.choice(values, (m, n)) * (rng.random((m, n)) < rng.choice([1.5, 3, 5, 16]) / max(m, n))
    for _ in range(rng.integers(8)):
        line = A[rng.integers(len(A))] * rng.choice(values)
        if rng.random() < 0.5:
            line = np.zeros_like(line)
            line[rng.integers(len(line), size=2)] = rng.choice(values, 2)
        A = np.vstack([A, line])
        A = A.T if rng.random() < 0.5 else A
    return A


def bounds_and_multipliers(rng, values):
    """Bounds around the values, often tight, and multipliers that are complementary to them."""
    odds = rng.dirichlet([3, 1, 1, 2])
    below, above = rng.choice([0, 0.3, 2, INF], (2, len(values)), p=odds)
    sizes = rng.choice([0, 0, 1, 2, 0.6], (2, len(values)))
    return values - below, values + above, sizes[0] * (below == 0) - sizes[1] * (above == 0)


def solvable_lp(rng):
    A = random_matrix(rng)
    x = rng.choice([0, 0, 1, -1, 2.1], A.shape[1])
    col_lower, col_upper, r = bounds_and_multipliers(rng, x)
    row_lower, row_upper, y = bounds_and_multipliers(rng, A @ x)
    c = A.T @ y + r
    return make_lp(c * (abs(c) > 1e-14), A, row_lower, row_upper, col_lower, col_upper)


def doubtful_lp(rng):
    """An LP that may be infeasible or unbounded."""
    lp = solvable_lp(rng)
    if rng.random() < 0.5:
        return replace(lp, c=lp.c + rng.choice([0, 0, 0, 1, -1], lp.A.cols))
    shift = rng.choice([0, 0, 0, 0, 1, -1], lp.A.rows)
    return replace(lp, row_lower=lp.row_lower + shift, row_upper=lp.row_upper + shift)


def check_round_trip(lp, tolerance=1e-7):
    """Presolve a solvable LP, and check its form and the maps of optimal points both ways."""
    presolved = presolve(lp, never_stop)
    assert presolved.dual_ray is None
    assert presolved.primal_ray is None
    reduced = presolved.lp
    assert (matrix(reduced.At) != matrix(reduced.A).T).nnz == 0
    assert matrix(reduced.A).has_canonical_format
    assert matrix(reduced.At).has_canonical_format
    assert np.all(reduced.A.values != 0)

    x_reduced, y_reduced = solve(reduced)
    x_reduced = x_reduced.clip(reduced.col_lower, reduced.col_upper)
    x, y = presolved.restore_point(x_reduced, y_reduced)
    assert kkt_error(lp, x, y) <= tolerance
    objective = reduced.c @ x_reduced + reduced.offset
    assert lp.c @ x + lp.offset == pytest.approx(objective, rel=tolerance, abs=tolerance)
    assert kkt_error(reduced, *presolved.reduce_point(*solve(lp))) <= tolerance
    return presolved


# max x0 + x1 + x2  subject to  CORE x <= 4,  0 <= x <= 1.002, which no reduction applies to.
# The optimum is x = (1, 1, 1) with y = -(1, 1, 1) / 4.
CORE = np.array([[4.0, 1, -1], [-1, 4, 1], [1, -1, 4]])
CORE_UPPER = 1.002
NO_ENTRIES = [0, 0, 0]


def core_with(rows=(), cols=()):
    """The core LP with more columns, (entries, lower, upper, cost), then rows, without a cost."""
    A, c = CORE, [-1.0] * 3
    bounds = [[-INF] * 3, [4.0] * 3, [0.0] * 3, [CORE_UPPER] * 3]
    for entries, lower, upper, cost in cols:
        A = np.c_[A, entries]
        for values, value in zip((bounds[2], bounds[3], c), (lower, upper, cost), strict=True):
            values.append(value)
    for entries, lower, upper in rows:
        A = np.vstack([A, entries])
        bounds[0].append(lower)
        bounds[1].append(upper)
    return make_lp(c, A, *bounds)
