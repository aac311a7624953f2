"""Limits, the callback and the log."""

import itertools
import re

import numpy as np
import pytest
from checks import assert_holds_a_point
from random_lps import sparse_lp
from small_lps import each_method, with_and_without_presolve

from pdlpx import SolveInterrupted, solve
from pdlpx._kernels.paths import available_paths
from pdlpx._kernels.team import has_openmp
from pdlpx._runtime import runtime

LP = sparse_lp(rows=300, cols=500, per_col=3)


@each_method
@with_and_without_presolve
@pytest.mark.parametrize("limit", [0, 1, 2, 41, 333])
def test_the_iteration_limit_is_exact(method, presolve, limit):
    result = solve(LP, method=method, presolve=presolve, iteration_limit=limit, tol=1e-12)
    assert (result.status, result.iterations) == ("iteration_limit", limit)
    assert_holds_a_point(LP, result)


@each_method
def test_the_pass_limit(method):
    result = solve(LP, method=method, pass_limit=300, tol=1e-14, presolve=False)
    assert result.status == "iteration_limit"
    assert 300 <= result.passes < 320


@each_method
def test_the_time_limit_can_strike_at_every_poll(method, monkeypatch):
    """The clock ticks once for each reading, so the limit falls in every stage in turn."""
    iterations = set()
    for limit in [*range(0, 150, 3), 300]:
        ticks = itertools.count()
        monkeypatch.setattr(runtime.Runtime, "seconds", property(lambda _, t=ticks: next(t)))
        result = solve(LP, method=method, time_limit=limit, tol=1e-14)
        assert result.status == "time_limit"
        assert_holds_a_point(LP, result)
        iterations.add(result.iterations)
    assert min(iterations) == 0 < max(iterations)


@each_method
def test_a_stopped_solve_gives_the_best_point_it_saw(method):
    seen = []
    options = {"method": method, "presolve": False, "criterion": "l2", "tol": 1e-12}
    result = solve(LP, iteration_limit=700, callback=seen.append, **options)
    least = min(max(p.primal_residual, p.dual_residual, p.gap) for p in seen)
    assert max(result.primal_residual, result.dual_residual, result.gap) == pytest.approx(least)
    assert np.all(np.diff([p.iterations for p in seen]) >= 0)


def test_the_callback_stops_the_solve():
    result = solve(LP, tol=1e-12, callback=lambda progress: progress.iterations >= 100)
    assert result.status == "interrupted"
    assert 100 <= result.iterations < 400
    assert_holds_a_point(LP, result)


def test_an_error_in_the_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        solve(LP, callback=lambda progress: 1 / 0)


def test_an_interrupt_carries_the_result():
    def interrupt(progress):
        if progress.iterations > 100:
            raise KeyboardInterrupt

    with pytest.raises(SolveInterrupted) as caught:
        solve(LP, tol=1e-12, callback=interrupt)
    assert isinstance(caught.value, KeyboardInterrupt)
    assert caught.value.result.status == "interrupted"
    assert_holds_a_point(LP, caught.value.result)


@pytest.mark.usefixtures("many_cores")
def test_the_log_names_the_path_and_the_threads(capsys):
    solve(LP)
    assert capsys.readouterr() == ("", "")
    solve(sparse_lp(9000, 40_000, 2), verbose=True, threads=3, iteration_limit=90)
    out, log = capsys.readouterr()
    threads = "3 threads" if has_openmp() else "1 thread (built without OpenMP)"
    assert f"auto, {available_paths()[0].name} kernels, {threads}" in log
    assert re.search(r"^ +90 .*\nstopped at the iteration limit", log, re.MULTILINE)
    assert not out
