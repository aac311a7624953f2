"""Problems and options that end a solve in each possible way, for the tests of every interface."""

import operator

import numpy as np
import pytest
from numpy import inf
from small_lps import every_kind_of_bound, infeasible, unbounded

from pdlpx import Problem

each_sense = pytest.mark.parametrize("sense", ["min", "max"])


def close_to(expected):
    """For a solve with tol=1e-9."""
    return pytest.approx(expected, abs=1e-6)


def coupled_qp(sense):
    """Q is full and definite, and rows of every kind bind, so that x and y are unique."""
    rng = np.random.default_rng(3)
    R, A, sign = rng.normal(size=(8, 6)), rng.normal(size=(4, 6)), 1 if sense == "min" else -1
    x, y, r = np.array([1, -2, 0, 3, 0.5, -1]), np.array([2, -1.5, 0.5, 0]), 4 * np.eye(6)[2]
    Q, activity = R.T @ R, A @ x
    lower, upper = activity - [0, inf, 0, 1], activity + np.array([inf, 0, 0, inf])
    c, col_lower = A.T @ y + r - Q @ x, [-5, -inf, 0, -inf, 0, -inf]
    problem = Problem(sign * c, A, lower, upper, col_lower, inf, sign * 7, sense, Q=sign * Q)
    objective = sign * (c @ x + x @ Q @ x / 2 + 7)
    return problem, {"objective": objective, "x": x, "y": sign * y, "reduced_costs": sign * r}


def dense_covering():
    """Presolve cannot finish this one, so it needs iterations."""
    rng = np.random.default_rng(0)
    return Problem(1 + rng.random(8), rng.random((6, 8)), 1 + rng.random(6), inf)


def covering_beside_a_ray():
    """Presolve finds the ray, and a feasible point takes iterations."""
    base = dense_covering()
    A = np.c_[base.A.toarray(), np.zeros(6)]
    activity = A @ np.ones(9)
    return Problem(np.r_[base.c, -1], A, activity, activity)


def equations_beyond_rounding():
    """So many dense equations that their residuals are never all exactly zero."""
    rng = np.random.default_rng(0)
    A = rng.standard_normal((20, 50))
    return Problem(1 + rng.random(50), A, A.sum(axis=1), A.sum(axis=1))


ENDINGS = {
    "optimal": (every_kind_of_bound()[0], {}),
    "infeasible": (infeasible(), {}),
    "unbounded": (unbounded(), {}),
    "infeasible_or_unbounded": (covering_beside_a_ray(), {"iteration_limit": 1}),
    "time_limit": (dense_covering(), {"time_limit": 0}),
    "iteration_limit": (dense_covering(), {"iteration_limit": 3}),
    "interrupted": (dense_covering(), {"callback": lambda progress: True}),
    "numerical_error": (equations_beyond_rounding(), {"tol": 1e-30}),
}
WITHOUT_A_POINT = ("infeasible", "unbounded", "infeasible_or_unbounded")


def each_ending(**statuses):
    """Runs a test on (problem, options, status, has_point), given the tool's status for each."""
    cases = [
        pytest.param(*case, statuses[name], name not in WITHOUT_A_POINT, id=name)
        for name, case in ENDINGS.items()
    ]
    return pytest.mark.parametrize(("problem", "options", "status", "has_point"), cases)


def finite_or_none(bound):
    return float(bound) if np.isfinite(bound) else None


def rows_of(problem):
    """Each row as (coefficients, lower, upper), in Python's own numbers and with None for none."""
    bounds = (map(finite_or_none, side) for side in (problem.row_lower, problem.row_upper))
    return list(zip(problem.A.toarray().tolist(), *bounds, strict=True))


def columns_of(problem):
    bounds = (map(finite_or_none, side) for side in (problem.col_lower, problem.col_upper))
    return list(zip(*bounds, strict=True))


def dot(coefficients, variables):
    return sum(float(a) * x for a, x in zip(coefficients, variables, strict=True))


def one_sided(problem):
    """Each finite side of each row, as (row, comparison, right-hand side)."""
    for row, (_, lower, upper) in enumerate(rows_of(problem)):
        if lower == upper:
            yield row, operator.eq, upper
            continue
        if lower is not None:
            yield row, operator.ge, lower
        if upper is not None:
            yield row, operator.le, upper


def row_duals(problem, duals):
    """Adds up duals that come in the order of `one_sided`."""
    return np.bincount([row for row, _, _ in one_sided(problem)], duals)
