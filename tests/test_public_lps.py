"""Public LPs with known answers."""

import json

import numpy as np
import pytest
from awkward_lps import side_by_side
from checks import assert_verdict
from shared_data import DATA, needs_data, reference
from small_lps import each_method, with_and_without_presolve

from pdlpx import Problem, read, solve

pytestmark = [needs_data, pytest.mark.filterwarnings("ignore::pdlpx.InputWarning")]


def each_file(collection, keep):
    rows = [row for row in reference(collection) if keep(row)]
    return pytest.mark.parametrize("row", rows, ids=[row["file"] for row in rows])


def each_lp(name, keep=lambda lp: True):
    lines = (DATA / name).read_text().splitlines() if (DATA / name).exists() else []
    lps = list(filter(keep, map(json.loads, lines)))
    return pytest.mark.parametrize("lp", lps, ids=[lp["id"] for lp in lps])


def problem_of(lp):
    bounds = [
        [absent if bound is None else bound for bound in lp[f"{line}_{side}"]]
        for line in ("row", "col")
        for side, absent in (("lower", -np.inf), ("upper", np.inf))
    ]
    return Problem(lp["c"], lp["A"], *bounds, lp["offset"], lp["sense"])


@with_and_without_presolve
@pytest.mark.parametrize("copies", [1, 3000])
@each_lp("awkward_lps.jsonl", lambda lp: not lp["kind"].startswith("no_"))
def test_awkward_lps(lp, copies, presolve):
    if copies > 1 and lp["expected_status"] == "primal_infeasible":
        pytest.skip("a slight infeasibility is sought only where that is cheap")
    prices = np.linspace(1, 2, copies)
    result = solve(side_by_side(problem_of(lp), prices), presolve=presolve)
    assert result.status == lp["expected_status"]
    if result.status == "optimal":
        assert result.objective == pytest.approx(lp["expected_objective"] * prices.sum(), rel=1e-4)


@each_lp("awkward_lps.jsonl", lambda lp: lp["kind"].startswith("no_"))
def test_lps_on_which_first_order_methods_never_end(lp):
    problem = problem_of(lp)
    result = solve(problem, fallback=False)
    if lp["expected_status"] == "any_ending":
        assert result.status in ("optimal", "numerical_error")
    else:
        assert_verdict(problem, result, lp["expected_status"])
        assert result.objective == pytest.approx(lp["expected_objective"], rel=1e-4)


@each_method
@with_and_without_presolve
@each_lp("reported_lps.jsonl")
def test_lps_from_bug_reports(lp, method, presolve):
    problem = problem_of(lp)
    result = solve(problem, method=method, presolve=presolve, iteration_limit=10**6)
    assert_verdict(problem, result, lp["expected_status"])
    if result.status == "optimal":
        assert result.objective == pytest.approx(lp["expected_objective"], rel=1e-5, abs=1e-5)


@each_file("netlib", lambda row: int(row["nonzeros"]) < 10_000)
def test_netlib(row):
    problem = read(row["path"])
    result = solve(problem, tol=1e-8, iteration_limit=10**6)
    assert_verdict(problem, result, "optimal", 1e-8)
    assert result.objective == pytest.approx(float(row["objective"]), rel=1e-5)


# cplex2 is feasible to 1e-9, and klein3 takes millions of iterations.
@each_file("infeasible", lambda row: row["file"] not in ("cplex2.mps.gz", "klein3.mps.gz"))
def test_infeasible(row):
    problem = read(row["path"])
    assert_verdict(problem, solve(problem, tol=1e-8, iteration_limit=3 * 10**6), row["status"])
