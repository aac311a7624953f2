"""fallback=True: when SciPy's HiGHS is tried, what is believed of it, and what stops it."""

import dataclasses
import json
import logging
import pickle
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from awkward_lps import FAMILIES, relative_error
from checks import assert_holds_a_point, assert_same_bits, assert_verdict
from numpy import inf
from numpy.testing import assert_allclose
from random_lps import EXPECTED, random_lp, sparse_lp
from scipy.optimize import OptimizeResult
from small_lps import every_kind_of_bound, infeasible, unbounded

import pdlpx
from pdlpx import InputError, Problem, SolveInterrupted, Status, solve
from pdlpx._engine.attempts import Attempts
from pdlpx._highs import fallback, linprog, vertex, worker
from pdlpx._highs.messages import Failure
from pdlpx._runtime.runtime import Stop
from pdlpx._verify.verifier import UNBOUNDED
from pdlpx.cli import main
from pdlpx.options import Options

PROBLEM = every_kind_of_bound()[0]
SLOW = sparse_lp(4000, 8000, 6)  # far more work for simplex than any test waits for
STALLED, FAILED = "stopped: no luck", "stopped: no luck; the last resort failed too"
WITHOUT_HIGHSPY = """
import sys
sys.modules["highspy"] = None
import pdlpx
from pdlpx._engine.attempts import Attempts
from pdlpx._runtime.runtime import Stop

def stall(attempts):
    raise Stop(pdlpx.Status.NUMERICAL_ERROR, "stopped")

assert pdlpx.solve(pdlpx.Problem([1, 2], [[1, 1]], 1, 2)).status == "optimal"
assert "scipy.optimize" not in sys.modules
Attempts.verdict = stall
result = pdlpx.solve(pdlpx.Problem([1, 2], [[1, 1]], 1, 2))
print(result.method, result.x.tolist())
"""


def cause(result):
    """The message without its diagnosis."""
    return result.message.partition(". ")[0]


@pytest.fixture(autouse=True)
def processes(monkeypatch):
    """Those that a test starts. None of them, and no thread, may outlive its solve."""
    started, launch, threads = [], worker._launch, threading.active_count()

    def noted():
        started.append(launch())
        return started[-1]

    monkeypatch.setattr(worker, "_launch", noted)
    yield started
    assert all(process.returncode is not None for process in started)
    assert threading.active_count() == threads


@pytest.fixture
def stalling(monkeypatch):
    """Makes pdlpx's own methods stall after 7 iterations. Returns the solves' runtimes."""
    runtimes = []

    def stall(attempts):
        runtimes.append(runtime := attempts._runtime)
        runtime.iterations = 7
        runtime.define_pass(attempts._verifier.lp.A.entries)
        runtime.note_method("halpern")
        raise Stop(Status.NUMERICAL_ERROR, STALLED)

    monkeypatch.setattr(Attempts, "verdict", stall)
    return runtimes


@pytest.fixture
def calls(monkeypatch, stalling):
    """The options and the result of each call to linprog, on tiny LPs and with any SciPy."""
    made, real = [], linprog.linprog

    def noted(*arguments, **keywords):
        made.append((keywords["options"], real(*arguments, **keywords)))
        return made[-1][1]

    monkeypatch.setattr(linprog, "linprog", noted)
    monkeypatch.setattr(fallback, "IS_SILENT", True)
    return made


def tamper(monkeypatch, change):
    honest = linprog.linprog
    monkeypatch.setattr(linprog, "linprog", lambda *a, **k: change(honest(*a, **k)))


@pytest.mark.parametrize("in_this_process", [True, False])
@pytest.mark.parametrize("sense", ["min", "max"])
def test_it_wins_after_a_stall(
    stalling, processes, monkeypatch, capfd, caplog, sense, in_this_process
):
    monkeypatch.setattr(fallback, "IS_SILENT", in_this_process)
    problem, answer = every_kind_of_bound(sense)
    with caplog.at_level(logging.INFO, "pdlpx"):
        result = solve(problem)
    assert_verdict(problem, result, "optimal")
    assert_allclose(np.r_[result.x, result.y], np.r_[answer["x"], answer["y"]], atol=1e-9)
    assert (result.method, result.iterations) == ("halpern+highs-simplex", 7)
    assert len(processes) == (not in_this_process)
    assert "last resort: highs-simplex" in caplog.text
    assert capfd.readouterr() == ("", "")


def test_a_process_gives_the_same_bits(calls, monkeypatch):
    problem = sparse_lp(40, 60, 3)
    here = solve(problem)
    monkeypatch.setattr(fallback, "IS_SILENT", False)
    assert_same_bits(here, solve(problem))


@pytest.mark.parametrize("kind", EXPECTED)
def test_random_lps(calls, kind):
    for seed in range(25):
        problem = random_lp(kind, seed)
        assert_verdict(problem, solve(problem), EXPECTED[kind])


@pytest.mark.parametrize("family", FAMILIES)
def test_awkward_lps(calls, family):
    for seed in range(15):
        problem, optimum = family(np.random.default_rng(seed))
        result = solve(problem)
        assert result.status == "optimal"
        assert relative_error(problem, result.objective, optimum) <= 1e-4


@pytest.mark.parametrize("entry", [1e-13, 1e16])
def test_entries_that_highs_would_drop_or_refuse(calls, entry):
    result = solve(Problem([-entry, -1], [[entry, 0], [entry, 1]], -inf, [1, 3], 0, [inf, 1]))
    assert result.status == "optimal"
    assert_allclose(result.x, [1 / entry, 1])


def test_rays_come_from_auxiliary_lps(calls):
    assert_verdict(infeasible(), solve(infeasible()), "primal_infeasible")
    result = solve(unbounded("max"))
    assert_verdict(unbounded("max"), result, "dual_infeasible")
    assert (result.message.split(";")[0], result.method) == (UNBOUNDED, "halpern+highs-simplex")


@pytest.mark.parametrize("claim", [2, 3, 4])
def test_a_false_claim_of_no_optimum_is_not_passed_on(calls, monkeypatch, claim):
    lie = OptimizeResult(status=claim, x=None, nit=0)
    tamper(monkeypatch, lambda result: lie if len(calls) % 3 == 1 else result)
    result = solve(PROBLEM)
    assert (result.status, cause(result), len(calls)) == ("numerical_error", FAILED, 9)


def test_a_rejected_answer_is_followed_by_a_tighter_one_in_the_same_budget(calls, monkeypatch):
    tamper(monkeypatch, lambda r: OptimizeResult(r, x=r.x + 1) if len(calls) == 1 else r)
    problem = sparse_lp(40, 60, 3)
    assert_verdict(problem, solve(problem), "optimal")
    (first, answer), (second, _) = calls
    assert first["maxiter"] == 2000 > second["maxiter"] == 2000 - answer.nit
    assert second["primal_feasibility_tolerance"] < first["primal_feasibility_tolerance"]


def test_if_every_answer_is_rejected_our_own_point_stands(calls, monkeypatch):
    tamper(monkeypatch, lambda result: OptimizeResult(result, x=result.x + 1))
    result = solve(PROBLEM)
    assert (result.status, cause(result), result.method) == ("numerical_error", FAILED, "halpern")
    assert_same_bits(result, solve(PROBLEM, fallback=False))


def test_an_unreachable_tolerance_costs_no_try(processes):
    problem = sparse_lp(200, 300, 3)
    result, alone = (solve(problem, tol=1e-30, fallback=flag) for flag in (True, False))
    assert (result.status, result.message, processes) == ("numerical_error", alone.message, [])


def test_large_terms_may_round(calls):
    result = solve(Problem([0, 1], [[1, -1]], 0.1, 0.1, [0, 1e12]))
    assert result.status == "optimal"
    assert "up to the rounding of large terms" in result.message


def test_data_that_overflow_in_scaling_raise_nothing(calls):
    problem = Problem([1e300, -1e300], [[1e300, 1e-300], [1e-300, 0]], 1e19, 1e19, -1e19, 1e19)
    assert solve(problem).status in ("numerical_error", "primal_infeasible")


def test_a_crash_costs_only_the_try(stalling, monkeypatch):
    monkeypatch.setattr(worker, "PROGRAM", "import os; os._exit(9)")
    result = solve(SLOW)
    assert (result.status, cause(result)) == ("numerical_error", FAILED)


@pytest.mark.parametrize(("limit", "left"), [({"iteration_limit": 10}, 3), ({"pass_limit": 4}, 4)])
def test_it_gets_only_the_work_that_is_left(calls, limit, left):
    result = solve(sparse_lp(40, 60, 3), **limit)
    assert (result.status, cause(result)) == ("numerical_error", FAILED)
    assert [options["maxiter"] for options, _ in calls] == [left]


def test_the_time_limit_holds(stalling, processes):
    result = solve(SLOW, time_limit=2)
    assert (result.status, result.method, len(processes)) == ("time_limit", "halpern", 1)
    assert result.seconds < 3
    assert_holds_a_point(SLOW, result)


@pytest.fixture
def usual_ctrl_c():
    """A shell's background jobs ignore it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("usual_ctrl_c")
@pytest.mark.parametrize("is_ctrl_c", [True, False])
def test_ctrl_c_and_a_request_to_stop_act_at_once(stalling, processes, is_ctrl_c):
    asked = []

    def stop():
        while not processes:
            time.sleep(0.01)
        time.sleep(1)
        asked.append(time.perf_counter())
        if is_ctrl_c:
            signal.raise_signal(signal.SIGINT)
        else:
            stalling[0].request_stop("terminated")

    (thread := threading.Thread(target=stop, daemon=True)).start()
    if is_ctrl_c:
        with pytest.raises(SolveInterrupted) as caught:
            solve(SLOW)
        result = caught.value.result
    else:
        result = solve(SLOW)
    assert time.perf_counter() - asked[0] < 1
    thread.join()
    assert result.status == "interrupted"
    assert_holds_a_point(SLOW, result)


@pytest.mark.parametrize(
    "options",
    [{"fallback": False}, {"method": "halpern"}, {"method": "pdlp"}, {"iteration_limit": 7}],
    ids=str,
)
def test_where_it_is_not_tried(calls, options):
    result = solve(PROBLEM, **options)
    assert (result.status, cause(result), calls) == ("numerical_error", STALLED, [])


@pytest.mark.parametrize("limit", ["MOST_ENTRIES", "LONGEST_SHORT_SIDE"])
def test_a_large_lp_gets_no_try(calls, monkeypatch, limit):
    monkeypatch.setattr(fallback, limit, 4)
    assert (cause(solve(PROBLEM)), calls) == (STALLED, [])


@pytest.mark.parametrize(
    "options", [{}, {"iteration_limit": 1}, {"time_limit": 0}, {"callback": bool}], ids=list
)
def test_only_a_stall_leads_to_it(monkeypatch, options):
    monkeypatch.delattr(fallback, "after")
    assert "highs" not in solve(sparse_lp(40, 60, 3), **options).method


def test_the_portfolio_does_not_use_it(calls, monkeypatch):
    pytest.importorskip("highspy")
    monkeypatch.setattr(worker, "PROGRAM", "")  # so the rivals fail too
    assert (cause(solve(PROBLEM, method="portfolio")), calls) == (STALLED, [])


def test_a_distributed_solve_does_not_use_it():
    pytest.importorskip("mpi4py")
    script = WITHOUT_HIGHSPY.split("assert")[0] + (
        "from pdlpx import distributed\nAttempts.verdict = stall\n"
        "print(distributed.solve(distributed.scatter(pdlpx.Problem([1], [[1]], 1, 2))).message)"
    )
    process = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert process.stdout.startswith("stopped. "), process.stderr


def test_a_vertex_follows_where_the_first_crossover_has_failed(calls, monkeypatch):
    pytest.importorskip("highspy")
    pivot = vertex._pivot

    def fail_at_first(*arguments, **keywords):
        if not calls:
            raise Failure("the crossover failed")
        return pivot(*arguments, **keywords)

    monkeypatch.setattr(vertex, "_pivot", fail_at_first)
    result = solve(PROBLEM, vertex=True)
    assert_verdict(PROBLEM, result, "optimal")
    assert result.method == "halpern+highs-simplex+crossover"
    assert result.basis is not None


def test_through_a_solver(calls):
    solver = pickle.loads(pickle.dumps(pdlpx.Solver(PROBLEM)))
    assert solver.solve(fallback=False).status == "numerical_error"
    assert_verdict(PROBLEM, solver.solve(), "optimal")


@pytest.mark.parametrize(("flags", "code"), [([], 0), (["--no-fallback"], 4)])
def test_through_the_command(calls, tmp_path, capsys, flags, code):
    pdlpx.write(Problem([1, 2], [[1, 1]], 1, 2), path := tmp_path / "model.mps")
    assert main(["solve", str(path), "--json", *flags]) == code
    assert ("highs" in json.loads(capsys.readouterr().out)["method"]) == (not flags)


def test_it_needs_no_highspy_and_is_imported_only_after_a_stall():
    command = [sys.executable, "-c", WITHOUT_HIGHSPY]
    process = subprocess.run(command, capture_output=True, text=True)
    assert (process.stdout, process.stderr) == ("highs-simplex [1.0, 0.0]\n", "")


def test_the_option():
    with pytest.raises(InputError, match="fallback must be True or False, not 'no'"):
        solve(PROBLEM, fallback="no")
    older = Options()
    del vars(older)["fallback"]  # as in a pickle from before the option
    assert dataclasses.replace(pickle.loads(pickle.dumps(older))).fallback is True
