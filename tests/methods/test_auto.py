"""When the default method hands over to the interior-point method, and when it comes back."""

import pytest
from checks import assert_same_bits, assert_verdict
from random_lps import sparse_lp
from shared_data import DATA, needs_data
from small_lps import convex_fit

from pdlpx import Solver, read, solve
from pdlpx._engine import stalls
from pdlpx._methods import auto
from pdlpx._methods.base import Prospects
from pdlpx._methods.interior import course, system
from pdlpx._methods.interior.interior import Interior

STALLING = convex_fit(200)
TIGHT = {"tol": 1e-8, "iteration_limit": 30_000, "fallback": False}


@pytest.fixture(scope="module")
def alone():
    return solve(STALLING, method="halpern", **TIGHT)


@pytest.fixture(scope="module")
def helped():
    return solve(STALLING, **TIGHT)


def test_interior_points_finish_what_pdhg_cannot(alone, helped):
    assert alone.status == "iteration_limit"
    assert_verdict(STALLING, helped, "optimal", 1e-8)
    assert helped.method == "halpern+interior"
    assert helped.iterations < 3000


def test_an_easy_lp_is_not_even_analysed(monkeypatch):
    monkeypatch.delattr(auto, "analysed")
    problem = sparse_lp(rows=300, cols=500, per_col=3)
    assert_same_bits(solve(problem, tol=1e-4), solve(problem, method="halpern", tol=1e-4))


def test_a_dense_factor_costs_only_quick_looks(monkeypatch):
    analysed, times = auto.analysed, []

    def noting_the_time(*arguments):
        analysis = analysed(*arguments)
        times.append(analysis.search_time)
        return analysis

    monkeypatch.setattr(auto, "analysed", noting_the_time)
    problem, options = sparse_lp(rows=3000, cols=5000, per_col=6), {"iteration_limit": 2000}
    result = solve(problem, tol=1e-30, **options)
    assert_same_bits(result, solve(problem, method="halpern", tol=1e-30, **options))
    assert 0 < sum(times) < 0.5 * result.passes * 2 * problem.A.nnz


def test_too_large_a_factor_is_not_begun(alone, monkeypatch):
    monkeypatch.setitem(Interior.advance.__globals__, "allowed_bytes", lambda *_: 1000)
    result = solve(STALLING, **TIGHT)
    assert result.method == "halpern"
    assert_same_bits(result, alone)


def test_a_factor_that_seems_too_dear_is_tried_before_a_stall_ends_the_solve(monkeypatch):
    monkeypatch.setattr(auto, "usual_steps", lambda _: 1e12)
    monkeypatch.setitem(stalls.PATIENCE, Prospects.OPEN, stalls.Patience(0, 1e7, 0))
    assert solve(STALLING, tol=1e-8, method="halpern").status == "numerical_error"
    result = solve(STALLING, tol=1e-8, fallback=False)
    assert (result.status, result.method) == ("optimal", "halpern+interior")


def run_out_of_memory(*_):
    raise MemoryError


@pytest.mark.parametrize(
    "fault",
    [(system, "Factor", run_out_of_memory), (course, "PATIENCE", -1)],
    ids=["memory", "stall"],
)
def test_pdhg_goes_on_where_the_interior_point_method_fails(fault, monkeypatch):
    monkeypatch.setattr(*fault)
    problem = convex_fit(60)
    result = solve(problem, tol=1e-8, fallback=False)
    assert_verdict(problem, result, "optimal", 1e-8)
    assert result.method == "halpern+interior"


def test_a_checkpoint_resumes_before_and_after_the_hand_over(helped, tmp_path):
    path, methods = tmp_path / "run.checkpoint", []
    for end in (helped.iterations / 2, *(helped.iterations - k for k in (9, 6, 3))):
        stopped = solve(
            STALLING, checkpoint=path, callback=lambda p, e=end: p.iterations > e, **TIGHT
        )
        methods.append(stopped.method)
    assert (methods[0], methods[-1]) == ("halpern", "halpern+interior")
    assert_same_bits(solve(STALLING, checkpoint=path, **TIGHT), helped)


@pytest.mark.usefixtures("many_cores")
def test_the_threads_do_not_change_a_bit():
    one, three = (solve(convex_fit(6000), threads=threads) for threads in (1, 3))
    assert (one.status, one.method) == ("optimal", "halpern+interior")
    assert_same_bits(one, three)


def test_a_stall_is_found_after_the_tolerance_has_been_tightened():
    solver = Solver(STALLING)
    assert solver.solve(tol=1e-2, criterion="l2").method == "halpern"
    assert_verdict(STALLING, solver.solve(**TIGHT), "optimal", 1e-8)


@needs_data
def test_interior_points_certify_what_pdhg_runs_away_from():
    problem = read(DATA / "infeasible" / "klein2.mps.gz")
    assert solve(problem, method="halpern", iteration_limit=10_000).status == "iteration_limit"
    result = solve(problem, iteration_limit=10_000)
    assert_verdict(problem, result, "primal_infeasible")
    assert result.method == "halpern+interior"
