"""The linear-time normalized duality gap against two slow computations."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from pdlpx._methods.pdhg.duality_gap import DualityGap


def random_case(seed, largest):
    """Small integers make ties, zero gradients and points on their bounds common."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(0, largest, 2)

    def box(size):
        centre = rng.integers(-2, 3, size)
        return tuple(centre + sign * rng.choice([0, 1, 2.5, np.inf], size) for sign in (-1, 1))

    (col_lower, col_upper), (row_lower, row_upper) = box(n), box(m)
    y_lower = np.where(np.isfinite(row_upper), -np.inf, 0)
    y_upper = np.where(np.isfinite(row_lower), np.inf, 0)
    x = np.clip(rng.integers(-4, 5, n) / 2, col_lower, col_upper)
    y = np.clip(rng.integers(-2, 3, m) / 2, y_lower, y_upper)
    c, aty, ax = (rng.integers(-3, 4, size).astype(float) for size in (n, n, m))
    col_metric, row_metric = (rng.choice([0.25, 1, 3], size).astype(np.float32) for size in (n, m))
    weight = rng.choice([0.1, 1, 7])

    kernel = DualityGap(c, col_lower, col_upper, col_metric, row_lower, row_upper, row_metric)
    bound = np.select([y > 0, y < 0], [row_lower, row_upper], np.clip(ax, row_lower, row_upper))
    gradient = np.r_[c - aty, ax - bound]
    weights = np.r_[weight / col_metric.astype(float), 1 / (weight * row_metric.astype(float))]
    room = np.r_[col_lower - x, y_lower - y], np.r_[col_upper - x, y_upper - y]
    return (
        (lambda radius: kernel.normalized(x, y, ax, aty, weight, radius)),
        gradient,
        weights,
        room,
    )


def by_bisection(gradient, weights, room, radius):
    low, high = 1e-30, 1e30
    for _ in range(200):
        t = np.sqrt(low * high)
        move = np.clip(-t * gradient / weights, *room)
        low, high = (t, high) if weights @ move**2 <= radius**2 else (low, t)
    return -gradient @ move / radius


@settings(max_examples=300)
@given(st.integers(0, 10**6), st.sampled_from([3, 10, 400]), st.floats(1e-3, 1e3))
def test_agrees_with_bisection(seed, largest, radius):
    ours, *case = random_case(seed, largest)
    assert ours(radius) == pytest.approx(by_bisection(*case, radius), rel=1e-9, abs=1e-12)


@pytest.mark.filterwarnings("ignore:Values in x were outside bounds")  # SLSQP, in old SciPy
@given(st.integers(0, 10**6), st.floats(0.1, 10))
def test_agrees_with_a_general_optimiser(seed, radius):
    """This one knows the definition only, and not that the maximizer is a clipped gradient step."""
    ours, gradient, weights, room = random_case(seed, 7)
    if gradient.size == 0:
        assert ours(radius) == 0
        return
    ball = {
        "type": "ineq",
        "fun": lambda move: radius**2 - weights @ move**2,
        "jac": lambda move: -2 * weights * move,
    }
    best = minimize(
        lambda move: (gradient @ move, gradient),
        np.zeros(gradient.size),
        jac=True,
        bounds=np.transpose(room) + np.array([0, 1e-12]),  # SLSQP treats fixed variables apart
        constraints=ball,
        method="SLSQP",
        options={"ftol": 1e-10, "maxiter": 500},
    )
    assert ours(radius) == pytest.approx(-best.fun / radius, rel=1e-3, abs=1e-6)


@given(st.integers(0, 10**6))
def test_radius_zero_is_the_limit(seed):
    ours, *_ = random_case(seed, 30)
    assert ours(0.0) == pytest.approx(ours(1e-9))
