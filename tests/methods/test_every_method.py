"""What every method must do, on LPs that all of them accept and on public ones."""

import copy
import itertools
import json
from concurrent.futures import ThreadPoolExecutor
from typing import get_args

import numpy as np
import pytest
from block_lps import assignment, priced_assignment
from checks import assert_holds_a_point, assert_same_bits, assert_verdict, errors
from random_lps import flipped
from shared_data import DATA, needs_data, reference
from small_lps import with_and_without_presolve

from pdlpx import InputError, Problem, read, solve
from pdlpx import _methods as methods
from pdlpx._engine.run import MethodRun
from pdlpx._runtime import runtime
from pdlpx.options import MethodName, Options

# A portfolio is not an iteration, but a race between solvers.
NAMES = [name for name in get_args(MethodName) if name != "portfolio"]
NO_VERDICT = ("iteration_limit", "numerical_error")
LP = assignment(users=80, items=12)
OUT_OF_REACH = {"tol": 1e-30}

pytestmark = pytest.mark.parametrize("method", NAMES)
each_sense = pytest.mark.parametrize("sense", ["min", "max"])


def in_sense(problem, sense):
    return problem if problem.sense == sense else flipped(problem)


@each_sense
@with_and_without_presolve
def test_the_answer_and_its_signs(method, sense, presolve):
    problem, answer = priced_assignment(sense)
    result = solve(problem, method=method, presolve=presolve, tol=1e-8)
    assert_verdict(problem, result, "optimal", 1e-8)
    for name, expected in answer.items():
        assert getattr(result, name) == pytest.approx(expected, abs=1e-5), name


@each_sense
@with_and_without_presolve
def test_infeasible(method, sense, presolve):
    problem = in_sense(assignment(users=30, items=4, supply=0.9), sense)
    assert_verdict(problem, solve(problem, method=method, presolve=presolve), "primal_infeasible")


@each_sense
@with_and_without_presolve
def test_unbounded(method, sense, presolve):
    problem = in_sense(assignment(users=30, items=4, arbitrage=True), sense)
    result = solve(problem, method=method, presolve=presolve)
    assert_verdict(problem, result, "dual_infeasible")
    assert result.message.startswith("unbounded")


def test_overflow_is_a_status(method):
    problem = assignment(users=30, items=4)
    problem.c *= 1e300
    problem.A.data[0] = 1e300
    result = solve(problem, method=method, presolve=False, iteration_limit=1000)
    assert result.status in NO_VERDICT


def test_the_result_names_the_method(method):
    expected = "halpern" if method == "auto" else method
    assert solve(LP, method=method, tol=1e-4).method == expected


def test_a_solution_is_a_start_that_needs_no_iteration(method):
    solved = solve(LP, method=method, tol=1e-8)
    again = solve(LP, method=method, x0=solved.x, y0=solved.y, presolve=False)
    assert (again.status, again.iterations) == ("optimal", 0)


def test_tight_feasibility_at_a_loose_gap(method):
    result = solve(LP, method=method, feasibility_tol=1e-9, gap_tol=1e-2)
    assert_verdict(LP, result, "optimal", 1e-2)
    assert max(errors(LP, result.x, result.y, result.reduced_costs)[:2]) <= 1e-9


@with_and_without_presolve
@pytest.mark.parametrize("limit", [0, 1, 2, 41, 133])
def test_the_iteration_limit_is_exact(method, presolve, limit):
    if method == "interior":  # it stalls some tens of steps after its errors stop falling
        limit = min(limit, 57)
    result = solve(LP, method=method, presolve=presolve, iteration_limit=limit, **OUT_OF_REACH)
    assert (result.status, result.iterations) == ("iteration_limit", limit)
    assert_holds_a_point(LP, result)


def test_the_pass_limit(method):
    result = solve(LP, method=method, pass_limit=150, presolve=False, **OUT_OF_REACH)
    assert result.status == "iteration_limit"
    assert 150 <= result.passes < 200


def test_the_time_limit_can_strike_at_any_poll(method, monkeypatch):
    """The clock ticks once for each reading, so the limit falls in every stage in turn."""
    iterations = set()
    for limit in [*range(0, 150, 7), 250]:
        ticks = itertools.count()
        monkeypatch.setattr(runtime.Runtime, "seconds", property(lambda _, t=ticks: next(t)))
        result = solve(LP, method=method, time_limit=limit, **OUT_OF_REACH)
        assert result.status == "time_limit"
        assert_holds_a_point(LP, result)
        iterations.add(result.iterations)
    assert min(iterations) == 0 < max(iterations)


def test_the_callback_sees_progress_and_can_stop_the_solve(method):
    seen = []

    def callback(progress):
        seen.append(progress.iterations)
        return progress.iterations >= 50

    result = solve(LP, method=method, callback=callback, **OUT_OF_REACH)
    assert (result.status, result.iterations) == ("interrupted", seen[-1])
    assert seen == sorted(seen)
    assert seen[-2] < 50 <= seen[-1]
    assert_holds_a_point(LP, result)


@pytest.mark.usefixtures("many_cores")
def test_the_threads_do_not_change_a_bit(method):
    problem = assignment(users=4000, items=10)
    one, three = (solve(problem, method=method, threads=t, iteration_limit=90) for t in (1, 3))
    assert_same_bits(one, three)


def test_python_threads_can_solve_one_problem_at_once(method):
    problem = assignment(users=200, items=12)
    with ThreadPoolExecutor(4) as pool:
        runs = [pool.submit(solve, problem, method=method, iteration_limit=50) for _ in range(4)]
    alone = solve(problem, method=method, iteration_limit=50)
    for run in runs:
        assert_same_bits(run.result(), alone)


def stored(state):
    """The state as a checkpoint returns it: with lists for sequences, and read-only arrays."""
    if isinstance(state, dict):
        return {key: stored(value) for key, value in state.items()}
    if isinstance(state, tuple | list):
        return [stored(value) for value in state]
    if isinstance(state, np.ndarray):
        state = state.view()
        state.flags.writeable = False
    else:
        assert isinstance(state, int | float | str | np.generic | None)
    return state


def test_a_resumed_method_goes_on_bit_for_bit(method, monkeypatch):
    """After every check, a newly started method takes over from a state that is a block old."""
    options = {"method": method, "iteration_limit": 300, "presolve": False, **OUT_OF_REACH}
    expected = solve(LP, **options)
    advance, starts = MethodRun.advance, {}

    def advance_with_a_new_method(run):
        start = starts.setdefault(run.lp.c.tobytes(), run.point)
        counts, state = run.runtime.counts(), stored(run.method.state())
        untouched = copy.deepcopy(state)
        if run.lp.c.any():  # the main run, not a search for rays
            run.method.advance(run.errors)
            np.testing.assert_equal(state, untouched)
            checked = Options(**options)
            run.method = methods.chosen(checked).start(run.lp, start, checked, run.runtime)
            run.method.resume(state)
            run.runtime.count_on_from(counts)
        advance(run)

    monkeypatch.setattr(MethodRun, "advance", advance_with_a_new_method)
    assert_same_bits(solve(LP, **options), expected)


def solve_if_accepted(problem, method, **options):
    try:
        return solve(problem, method=method, **options)
    except InputError as error:
        if "eclipse" not in str(error):
            raise
        return None


@pytest.mark.skipif(not (DATA / "reported_lps.jsonl").exists(), reason="these LPs are not here")
@pytest.mark.filterwarnings("ignore::pdlpx.InputWarning")
@with_and_without_presolve
def test_lps_from_bug_reports_get_no_false_verdict(method, presolve):
    verdicts = []
    for lp in map(json.loads, (DATA / "reported_lps.jsonl").read_text().splitlines()):
        bounds = [
            [absent if bound is None else bound for bound in lp[f"{line}_{side}"]]
            for line in ("row", "col")
            for side, absent in (("lower", -np.inf), ("upper", np.inf))
        ]
        problem = Problem(lp["c"], lp["A"], *bounds, lp["offset"], lp["sense"])
        if result := solve_if_accepted(problem, method, presolve=presolve, iteration_limit=5000):
            verdicts.append(has_verdict(problem, result, lp["expected_status"]))
            if result.status == "optimal":
                expected = pytest.approx(lp["expected_objective"], rel=1e-5, abs=1e-5)
                assert result.objective == expected, lp["id"]
    assert np.mean(verdicts) >= 0.8


def has_verdict(problem, result, status):
    """Whether the result has a verdict, which must then be this one."""
    if result.status not in NO_VERDICT:
        assert_verdict(problem, result, status)
    return result.status not in NO_VERDICT


@needs_data
@pytest.mark.filterwarnings("ignore::pdlpx.InputWarning")
@pytest.mark.parametrize(
    ("collection", "names"),
    [
        ("netlib", ("afiro", "sc50a", "recipe", "fit1d")),
        ("infeasible", ("galenet", "itest6", "bgprtr", "box1", "ex72a")),
    ],
)
def test_public_lps_get_no_false_verdict(method, collection, names):
    verdicts = []
    for row in reference(collection):
        if row["file"].partition(".")[0] in names:
            problem = read(row["path"])
            if result := solve_if_accepted(problem, method, presolve=False, iteration_limit=5000):
                verdicts.append(has_verdict(problem, result, row["status"]))
    assert sum(verdicts) >= len(verdicts) // 2
