"""When the default method gives ADMM a turn, and when it comes back."""

import pytest
from checks import assert_same_bits, assert_verdict
from numpy.testing import assert_array_equal
from random_lps import sparse_lp
from shared_data import DATA, needs_data
from small_lps import convex_fit

from pdlpx import Solver, read, solve
from pdlpx._methods.admm import embedding, linear_solver
from pdlpx._methods.admm.admm import Admm

STALLING = convex_fit(200)
TIGHT = {"tol": 1e-8, "iteration_limit": 30_000}


@pytest.fixture(scope="module")
def alone():
    return solve(STALLING, method="halpern", **TIGHT)


@pytest.fixture(scope="module")
def helped():
    return solve(STALLING, **TIGHT)


def test_admm_finishes_what_pdhg_cannot(alone, helped):
    assert alone.status == "iteration_limit"
    assert_verdict(STALLING, helped, "optimal", 1e-8)
    assert helped.method == "halpern+admm"


def test_without_a_stall_nothing_is_planned(monkeypatch):
    monkeypatch.delattr(linear_solver.Direct, "planned")
    problem = sparse_lp(rows=300, cols=500, per_col=3)
    assert_same_bits(solve(problem), solve(problem, method="halpern"))


def test_too_large_a_factor_is_not_begun(alone, monkeypatch):
    monkeypatch.setattr(linear_solver, "allowed_bytes", lambda _: 1000)
    result = solve(STALLING, **TIGHT)
    assert result.method == "halpern"
    assert_same_bits(result, alone)


def test_pdhg_goes_on_unchanged_where_memory_is_short(alone, monkeypatch):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(linear_solver, "Factor", fail)
    assert_same_bits(solve(STALLING, **TIGHT), alone)


def test_pdhg_goes_on_unchanged_after_admm_has_overflowed(alone, monkeypatch):
    monkeypatch.setattr(embedding, "LARGEST_ERROR", 0)
    result = solve(STALLING, **TIGHT)
    assert (result.status, result.method) == ("iteration_limit", "halpern+admm")
    assert_array_equal(result.x, alone.x)


def test_turns_that_gain_nothing_end_and_grow_rarer(monkeypatch):
    advance, checks, starts = Admm.advance, [], {}

    def advance_in_vain(admm, errors):
        advance(admm, errors)
        starts.setdefault(admm, checks[-1])
        return [admm._embedding.point(admm._start)]

    monkeypatch.setattr(Admm, "advance", advance_in_vain)
    solve(
        STALLING, tol=1e-8, iteration_limit=45_000, callback=lambda p: checks.append(p.iterations)
    )
    first, second = starts.values()
    assert 4 * first < second < 5 * first


def test_a_checkpoint_resumes_before_and_within_a_turn(helped, tmp_path):
    path, methods = tmp_path / "run.checkpoint", []
    for share in (0.3, 0.6, 0.9, 0.97):
        end = share * helped.iterations
        stopped = solve(
            STALLING, checkpoint=path, callback=lambda p, e=end: p.iterations > e, **TIGHT
        )
        methods.append(stopped.method)
    assert (methods[0], methods[-1]) == ("halpern", "halpern+admm")
    assert_same_bits(solve(STALLING, checkpoint=path, **TIGHT), helped)


def test_a_stall_is_found_after_the_tolerance_has_been_tightened():
    solver = Solver(STALLING)
    assert solver.solve(tol=1e-2, criterion="l2").method == "halpern"
    assert_verdict(STALLING, solver.solve(**TIGHT), "optimal", 1e-8)


@needs_data
def test_admm_certifies_what_pdhg_runs_away_from():
    problem = read(DATA / "infeasible" / "klein2.mps.gz")
    limit = {"iteration_limit": 60_000}  # rounding decides which of ADMM's turns finds the ray
    assert solve(problem, method="halpern", **limit).status == "iteration_limit"
    result = solve(problem, **limit)
    assert_verdict(problem, result, "primal_infeasible")
    assert result.method == "halpern+admm"
