"""That a solve ends by itself, says why, and never loses its best point."""

import numpy as np
import pytest
from checks import assert_holds_a_point, assert_verdict, errors
from numpy import inf
from random_lps import sparse_lp
from small_lps import convex_fit, every_kind_of_bound

from pdlpx import Problem, solve
from pdlpx._engine import stalls, submission
from pdlpx._methods.base import Prospects
from pdlpx._methods.pdhg import halpern
from pdlpx._presolve import Presolved

TIMES = 1.7e9 + np.arange(4)
DATED = Problem(
    [0, 0, *[1] * 8],
    np.c_[np.ones(4), TIMES, np.eye(4), -np.eye(4)],
    *[[1, 3, 4, 8]] * 2,
    [-inf, -inf, *[0] * 8],
    col_names=["intercept", "slope\n", *(f"error{k}" for k in range(8))],
)
UNAIDED = {"method": "halpern", "presolve": False}


@pytest.fixture
def little_patience(monkeypatch):
    patience = stalls.PATIENCE[Prospects.OPEN]._replace(work=1e7, passes=0)
    monkeypatch.setitem(stalls.PATIENCE, Prospects.OPEN, patience)


@pytest.mark.usefixtures("little_patience")
def test_a_stall_is_warned_of_and_ends_with_its_cause(capsys):
    result = solve(DATED, verbose=True, **UNAIDED)
    assert result.status == "numerical_error"
    assert result.message.startswith("stalled: the error has not halved in")
    assert "The best point's dual residual is" in result.message
    assert "worst in column slope\\n" in result.message
    assert "centre these columns" in result.message
    assert "warning: the error has not halved" in capsys.readouterr().err
    assert_holds_a_point(DATED, result)


@pytest.mark.usefixtures("little_patience")
def test_a_limit_is_waited_for():
    limit = 3 * solve(DATED, **UNAIDED).iterations
    assert solve(DATED, iteration_limit=limit, **UNAIDED).status == "iteration_limit"


@pytest.mark.usefixtures("little_patience")
def test_a_slow_solve_that_gains_goes_on():
    result = solve(convex_fit(120), **UNAIDED)
    assert result.status == "optimal"
    assert len(result.history) > 150  # the least patience is that of 100 checks


def test_auto_does_not_wait_for_a_limit_once_both_its_methods_have_failed():
    result = solve(DATED, presolve=False, fallback=False, iteration_limit=10**9)
    assert (result.status, result.method) == ("numerical_error", "halpern+interior")


@pytest.mark.parametrize(
    ("problem", "options", "advice"),
    [
        (sparse_lp(rows=30, cols=50, per_col=3), {"tol": 1e-30}, "loosen the tolerance"),
        (sparse_lp(rows=30, cols=50, per_col=3), {"absolute_tol": 1e-30}, "Loosen absolute_tol"),
        (Problem([1, 1], [[1e-16, 0], [1, -1]], [1, 0], inf), {"presolve": False}, "drop stray"),
    ],
)
@pytest.mark.usefixtures("little_patience")
def test_the_advice_fits(problem, options, advice, monkeypatch):
    monkeypatch.setattr(halpern, "STEP", 1e-9 if advice == "drop stray" else halpern.STEP)
    result = solve(problem, method="halpern", **options)
    assert result.status == "numerical_error"
    assert advice in result.message


def test_a_run_that_diverges_goes_back_to_its_best_point(monkeypatch):
    """Its steps are far too long until it has become cautious."""
    rescaled = halpern.Halpern._rescaled

    def unstable(method):
        lp = rescaled(method)
        factor = np.float32(1.3 if method._boldness == 1 and method._steps > 100 else 1)
        return lp.with_metrics(factor * lp.row_metric, factor * lp.col_metric)

    monkeypatch.setattr(halpern.Halpern, "_rescaled", unstable)
    problem = sparse_lp(rows=100, cols=150, per_col=3)
    result = solve(problem, working_set=False, **UNAIDED)
    assert_verdict(problem, result, "optimal")
    assert max(max(check.primal_residual, check.dual_residual) for check in result.history) > 1e4


def spoil_postsolve(monkeypatch, is_spoilt):
    restore = Presolved.restore_point

    def with_huge_duals(form, *arguments):
        x, y = restore(form, *arguments)
        return x, y * 1e30 if form.lp is not form.original and is_spoilt() else y

    monkeypatch.setattr(Presolved, "restore_point", with_huge_duals)


def test_duals_that_postsolve_has_spoilt_are_no_start(monkeypatch):
    spoil_postsolve(monkeypatch, lambda: True)
    problem = every_kind_of_bound()[0]
    result = solve(problem, method="halpern")
    assert_verdict(problem, result, "optimal")
    assert max(check.dual_residual for check in result.history) < 100


def test_the_best_point_is_the_best_on_the_callers_data(monkeypatch):
    monkeypatch.setattr(submission, "FIRST_KEEPING", 500)
    seen, problem = [0], convex_fit(200)
    problem.col_upper[0] = problem.col_lower[0] = 0
    spoil_postsolve(monkeypatch, lambda: seen[-1] > 3000)
    options = {"method": "halpern", "callback": lambda check: seen.append(check.iterations)}
    result = solve(problem, iteration_limit=9000, **options)
    assert result.status == "iteration_limit"
    assert max(errors(problem, result.x, result.y)) < 0.5


def test_a_warm_start_that_is_not_beaten_is_returned():
    problem = convex_fit(200)
    problem.col_upper[0] = problem.col_lower[0] = 0
    good = solve(problem, tol=1e-9)
    result = solve(problem, x0=good.x, y0=good.y, tol=1e-30, iteration_limit=50, method="halpern")
    assert max(errors(problem, result.x, result.y)) <= max(errors(problem, good.x, good.y))
