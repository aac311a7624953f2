"""Small LPs on which first-order methods stall, each with its optimum."""

import numpy as np
from numpy import inf
from scipy import sparse
from scipy.optimize import linprog

from pdlpx import Problem


def _fit(features, b, is_minimax, is_split=False):
    """Least absolute or least peak error. Split coefficients are written as x+ - x-."""
    m, features = len(b), np.c_[features, -features] if is_split else features
    n = features.shape[1]
    if is_minimax:
        ones = np.ones(m)
        A = np.r_[np.c_[features, ones], np.c_[features, -ones]]
        bounds = np.r_[b, -inf * ones], np.r_[inf * ones, b]
    else:
        A, bounds = np.c_[features, np.eye(m), -np.eye(m)], (b, b)
    is_error = np.arange(A.shape[1]) >= n
    return Problem(1.0 * is_error, A, *bounds, np.where(is_error | is_split, 0, -inf))


def _polynomial_fit(rng, t, degree):
    """The optimum is that of the same fit in Chebyshev's basis, which is well conditioned."""
    centred = (t - t.mean()) / np.ptp(t) * 2
    b = np.sin(rng.uniform(1, 9) * centred) + rng.normal(0, 10 ** rng.uniform(-2, 0), t.size)
    is_minimax, is_split = rng.random(2) < (0.5, 0.25)
    p = _fit(np.polynomial.chebyshev.chebvander(centred, degree), b, is_minimax)
    A, upper = sparse.vstack((p.A, -p.A)).tocsr(), np.r_[p.row_upper, -p.row_lower]
    rows = np.flatnonzero(upper < inf)
    optimum = linprog(p.c, A[rows], upper[rows], bounds=np.c_[p.col_lower, p.col_upper]).fun
    return _fit(np.vander(t, degree + 1), b, is_minimax, is_split), optimum


def raw_powers(rng):
    """Up to the twelfth, on [0, 1], or up to the sixth of whole numbers."""
    points = rng.integers(16, 80)
    if rng.random() < 0.5:
        return _polynomial_fit(rng, np.linspace(0, 1, points), rng.integers(3, 13))
    return _polynomial_fit(rng, np.arange(1.0, points), rng.integers(2, 7))


def dated(rng):
    """A line through time stamps in seconds, or a cubic in years."""
    steps = np.cumsum(rng.integers(1, 4, rng.integers(5, 50)))
    if rng.random() < 0.5:
        return _polynomial_fit(rng, 1.7e9 + rng.choice([1, 60, 3600, 86400]) * steps, 1)
    return _polynomial_fit(rng, 1950.0 + steps, rng.integers(1, 4))


def discounted(rng):
    """A Markov decision process or its dual, whose optimum comes from policy iteration."""
    states, actions = rng.integers(2, 30), rng.integers(2, 5)
    moves = rng.dirichlet(np.full(states, 10 ** rng.uniform(-1.5, 0)), states * actions)
    moves[moves < 1e-4] = 0
    moves /= moves.sum(axis=1, keepdims=True)
    A = np.tile(np.eye(states), (actions, 1)) - (1 - 10.0 ** -rng.integers(2, 7)) * moves
    rewards, values = rng.uniform(0, 5, states * actions), np.zeros(states)
    for _ in range(50):
        policy = (rewards - A @ values).reshape(actions, states).argmax(axis=0)
        rows = policy * states + np.arange(states)
        values = np.linalg.solve(A[rows], rewards[rows])
    if rng.random() < 0.5:
        return Problem(np.ones(states), A, rewards, inf, -inf, inf), values.sum()
    return Problem(rewards, A.T, 1, 1, sense="max"), values.sum()


def _around_a_pair(rng, A, x, y):
    """Rows with a price are tight, and columns with a value lie within a wide box."""
    lower = A @ x - (y == 0) * rng.random(y.size)
    c = A.T @ y + (x == 0) * rng.random(x.size)
    return Problem(c, A, lower, inf, 0, 10 * x.max() + 1), c @ x


def long_chain(rng):
    """First, second or third differences of up to a thousand values."""
    n, order = rng.integers(50, 1000), rng.integers(1, 4)
    A = sparse.eye_array(n, format="csr")
    for _ in range(order):
        A = A[1:] - A[:-1]
    x = rng.uniform(1, 2, n) * (rng.random(n) < 0.99)
    return _around_a_pair(rng, A, x, rng.uniform(1, 2, n - order) * (rng.random(n - order) < 0.99))


def _with_strays(rng, A):
    """Half of the zeros are off by about 1e-16, as sin(pi) is."""
    return A + (A == 0) * (rng.random(A.shape) < 0.5) * rng.normal(0, 1e-16, A.shape)


def _small_matrix(rng):
    shape = rng.integers(3, 25, 2)
    return 1.0 * rng.integers(-3, 4, shape) * (rng.random(shape) < 0.25)


def stray_entries(rng):
    """The LP and its dual have interior points, so the strays hardly move the optimum."""
    A = _small_matrix(rng)
    (m, n), upper = A.shape, rng.choice([20, inf])
    lower = A @ rng.integers(1, 9, n) - rng.integers(1, 4, m)
    c = A.T @ rng.integers(1, 9, m) + rng.integers(1, 4, n)
    optimum = linprog(c, -A, -lower, bounds=(0, upper)).fun
    return Problem(c, _with_strays(rng, A), lower, inf, 0, upper), optimum


def decisive_stray_entries(rng):
    """Without interior points, strays can change the optimum and the status. Neither is known."""
    A = _small_matrix(rng)
    y, x = (1.0 * rng.integers(0, 9, size) * (rng.random(size) < 0.7) for size in A.shape)
    p = _around_a_pair(rng, A, x, y)[0]
    return Problem(p.c, _with_strays(rng, A), p.row_lower, inf)


FAMILIES = raw_powers, dated, discounted, long_chain, stray_entries
