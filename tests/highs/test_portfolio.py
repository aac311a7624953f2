"""method="portfolio": who wins, and that the losers leave nothing behind."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from checks import assert_same_bits, assert_verdict
from numpy.testing import assert_allclose
from random_lps import sparse_lp
from small_lps import every_kind_of_bound, infeasible, unbounded

import pdlpx
from pdlpx import Problem, SolveInterrupted, Status
from pdlpx._engine.attempts import Attempts
from pdlpx._engine.run import MethodRun
from pdlpx._engine.stalls import StallWatch
from pdlpx._engine.submission import Submission
from pdlpx._highs import portfolio, worker
from pdlpx._runtime.runtime import Stop
from pdlpx._verify.verifier import UNBOUNDED

pytest.importorskip("highspy")

PROBLEM = every_kind_of_bound()[0]
OUT_OF_MEMORY = """
import resource
from pdlpx._highs import child
resource.setrlimit(resource.RLIMIT_AS, (0, 0))
child.main(int(parent))
"""
WRONG_ANSWER = """
import pickle, sys, numpy
from pdlpx._highs.messages import Answer
pickle.dump(Answer(numpy.zeros(6), numpy.zeros(5)), sys.stdout.buffer)
"""


@pytest.fixture(autouse=True)
def processes(monkeypatch, many_cores):
    """The rivals that a test starts. None of them, and no thread, may outlive its solve."""
    started, launch, threads = [], worker._launch, threading.active_count()

    def noted():
        assert sum(process.returncode is None for process in started) < 4
        started.append(launch())
        return started[-1]

    monkeypatch.setattr(worker, "_launch", noted)
    monkeypatch.setattr(portfolio, "HEAD_START_SECONDS", 0)
    yield started
    assert all(process.returncode is not None for process in started)
    assert threading.active_count() == threads


@pytest.fixture
def giving_up(monkeypatch):
    """Makes pdlpx's own method fail at once."""

    def fail(attempts):
        attempts._runtime.iterations = 7
        raise Stop(Status.NUMERICAL_ERROR, "stopped: no luck")

    monkeypatch.setattr(Attempts, "verdict", fail)


def race(problem, threads=2, **options):
    return pdlpx.solve(problem, method="portfolio", threads=threads, presolve=False, **options)


def after_the_rivals(processes, count=1):
    """A callback that holds pdlpx back until so many rivals have come and gone."""

    def wait(progress):
        while len(processes) < count or any(p.returncode is None for p in processes):
            time.sleep(0.005)

    return wait


def test_an_lp_solved_within_the_head_start_costs_no_process(processes, monkeypatch):
    monkeypatch.setattr(portfolio, "HEAD_START_SECONDS", 1e3)
    result, alone = race(PROBLEM), pdlpx.solve(PROBLEM, presolve=False)
    assert_same_bits(result, alone)
    assert result.method == alone.method
    assert not processes


@pytest.mark.parametrize("sense", ["min", "max"])
def test_a_rival_wins(sense, processes, capfd):
    problem, answer = every_kind_of_bound(sense)
    result = race(problem, callback=after_the_rivals(processes))
    assert_verdict(problem, result, "optimal", tol=1e-12)
    assert (result.method, result.basis, len(result.history)) == ("highs-simplex", None, 1)
    assert_allclose(result.y, answer["y"], atol=1e-13)
    assert capfd.readouterr() == ("", "")


def test_a_rival_wins_with_a_ray(giving_up):
    assert_verdict(infeasible("max"), race(infeasible("max"), threads=1), "primal_infeasible")
    result = race(unbounded("max"), threads=1)
    assert_verdict(unbounded("max"), result, "dual_infeasible")
    assert (result.method, result.message.split(";")[0], result.iterations) == (
        "highs-simplex",
        UNBOUNDED,
        7,
    )


@pytest.mark.parametrize("algorithm", portfolio.ALGORITHMS)
def test_a_rival_brings_its_basis(algorithm, giving_up, monkeypatch):
    monkeypatch.setattr(portfolio, "ALGORITHMS", (algorithm,))
    result = race(PROBLEM, vertex=True)
    assert result.method == f"highs-{algorithm}"
    assert result.basis.cols.tolist() == [*4 * ["basic"], "lower", "upper"]


def test_pdlpx_wins_and_crosses_over(monkeypatch):
    monkeypatch.setattr(worker, "PROGRAM", "import time; time.sleep(1000)")
    result = race(PROBLEM, vertex=True)
    assert result.method.endswith("+crossover")
    assert result.basis.cols.tolist() == [*4 * ["basic"], "lower", "upper"]


def test_a_solver_goes_on_from_a_rivals_answer(processes, monkeypatch):
    solver = pdlpx.Solver(PROBLEM, method="portfolio", threads=2, presolve=False)
    assert solver.solve(callback=after_the_rivals(processes)).method == "highs-simplex"
    monkeypatch.setattr(portfolio, "HEAD_START_SECONDS", 1e3)
    again = solver.solve()
    assert (again.status, again.iterations, len(processes)) == ("optimal", 0, 1)
    solver.update(c=2 * PROBLEM.c)
    assert_verdict(solver.problem, solver.solve(), "optimal")


def test_an_empty_lp():
    assert race(Problem([], [[]], 0, 1, offset=3)).objective == 3


@pytest.mark.parametrize(("threads", "rivals"), [(1, 0), (2, 1), (3, 2), (8, 2)])
def test_the_thread_budget(threads, rivals, monkeypatch):
    verdict, started, own = Attempts.verdict, [], []

    def noting(attempts):
        own.append(attempts._runtime.allowed_threads)
        return verdict(attempts)

    monkeypatch.setattr(Attempts, "verdict", noting)
    monkeypatch.setattr(portfolio, "FIRST_TURN_SECONDS", 1e3)
    monkeypatch.setattr(worker.Worker, "begin", lambda self, delay: started.append(self))
    race(PROBLEM, threads)
    assert (own, len(started)) == ([threads - rivals], rivals)


def test_on_one_thread_they_take_turns(processes, monkeypatch):
    def dawdle(progress):
        assert all(process.returncode is not None for process in processes)
        time.sleep(0.02)

    monkeypatch.setattr(portfolio, "FIRST_TURN_SECONDS", 0.04)  # too short for a process to start
    problem = sparse_lp(100, 300, 4)
    monkeypatch.setattr(Submission, "of_point", lambda *_: None)  # so that pdlpx cannot win
    monkeypatch.setattr(StallWatch, "review", lambda _: None)
    monkeypatch.setattr(MethodRun, "advance", lambda _: None)
    result = race(problem, threads=1, callback=dawdle)
    assert_verdict(problem, result, "optimal")
    assert result.method == "highs-simplex"
    assert len(processes) > 1


@pytest.mark.parametrize(
    "program",
    [
        "import os; os._exit(9)",
        pytest.param(
            OUT_OF_MEMORY, marks=pytest.mark.skipif(sys.platform != "linux", reason="rlimit")
        ),
        "print('not a pickle')",
        WRONG_ANSWER,
    ],
    ids=["crash", "memory", "noise", "wrong"],
)
def test_a_rival_that_fails_is_replaced_and_does_no_harm(program, processes, monkeypatch, capfd):
    start = worker.PROGRAM.partition("from pdlpx._highs.child")[0]
    monkeypatch.setattr(worker, "PROGRAM", start + program)
    result = race(PROBLEM, callback=after_the_rivals(processes), verbose=True)
    assert_verdict(PROBLEM, result, "optimal")
    assert "highs" not in result.method
    assert "highs-simplex is out of the race" in capfd.readouterr().err


def test_when_all_fail_the_result_is_that_of_pdlpx(giving_up, monkeypatch):
    monkeypatch.setattr(sys, "executable", "")
    assert race(PROBLEM).message.startswith("stopped: no luck")


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({"time_limit": 0}, "time_limit"),
        ({"iteration_limit": 5}, "iteration_limit"),
        ({"callback": lambda progress: True}, "interrupted"),
    ],
)
def test_a_limit_ends_the_race(options, status, monkeypatch):
    monkeypatch.setattr(worker, "PROGRAM", "import time; time.sleep(1000)")
    assert race(sparse_lp(1000, 3000, 4), threads=3, **options).status == status


def test_the_time_limit_holds_while_only_rivals_run(giving_up, monkeypatch):
    monkeypatch.setattr(worker, "PROGRAM", "import time; time.sleep(1000)")
    assert race(PROBLEM, time_limit=0.1).status == "time_limit"


@pytest.mark.parametrize(
    ("error", "raised"), [(KeyboardInterrupt, SolveInterrupted), (KeyError, KeyError)]
)
def test_an_exception_ends_the_race(error, raised, processes):
    def interrupt(progress):
        while not processes:
            time.sleep(0.005)
        raise error

    with pytest.raises(raised):
        race(PROBLEM, callback=interrupt)


def test_from_another_thread(giving_up):
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(race, PROBLEM, 1).result().method == "highs-simplex"


# No __main__ guard, and a daemonic process, which multiprocessing would allow no children.
SCRIPT = """
import multiprocessing, os, time
import pdlpx
from pdlpx._highs import worker
from random_lps import sparse_lp

def launch(launch=worker._launch):
    process = launch()
    print(os.getpid(), process.pid, flush=True)
    return process

def solve():
    problem = sparse_lp(2000, 6000, 5)
    pdlpx.solve(problem, method="portfolio", threads=2, callback=lambda _: time.sleep(1000))

worker._launch, pdlpx._runtime.threads.usable_cores = launch, lambda: 2
solver = multiprocessing.get_context("fork").Process(target=solve, daemon=True)
solver.start()
solver.join()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_rival_ends_when_its_parent_is_killed(tmp_path):
    def status():
        try:
            return Path(f"/proc/{child}/status").read_text()
        except OSError:
            return "State:\tZ"

    def eventually(condition):
        for _ in range(2000):
            if condition():
                return True
            time.sleep(0.005)
        return False

    (tmp_path / "script.py").write_text(SCRIPT)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, tmp_path / "script.py"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as script:
        parent, child = map(int, script.stdout.readline().split())
        try:
            assert eventually(lambda: "Threads:\t2" in status())  # it has its job
            assert Path(f"/proc/{child}/oom_score_adj").read_text() == "1000\n"
        finally:
            os.kill(parent, signal.SIGKILL)
    assert eventually(lambda: "State:\tZ" in status())
