"""Checkpoints: resuming bit for bit, and what happens to files that cannot be used."""

import errno
import os
import random
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from checks import assert_same_bits, assert_verdict
from random_lps import sparse_lp
from small_lps import every_kind_of_bound, infeasible, unbounded, with_and_without_presolve

from pdlpx import InputError, SolveInterrupted, Solver, Status, read, solve, write
from pdlpx._engine import snapshot
from pdlpx._engine.submission import Submission
from pdlpx._runtime.runtime import Stop
from pdlpx.generators import matching
from pdlpx.io.binary import _archive

LP = sparse_lp(rows=300, cols=500, per_col=3)
STORED = Path(__file__).parent / "stored"
needs_signals = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.checkpoint"


def stop_after(checks):
    seen = []
    return lambda progress: seen.append(progress) or len(seen) > checks


def in_stages(problem, path, checks=2, **options):
    """The result of a solve that is stopped again and again, and the number of stops."""
    for stops in range(1000):
        result = solve(problem, checkpoint=path, callback=stop_after(checks + stops), **options)
        if result.status != "interrupted":
            return result, stops
    raise AssertionError("resuming makes no progress")


@with_and_without_presolve
@pytest.mark.parametrize(
    "options", [{"tol": 1e-9}, {"feasibility_tol": 1e-9, "gap_tol": 1e-2}], ids=["plain", "polish"]
)
def test_a_resumed_solve_has_the_same_bits(path, presolve, options):
    result, stops = in_stages(LP, path, presolve=presolve, **options)
    assert stops >= 2
    assert_same_bits(result, solve(LP, presolve=presolve, **options))


def test_working_sets_resume(path):
    problem = sparse_lp(rows=2000, cols=9000, per_col=3)
    result, stops = in_stages(problem, path, tol=1e-5)
    assert stops >= 2
    assert result.passes < result.iterations
    assert_same_bits(result, solve(problem, tol=1e-5))


def test_a_solve_that_has_given_up_presolve_resumes_without_it(path, monkeypatch):
    of_rays = Submission.of_rays

    def give_up_if_presolved(submission, *candidates):
        if submission.is_presolved:
            raise Stop(Status.NUMERICAL_ERROR, "no luck")
        return of_rays(submission, *candidates)

    monkeypatch.setattr(Submission, "of_rays", give_up_if_presolved)
    assert_same_bits(in_stages(LP, path, tol=1e-9)[0], solve(LP, tol=1e-9))


@pytest.mark.parametrize("limit", [0, 7, 100, 333])
def test_a_limit_leaves_no_trace(path, limit):
    assert solve(LP, checkpoint=path, iteration_limit=limit, tol=1e-9).iterations == limit
    assert_same_bits(solve(LP, checkpoint=path, tol=1e-9), solve(LP, tol=1e-9))


@pytest.mark.parametrize(
    ("problem", "status"), [(infeasible(), "primal_infeasible"), (unbounded(), "dual_infeasible")]
)
def test_rays_are_found_across_stops(path, problem, status):
    assert_verdict(problem, in_stages(problem, path, presolve=False)[0], status)


def test_a_finished_checkpoint_answers_at_once_and_can_be_tightened(path):
    first = solve(LP, checkpoint=path)
    again = solve(LP, checkpoint=path)
    assert_same_bits(again, first)
    assert len(again.history) == 1
    tighter = solve(LP, checkpoint=path, tol=1e-10)
    assert_verdict(LP, tighter, "optimal", tol=1e-10)
    assert tighter.history[0].iterations == first.iterations


def test_another_method_or_release_starts_from_the_best_point(path, monkeypatch):
    solve(LP, checkpoint=path, tol=1e-10)
    assert solve(LP, checkpoint=path, presolve=False).iterations == 0
    monkeypatch.setattr(snapshot, "STATE_REVISION", snapshot.STATE_REVISION + 1)
    assert solve(LP, checkpoint=path, presolve=False).iterations == 0


@pytest.mark.parametrize("stored", sorted(STORED.glob("*.checkpoint")), ids=lambda p: p.name)
def test_stored_checkpoints_resume(path, stored):
    """These files never change. If one fails, raise STATE_REVISION or write a migration."""
    problem, answer = every_kind_of_bound("max")
    shutil.copy(stored, path)
    result = solve(problem, checkpoint=path, presolve=False, tol=1e-9)
    assert result.objective == pytest.approx(answer["objective"])
    assert result.history[0].excess < solve(problem, presolve=False, tol=1e-9).history[0].excess / 2


def test_ctrl_c_saves(path):
    def interrupt(progress):
        if progress.iterations > 100:
            raise KeyboardInterrupt

    with pytest.raises(SolveInterrupted):
        solve(LP, checkpoint=path, checkpoint_interval=1e6, callback=interrupt, tol=1e-9)
    assert solve(LP, checkpoint=path, tol=1e-9).history[0].iterations > 100


@needs_signals
def test_sigterm_saves_and_then_takes_its_usual_effect(path):
    saved = []

    def terminate(progress):
        if progress.iterations > 100:
            signal.raise_signal(signal.SIGTERM)

    def handler(*_):
        saved.append(_archive.read_archive(path)["state"]["counts"]["iterations"])

    before = signal.signal(signal.SIGTERM, handler)
    try:
        result = solve(LP, checkpoint=path, checkpoint_interval=1e6, callback=terminate, tol=1e-9)
        assert signal.getsignal(signal.SIGTERM) is handler
    finally:
        signal.signal(signal.SIGTERM, before)
    assert (result.status, saved) == ("interrupted", [result.iterations])


KILLED_SOLVER = """
import os, sys, time, pdlpx
problem = pdlpx.read(sys.argv[1])
for _ in sys.stdin:
    if (child := os.fork()) == 0:
        options = {"checkpoint": sys.argv[2], "checkpoint_interval": 0, "tol": 1e-9}
        pdlpx.solve(problem, callback=lambda _: time.sleep(0.004), **options)
        time.sleep(60)
    print(child, flush=True)
    os.waitpid(child, 0)
    print("dead", flush=True)
"""


@needs_signals
def test_twenty_kills_at_random_moments(tmp_path, path):
    """Each run is a fork of one interpreter, which saves twenty start-ups."""
    model, moments = tmp_path / "lp.pdlpx", random.Random(0)
    write(sparse_lp(rows=1500, cols=2500, per_col=3), model)
    command = [sys.executable, "-c", KILLED_SOLVER, model, path]
    reached = set()
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as run:
        for _ in range(20):
            saved = path.exists() and path.stat().st_mtime_ns
            print(file=run.stdin, flush=True)
            child, deadline = int(run.stdout.readline()), time.monotonic() + 20
            while not (path.exists() and path.stat().st_mtime_ns != saved):
                if time.monotonic() > deadline:
                    break
                time.sleep(0.001)
            time.sleep(moments.uniform(0, 0.03))
            os.kill(child, signal.SIGKILL)
            assert run.stdout.readline() == "dead\n"
            reached.add(_archive.read_archive(path)["state"]["counts"]["iterations"])
    assert len(reached) > 1
    problem = read(model)
    assert_same_bits(solve(problem, checkpoint=path, tol=1e-9), solve(problem, tol=1e-9))
    assert sorted(tmp_path.iterdir()) == [model, path]


def assert_refused(path, cause, problem=LP):
    before = path.read_bytes()
    with pytest.raises(InputError, match=f"cannot resume from .*{path.name}: .*{cause}"):
        solve(problem, checkpoint=path)
    assert path.read_bytes() == before


def test_any_damage_is_refused(path):
    solve(LP, checkpoint=path, iteration_limit=50)
    whole = path.read_bytes()
    for place in [*range(40), *range(40, len(whole), len(whole) // 20), len(whole) - 1]:
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 16]) + whole[place + 1 :])
        assert_refused(path, "damaged|not a pdlpx checkpoint|format version")
        path.write_bytes(whole[:place])
        assert_refused(path, "truncated" if place else "empty")


@pytest.mark.parametrize(
    "change",
    [{"serial": "1"}, {"serial": -1}, {"x": [0] * 500}, {"settings": None}, {"state": {"run": 1}}],
)
def test_damage_under_a_valid_checksum_is_refused(path, change):
    solve(LP, checkpoint=path, iteration_limit=50)
    _archive.write_archive(path, _archive.read_archive(path) | change)
    assert_refused(path, "damaged")


@pytest.mark.parametrize("count", [2**63 - 1, -(2**63), 10**400])
def test_a_count_that_would_overflow_is_refused(path, count):
    solve(LP, checkpoint=path, iteration_limit=50)
    document = _archive.read_archive(path)
    document["state"]["run"]["counts"][0] = count
    _archive.write_archive(path, document)
    assert_refused(path, "a whole number in it is too large")


def arrays_in(holder):
    """Each array of a document, as its holder and its key."""
    for key, value in holder.items() if isinstance(holder, dict) else enumerate(holder):
        if isinstance(value, np.ndarray):
            yield holder, key
        elif isinstance(value, dict | list):
            yield from arrays_in(value)


@pytest.mark.parametrize(
    "method", ["halpern", "pdlp", "extragradient", "admm", "abip", "interior", "eclipse"]
)
def test_an_array_that_is_too_short_is_refused_or_not_needed(path, method):
    """Under .ci/sanitize, this also shows that nothing is read or written beyond one."""
    sleeps = method == "halpern"
    problem = sparse_lp(2000, 9000, per_col=3) if sleeps else matching(8, items=4, choices=3)
    options = {"method": method, "tol": 1e-13, "threads": 1, "checkpoint": path}
    solve(problem, callback=stop_after(12 if sleeps else 6), **options)
    document, refusals = _archive.read_archive(path), []
    assert not (sleeps and document["state"]["run"]["method"]["awake"]["is_whole"])
    for holder, key in arrays_in(document["state"]):
        whole = holder[key]
        holder[key] = whole[: len(whole) // 2]
        _archive.write_archive(path, document)
        holder[key] = whole
        try:
            assert solve(problem, callback=stop_after(3), **options).x.size == problem.c.size
        except InputError as error:
            refusals.append(str(error))
    assert len(refusals) >= 4
    assert all("damaged" in refusal for refusal in refusals)


@pytest.mark.parametrize("method", ["pdlp", "extragradient"])
@pytest.mark.parametrize(
    "change", [{"current": -1}, {"current": 2}, {"attempts": -1}, {"attempts": 2**60}]
)
def test_a_step_search_out_of_range_is_refused(path, method, change):
    solve(LP, method=method, checkpoint=path, callback=stop_after(3))
    document = _archive.read_archive(path)
    document["state"]["run"]["method"]["loop"]["search"] |= change
    _archive.write_archive(path, document)
    with pytest.raises(InputError, match="its state is damaged"):
        solve(LP, method=method, checkpoint=path)


def test_a_fault_of_the_callback_is_not_blamed_on_the_checkpoint(path):
    solve(LP, checkpoint=path, iteration_limit=50)
    with pytest.raises(KeyError, match="absent"):
        solve(LP, checkpoint=path, callback=lambda progress: {}["absent"])


@pytest.mark.parametrize("name", ["c", "row_lower", "row_upper", "col_lower", "col_upper", "A"])
def test_another_lp_is_refused(path, name):
    solve(every_kind_of_bound()[0], checkpoint=path)
    other, _ = every_kind_of_bound()
    values = other.A.data if name == "A" else getattr(other, name)
    values[values == values[abs(values) < 1e9][0]] += 1e-12
    assert_refused(path, "another problem", other)


def test_a_bad_path_is_found_before_the_solve(tmp_path):
    for path in (tmp_path, tmp_path / "missing" / "file"):
        with pytest.raises(InputError, match="cannot write"):
            solve(LP, checkpoint=path, callback=pytest.fail)


def test_a_full_disk_costs_only_the_checkpoint(path, monkeypatch):
    def full_disk(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    solve(LP, checkpoint=path, iteration_limit=50)
    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.warns(RuntimeWarning, match="No space left") as caught:
        result = solve(LP, checkpoint=path, checkpoint_interval=0)
    assert len(caught) == 1
    assert_same_bits(result, solve(LP))
    assert (list(path.parent.iterdir()), path.read_bytes()) == ([path], before)


def test_a_solver_goes_on_with_its_checkpoint_after_a_change(path):
    solver = Solver(LP, checkpoint=path)
    first = solver.solve()
    solver.update(c=2 * LP.c, offset=2 * LP.offset)
    assert solver.solve().objective == pytest.approx(2 * first.objective, rel=1e-5)
    assert solve(solver.problem, checkpoint=path).history[0].iterations > 0
    with pytest.raises(InputError, match="another problem"):
        Solver(LP, checkpoint=path).solve()
