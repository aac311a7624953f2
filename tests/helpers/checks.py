"""Assertions on results, through the benchmarks' check, which shares no code with the solver."""

import numpy as np
import pytest

from bench import check
from bench.lp import LinearProgram


def _plain(p):
    return LinearProgram.of(p)


def errors(problem, x, y, reduced_costs=None):
    return check.optimality_errors(_plain(problem), x, y, reduced_costs)


def assert_verdict(problem, result, status, tol=1e-6):
    """The result has this status, and the point or ray that proves it."""
    assert result.status == status, result.message
    if status == "optimal":
        assert max(errors(problem, result.x, result.y, result.reduced_costs)) <= tol
        assert (problem.col_lower <= result.x).all()
        assert (result.x <= problem.col_upper).all()
        assert result.dual_ray is result.primal_ray is None
        return
    assert result.x is result.y is result.reduced_costs is None
    assert np.isnan([result.objective, result.dual_objective, result.max_primal_violation]).all()
    if status == "dual_infeasible":
        assert check.primal_ray_error(_plain(problem), result.primal_ray) <= 1e-6
    elif result.dual_ray is None:
        crossed = np.r_[
            problem.row_lower > problem.row_upper, problem.col_lower > problem.col_upper
        ]
        assert crossed.any()
    else:
        assert check.dual_ray_error(_plain(problem), result.dual_ray) <= 1e-6


def assert_holds_a_point(problem, result):
    assert (problem.col_lower <= result.x).all()
    assert (result.x <= problem.col_upper).all()
    assert result.objective == pytest.approx(problem.c @ result.x + problem.offset)
    assert result.primal_residual == pytest.approx(errors(problem, result.x, result.y).primal)


def assert_same_bits(result, other):
    for name in ("status", "iterations", "passes", "objective"):
        assert getattr(result, name) == getattr(other, name), name
    for name in ("x", "y", "reduced_costs"):
        assert getattr(result, name).tobytes() == getattr(other, name).tobytes(), name
