"""What "admm" and "abip" have of their own: the projections and the barrier."""

import math

import numpy as np
import pytest
from checks import assert_same_bits, assert_verdict
from random_lps import KINDS, highs_answer, random_lp, sparse_lp
from small_lps import convex_fit

from pdlpx import InputError, solve
from pdlpx._layout.scaled import ScaledLP
from pdlpx._methods.admm import linear_solver
from pdlpx._methods.admm.linear_solver import Direct, Iterative, chosen_solver
from pdlpx._model.checked import CheckedProblem
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import never_stop
from pdlpx.generators import pagerank
from pdlpx.options import Options

each_method = pytest.mark.parametrize("method", ["admm", "abip"])


def laid_out(problem):
    runtime = Runtime(Options(threads=1), 0.0)
    return ScaledLP.laid_out(CheckedProblem(problem).linear_program(never_stop), runtime), runtime


def test_pagerank_is_not_factorized():
    lp, runtime = laid_out(pagerank(20_000))
    assert isinstance(chosen_solver(lp, Options(method="admm"), runtime), Iterative)


def test_projectors_that_share_a_factor_do_not_disturb_each_other():
    lp, runtime = laid_out(sparse_lp(rows=30, cols=50, per_col=3))
    solver, point = Direct.planned(lp, runtime, math.inf), np.ones(80)
    first, second = (solver.projector(np.full(80, scale), runtime) for scale in (1.0, 2.0))
    expected = first.projected(point, 0, 1)
    assert not np.allclose(second.projected(point, 0, 1), expected)
    assert np.array_equal(first.projected(point, 0, 1), expected)


@pytest.mark.parametrize("is_direct", [True, False])
def test_the_projection_is_orthogonal(is_direct):
    problem, rng = sparse_lp(rows=30, cols=50, per_col=3), np.random.default_rng(4)
    lp, runtime = laid_out(problem)
    solver = Direct.planned(lp, runtime, math.inf) if is_direct else Iterative(lp)
    scales, point = rng.uniform(0.3, 3, 80), rng.standard_normal(80)
    M = scales[50:, None] * problem.A.toarray()[np.ix_(lp.rows.order, lp.cols.order)] * scales[:50]
    graph = np.vstack([np.eye(50), M])
    projected = solver.projector(scales, runtime).projected(point, 1e-10, 1)
    nearest = graph @ np.linalg.lstsq(graph, point, rcond=None)[0]
    assert projected == pytest.approx(nearest, abs=1e-9)


@each_method
@pytest.mark.parametrize("mode", ["direct", "cg"])
@pytest.mark.parametrize("kind", KINDS)
def test_random_lps_agree_with_highs(method, mode, kind):
    for seed in range(3):
        problem = random_lp(kind, seed)
        status, objective = highs_answer(problem)
        options = {"linear_solver": mode, "presolve": False, "iteration_limit": 20_000}
        result = solve(problem, method=method, tol=1e-8, **options)
        assert_verdict(problem, result, status, 1e-8)
        if status == "optimal":
            assert result.objective == pytest.approx(objective, rel=1e-6, abs=1e-6)


@each_method
def test_an_ill_conditioned_lp_takes_few_steps(method):
    problem = convex_fit(100)
    result = solve(problem, method=method, tol=1e-8, iteration_limit=2000)
    assert_verdict(problem, result, "optimal", 1e-8)


@pytest.mark.parametrize(("method", "is_inside"), [("admm", False), ("abip", True)])
def test_the_barrier_keeps_the_iterates_off_their_bounds(method, is_inside):
    problem = convex_fit(50)
    x = solve(problem, method=method, tol=1e-5, presolve=False).x
    assert (x > problem.col_lower).all() == is_inside


@each_method
def test_too_large_a_factor_means_cg_or_an_error(method, monkeypatch):
    problem, options = sparse_lp(rows=40, cols=60, per_col=3), {"method": method, "tol": 1e-4}
    monkeypatch.setattr(linear_solver, "allowed_bytes", lambda *_: 100)
    assert_same_bits(solve(problem, **options), solve(problem, linear_solver="cg", **options))
    with pytest.raises(InputError, match="linear_solver='direct' would need"):
        solve(problem, linear_solver="direct", **options)


@pytest.mark.usefixtures("many_cores")
def test_the_threads_do_not_change_a_bit_of_cg():
    problem = sparse_lp(rows=6000, cols=20_000, per_col=3)
    options = {"method": "admm", "linear_solver": "cg", "iteration_limit": 3, "presolve": False}
    assert_same_bits(*(solve(problem, threads=threads, **options) for threads in (1, 3)))


def test_cg_resumes_bit_for_bit(tmp_path):
    problem, path = sparse_lp(rows=40, cols=60, per_col=3), tmp_path / "run.checkpoint"
    options = {"method": "admm", "linear_solver": "cg"}
    stopped = solve(problem, checkpoint=path, callback=lambda p: p.iterations > 130, **options)
    assert stopped.status == "interrupted"
    assert_same_bits(solve(problem, checkpoint=path, **options), solve(problem, **options))
