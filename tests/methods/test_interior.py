"""The interior-point method by itself. test_every_method.py has what it shares with the others."""

import numpy as np
import pytest
from checks import assert_holds_a_point, assert_verdict
from ill_conditioned_lps import discounted
from numpy import inf
from scipy import sparse
from small_lps import convex_fit, every_kind_of_bound

from pdlpx import InputError, Problem, solve
from pdlpx._methods.interior.interior import Interior


def interior(problem, **options):
    return solve(problem, method="interior", presolve=False, **options)


def test_every_kind_of_bound():
    problem, answer = every_kind_of_bound()
    result = interior(problem, tol=1e-10)
    for name, expected in answer.items():
        assert getattr(result, name) == pytest.approx(expected, abs=1e-7), name


@pytest.mark.parametrize("points", [100, 10_000])
def test_the_steps_hardly_grow_with_the_length_of_a_chain(points):
    problem = convex_fit(points)
    result = interior(problem)
    assert_verdict(problem, result, "optimal")
    assert result.iterations <= 60


def test_dependent_equations_and_free_columns():
    problem = convex_fit(50)
    A = sparse.vstack((problem.A, problem.A[:50]), format="csr")
    rows = (np.r_[bounds, bounds[:50]] for bounds in (problem.row_lower, problem.row_upper))
    cols = np.r_[problem.col_lower, [-inf] * 50], inf
    twice = Problem(np.r_[problem.c, [0] * 50], sparse.hstack((A, A[:, :50])), *rows, *cols)
    result = interior(twice, tol=1e-8)
    assert_verdict(twice, result, "optimal", 1e-8)
    assert result.objective == pytest.approx(interior(problem, tol=1e-8).objective, rel=1e-6)


def test_a_huge_bound_that_does_not_bind():
    problem, answer = every_kind_of_bound()
    problem.col_upper[0] = problem.row_upper[4] = 1e15
    assert interior(problem).objective == pytest.approx(answer["objective"])


@pytest.mark.parametrize("seed", range(10))
def test_a_distant_optimum_is_not_taken_for_a_ray(seed):
    problem, optimum = discounted(np.random.default_rng(seed))
    assert interior(problem).objective == pytest.approx(optimum, rel=1e-5)


def test_a_good_start_saves_steps():
    problem = convex_fit(300)
    cold, rough = interior(problem), interior(problem, tol=1e-4, criterion="l2")
    warm = interior(problem, x0=rough.x, y0=rough.y)
    assert warm.status == "optimal"
    assert warm.iterations < cold.iterations


def test_it_ends_where_the_tolerance_is_out_of_reach():
    problem = convex_fit(50)
    result = interior(problem, tol=1e-30)
    assert result.status == "numerical_error"
    assert result.message.startswith("stalled: the interior-point steps fail")
    assert_holds_a_point(problem, result)
    assert max(result.primal_residual, result.dual_residual, result.gap) < 1e-10


def test_too_large_a_factor_is_refused(monkeypatch):
    monkeypatch.setitem(Interior.advance.__globals__, "allowed_bytes", lambda *_: 1000)
    with pytest.raises(InputError, match="would need more memory"):
        interior(convex_fit(50))
