"""Cost and right-hand-side ranges, against re-solves inside and outside them."""

from functools import partial

import numpy as np
import pytest
from numpy import inf
from random_lps import random_lp
from random_qps import changed
from scipy.optimize import Bounds, LinearConstraint, milp

from pdlpx import InputError, Problem, ranges, solve

pytest.importorskip("highspy")

# max 18 b + 29 c  subject to  6 b + 3 c <= 270,  2 b + 4 c <= 144,  b + c >= 10
BAKERY = Problem(
    *([18, 29], [[6, 3], [2, 4], [1, 1]], [None, None, 10], [270, 144, None]),
    sense="max",
    row_names=["flour", "oven", "orders"],
    col_names=["bread", "cake"],
)


def generic_lp(seed):
    """Bounds of every kind, and random reals, so that no vertex is degenerate."""
    rng = np.random.default_rng(seed)
    A, x = rng.normal(size=(6, 8)), rng.normal(size=8)
    below, above = rng.random((2, 6)) * [[0, 1, 1, inf, 9, inf], [0, 1, inf, 1, 9, inf]]
    lower, upper = x - rng.random(8) * [0, inf, *[2] * 6], x + rng.random(8) * [0, inf, *[2] * 6]
    sense = rng.choice(["min", "max"])
    return Problem(rng.normal(size=8), A, A @ x - below, A @ x + above, lower, upper, sense=sense)


def optimum(p):
    """By SciPy's simplex; NaN if there is none."""
    sign = 1 if p.sense == "min" else -1
    rows = LinearConstraint(p.A, p.row_lower, p.row_upper)
    answer = milp(sign * p.c, constraints=rows, bounds=Bounds(p.col_lower, p.col_upper))
    return sign * answer.fun + p.offset if answer.success else np.nan


def with_cost(p, j, cost):
    return changed(p, c=np.where(np.arange(p.c.size) == j, cost, p.c))


def with_rhs(p, i, bound, value):
    lower, upper = p.row_lower.copy(), p.row_upper.copy()
    for side in lower, upper:
        side[i] = value if side[i] == bound else side[i]
    return changed(p, row_lower=lower, row_upper=upper)


def trials(problem):
    """Each end of each range, as a function that changes the LP, and the objective's slope."""
    result = solve(problem, vertex=True)
    costs, rhs = ranges(problem, result)
    for j, (cost, *ends) in costs.items():
        for end, outward in zip(ends, (-1, 1), strict=True):
            yield partial(with_cost, problem, j), cost, end, outward, result.x[j]
    for i, (bound, *ends) in rhs.items():
        for end, outward in zip(ends, (-1, 1), strict=True):
            if np.isfinite(bound):
                yield (
                    partial(with_rhs, problem, i, bound),
                    bound,
                    end,
                    outward,
                    result.y[i],
                )


def assert_linear_within(problem, *, and_not_beyond):
    objective = optimum(problem)
    for changed_to, now, end, outward, slope in trials(problem):
        assert outward * (end - now) >= -1e-9
        far = end - outward * 1e-9 * (end != now) if np.isfinite(end) else now + outward * 1000
        expected = objective + slope * (far - now)
        assert optimum(changed_to(far)) == pytest.approx(expected, rel=1e-7, abs=1e-6)
        if and_not_beyond and np.isfinite(end):
            beyond = end + outward * 0.1
            expected = objective + slope * (beyond - now)
            assert optimum(changed_to(beyond)) != pytest.approx(expected, abs=1e-8)


def test_the_ranges_of_a_small_lp():
    costs, rhs = ranges(BAKERY, solve(BAKERY, vertex=True))
    assert costs["bread"] == pytest.approx((18, 14.5, 58))
    assert costs["cake"] == pytest.approx((29, 9, 36))
    assert rhs["flour"] == pytest.approx((270, 108, 432))
    assert rhs["oven"] == pytest.approx((144, 90, 360))
    assert rhs["orders"] == pytest.approx((10, -inf, 54))


@pytest.mark.parametrize("seed", range(15))
def test_the_objective_is_linear_just_within_each_range(seed):
    assert_linear_within(generic_lp(seed), and_not_beyond=True)


@pytest.mark.parametrize("kind", ["feasible", "degenerate"])
@pytest.mark.parametrize("seed", range(10))
def test_the_ranges_of_a_degenerate_vertex_hold(kind, seed):
    assert_linear_within(random_lp(kind, seed), and_not_beyond=False)


@pytest.mark.parametrize("A", [np.zeros((0, 2)), np.zeros((1, 2))])
def test_an_lp_without_entries(A):
    problem = Problem([1, -2], A, -1, 2, 0, 3)
    costs, rhs = ranges(problem, solve(problem, vertex=True))
    assert list(costs.values()) == [(1, 0, inf), (-2, -inf, 0)]
    assert list(rhs.values()) == [(-1, -inf, 0)] * len(A)


def test_an_lp_without_columns():
    problem = Problem([], np.zeros((1, 0)), -1, 2)
    assert list(ranges(problem, solve(problem, vertex=True)).rhs.values()) == [(-1, -inf, 0)]


def test_the_result_must_be_a_vertex_of_the_problem():
    with pytest.raises(InputError, match="solve with vertex=True"):
        ranges(BAKERY, solve(BAKERY))
    result = solve(BAKERY, vertex=True)
    with pytest.raises(InputError, match="not optimal for this problem"):
        ranges(with_cost(BAKERY, 0, 100), result)
    with pytest.raises(InputError, match="the result has 3 rows, but the problem has 6"):
        ranges(generic_lp(0), result)


def test_ranges_print_as_two_tables():
    problem = Problem([1], [[1]], 2, None)
    found = ranges(problem, solve(problem, vertex=True))
    assert repr(found) == str(found) == f"{found.costs}\n\n{found.rhs}"
