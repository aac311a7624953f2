"""LPs with extreme prices, volumes and margins, whose optima are known by construction."""

from fractions import Fraction

import numpy as np
from numpy import inf
from scipy import sparse

from pdlpx import Problem


def _powers(rng, least, most, size=None):
    return 10.0 ** rng.uniform(least, most, size)


def priced(rng):
    """Built around an optimal pair: volumes of 1 to 1e9 and prices of 1e-8 to 1e4.

    Each line has a scale. A row holds only columns of no greater volume, and so has no lower price
    than they have. The costs and bounds then keep their digits, and the optimum is known to 1e-12.
    """
    m, n = rng.integers(2, 7, 2)
    row_scale, col_scale = rng.random(m), rng.random(n)
    row_scale[0] = 1  # every column has a row
    is_entry = (rng.random((m, n)) < 0.6) & (col_scale <= row_scale[:, None])
    is_entry[row_scale.argmax()] = True
    A = rng.integers(1, 10, (m, n)) * is_entry
    volume, price = rng.uniform(0, 9), rng.uniform(0, 12)
    highest = rng.uniform(price - 8, 4)
    x = 10 ** (volume * col_scale) * (rng.random(n) < 0.7)
    y = 10 ** (highest - price * row_scale) * (rng.random(m) < 0.7)
    y[0] = 10 ** (highest - price)
    slack = (y == 0) * rng.random(m) * 10 ** (volume * row_scale)
    loss = (x == 0) * rng.random(n) * (A.T @ y)
    c, b = A.T @ y - loss, A @ x + slack
    if rng.random() < 0.5:
        return Problem(c, A, -inf, b, sense="max"), c @ x
    return Problem(b, A.T, c, inf), c @ x


def thin_margin(rng):
    """A cycle of exchanges that gains 1e-8 to 1e-3 of a volume of up to 1e9."""
    k = rng.integers(2, 6)
    rates, volume = _powers(rng, -0.3, 0.3, k), _powers(rng, 0, 9)
    rates[-1] = (1 + _powers(rng, -8, -3)) / rates[:-1].prod()
    gain = float((np.prod([Fraction(rate) for rate in rates]) - 1) * Fraction(volume))
    c = np.r_[-1, np.zeros(k - 2), rates[-1]]
    A = (np.eye(k, k=1) - np.diag(rates))[:-1]  # no more is spent than was bought
    if rng.random() < 0.5:
        return Problem(c, A, -inf, 0, 0, np.r_[volume, np.full(k - 1, inf)], sense="max"), gain
    return Problem(
        c, np.r_[A, np.eye(1, k)], -inf, np.r_[np.zeros(k - 1), volume], sense="max"
    ), gain


def rounded(rng):
    """A transport plan whose supplies were rounded to float32, and so miss the demands."""
    m, n = rng.integers(2, 6, 2)
    is_used = rng.random((m, n)) < 0.3
    is_used[0], is_used[:, 0] = True, True
    plan = is_used * rng.uniform(0.1, 1, (m, n))
    plan /= plan.sum()
    u, v = rng.uniform(1, 5, m), rng.uniform(1, 5, n)
    costs = (u[:, None] + v + ~is_used * rng.uniform(0.1, 5, (m, n))) * _powers(rng, -8, 3)
    A = np.r_[np.kron(np.eye(m), np.ones(n)), np.kron(np.ones(m), np.eye(n))]
    b = np.r_[plan.sum(1).astype(np.float32), plan.sum(0)]
    return Problem(costs.ravel(), A, b, b), (costs * plan).sum()


FAMILIES = priced, thin_margin, rounded


def side_by_side(problem, prices):
    """Copies of an LP, each with its costs multiplied by its own price."""
    p, count = problem, len(prices)
    bounds = (np.tile(b, count) for b in (p.row_lower, p.row_upper, p.col_lower, p.col_upper))
    A = sparse.kron(sparse.identity(count), p.A, format="csr")
    return Problem(np.kron(prices, p.c), A, *bounds, sense=p.sense)


def relative_error(problem, objective, expected):
    """Against the optimum, or the unit of the data where that is smaller than 1."""
    bounds = np.r_[problem.row_lower, problem.row_upper, problem.col_lower, problem.col_upper]
    unit = min(abs(problem.c).max(), 1) * min(abs(bounds[np.isfinite(bounds)]).max(), 1)
    return abs(objective - expected) / (abs(expected) + (unit or 1))
