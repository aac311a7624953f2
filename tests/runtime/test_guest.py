"""pdlpx inside someone else's process."""

import copy
import gc
import os
import signal
import subprocess
import sys
import textwrap
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from checks import assert_same_bits
from numpy.testing import assert_array_equal
from random_lps import KINDS, random_lp, sparse_lp

from pdlpx import solve
from pdlpx._kernels.team import has_openmp
from pdlpx._runtime import threads

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
needs_openmp = pytest.mark.skipif(not has_openmp(), reason="built without OpenMP")
LP = sparse_lp(rows=5000, cols=15_000, per_col=2)


def run_script(body, **environment):
    """Runs code in its own process, where `LP` is large enough for two threads."""
    script = (
        "import os, signal, threading, pdlpx, pdlpx._runtime.threads, random_lps\n"
        "pdlpx._runtime.threads.usable_cores = lambda: 2\n"
        "LP = random_lps.sparse_lp(5000, 15_000, 2)\n"
    ) + textwrap.dedent(body)
    path = os.pathsep.join(sys.path)
    process = subprocess.run(
        [sys.executable, "-c", script],
        env=os.environ | {"PYTHONPATH": path} | environment,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert process.returncode == 0, process.stderr
    return process.stdout.split()


def test_solves_in_several_python_threads():
    alone = solve(LP, iteration_limit=300)
    with ThreadPoolExecutor(4) as pool:
        for result in pool.map(lambda _: solve(LP, iteration_limit=300), range(4)):
            assert_same_bits(result, alone)


@linux_only
def test_a_forked_child_solves_on_its_own_threads():
    parent, child, parent_again = run_script("""
        def report():
            print(pdlpx.solve(LP, threads=2, iteration_limit=100).objective, flush=True)
        report()
        if os.fork() == 0:
            signal.alarm(60)
            report()
            os._exit(0)
        assert os.wait()[1] == 0
        report()
    """)
    assert parent == child == parent_again


@linux_only
@needs_openmp
@pytest.mark.parametrize("binding", [{"OMP_PROC_BIND": "true"}, {"OMP_PLACES": "threads"}])
def test_bound_threads_count_all_their_cores(binding):
    script = "import importlib; print(importlib.reload(pdlpx._runtime.threads).usable_cores())"
    assert run_script(script, **binding) == [str(threads.usable_cores())]


@linux_only
@needs_openmp
def test_a_solve_creates_its_threads_once():
    script = """
        pdlpx._runtime.threads.usable_cores = lambda: 8
        pdlpx._runtime.threads.Governor.record = lambda *_: None
        problem, seen = random_lps.sparse_lp(20_000, 50_000, 3), set()
        before = set(os.listdir("/proc/self/task"))
        def look(progress):
            seen.update(os.listdir("/proc/self/task"))
        pdlpx.solve(problem, threads=8, iteration_limit=200, callback=look)
        print(len(seen - before))
    """
    assert run_script(script, OMP_WAIT_POLICY="passive") == ["7"]


@linux_only
def test_ctrl_c_interrupts_the_kernels():
    assert run_script("""
        signal.signal(signal.SIGINT, signal.default_int_handler)
        timer = threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT))
        def start_timer(progress):
            if progress.iterations == 0:
                timer.start()
        try:
            pdlpx.solve(LP, tol=1e-30, callback=start_timer)
        except KeyboardInterrupt as stop:
            print(stop.result.status, stop.result.x.size)
    """) == ["interrupted", "15000"]


@linux_only
@pytest.mark.skipif("asan" in os.environ.get("LD_PRELOAD", ""), reason="ASan needs address space")
def test_running_out_of_memory_raises_memory_error():
    outcomes = run_script("""
        import resource
        problem = random_lps.sparse_lp(30_000, 100_000, 3)
        for megabytes in [*range(0, 60, 3), 1000]:
            used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
            resource.setrlimit(resource.RLIMIT_AS, (used + megabytes * 2**20, -1))
            try:
                outcome = pdlpx.solve(problem, threads=1, iteration_limit=5).status
            except MemoryError:
                outcome = "MemoryError"
            resource.setrlimit(resource.RLIMIT_AS, (-1, -1))
            print(outcome)
    """)
    assert set(outcomes) == {"MemoryError", "iteration_limit"}


def test_the_process_and_the_arrays_are_left_as_found():
    problem = copy.deepcopy(LP)
    x0 = np.full(LP.c.size, -99.0)
    handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    with np.errstate(all="raise"):
        solve(problem, x0=x0, iteration_limit=200)
        assert set(np.geterr().values()) == {"raise"}
    assert handlers == [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    assert sys.float_info.min / 2 > 0  # subnormal numbers are not flushed to zero
    assert (x0 == -99).all()
    assert (problem.A != LP.A).nnz == 0
    for name in ("c", "row_lower", "row_upper", "col_lower", "col_upper"):
        assert_array_equal(getattr(problem, name), getattr(LP, name))


def test_a_solve_frees_its_memory_without_the_cycle_collector():
    problems = [LP, *(random_lp(kind, seed=1) for kind in KINDS)]
    gc.disable()
    tracemalloc.start()
    try:
        held = []
        for _ in range(3):
            for problem in problems:
                solve(problem, iteration_limit=300)
            held.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
        gc.enable()
    assert held[2] - held[1] < 50_000  # one vector of LP's takes 120,000


@needs_openmp
@pytest.mark.parametrize(
    ("requested", "environment", "expected"),
    [(None, "", 8), (None, "3", 3), (None, "3,2", 3), (None, "many", 8), (5, "3", 5), (99, "", 8)],
)
def test_thread_count(requested, environment, expected, monkeypatch):
    monkeypatch.setattr(threads, "usable_cores", lambda: 8)
    monkeypatch.setenv("OMP_NUM_THREADS", environment)
    assert threads.thread_count(requested) == expected


@pytest.mark.parametrize(("quotas", "expected"), [([], 6), ([9.0, 2.5], 2), ([0.5], 1)])
def test_usable_cores_respect_affinity_and_quotas(quotas, expected, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(6)), raising=False)
    monkeypatch.setattr(threads, "cgroup_quotas", lambda _: quotas)
    monkeypatch.setattr(threads, "least_quota", threads.least_quota.__wrapped__)
    assert threads.usable_cores() == expected


@pytest.mark.parametrize(
    ("groups", "files", "expected"),
    [
        ("0::/", {"cpu.max": "max 100000"}, []),
        ("0::/a/b", {"a/b/cpu.max": "400000 100000", "a/cpu.max": "150000 100000"}, [4, 1.5]),
        ("3:memory:/x\n2:cpu,cpuacct:/x", {"cpu/cpu.cfs_quota_us": "200000"}, [2]),
        ("2:cpu:/", {"cpu/cpu.cfs_quota_us": "-1"}, []),
    ],
)
def test_cgroup_quotas(groups, files, expected, tmp_path):
    files = {"cpu/cpu.cfs_period_us": "100000", "../../../proc/self/cgroup": groups, **files}
    for name, text in files.items():
        path = (tmp_path / "sys/fs/cgroup" / name).resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text + "\n")
    assert list(threads.cgroup_quotas(tmp_path)) == expected


def test_a_stalled_team_shrinks_and_later_grows_back():
    governor = threads.Governor(4)
    governor.record(0.0, 0.1, waited=0.01)
    assert governor.threads == 4
    governor.record(0.1, 0.2, waited=0.08)
    assert governor.threads == 2
    governor.record(0.2, 0.25, waited=0.0)
    assert governor.threads == 2
    governor.record(0.25, 5.0, waited=0.0)
    assert governor.threads == 4
