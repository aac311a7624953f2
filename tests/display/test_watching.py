"""The progress bar, logging, the history, plots, reprs and pickles."""

import io
import logging
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from checks import assert_same_bits
from numpy.testing import assert_array_equal
from random_lps import sparse_lp
from small_lps import each_method, infeasible

import pdlpx
from pdlpx import InputError, SolveInterrupted, solve
from pdlpx._display.history import MOST_CHECKS, History
from pdlpx.cli import main

BAKERY = str(Path(__file__).parents[2] / "examples" / "bakery.mps")
LP = sparse_lp(rows=60, cols=100, per_col=3)


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


def shown_on(stream, monkeypatch, **options):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", stream)
    solve(LP, verbose=True, **options)
    return stream.getvalue()


@pytest.mark.parametrize("stream", [Terminal, Notebook])
def test_the_bar_fills_at_the_optimum(stream, monkeypatch):
    shown = shown_on(stream(), monkeypatch)
    assert re.search(r"\r100%\|.*error \d\.\de-\d+.*\noptimal within the tolerance", shown)
    assert "dual objective" not in shown


def test_the_bar_counts_the_digits_gained(monkeypatch):
    seen = []
    options = {"tol": 1e-12, "iteration_limit": 200, "callback": seen.append}
    percent = re.findall(r"(\d+)%\|", shown_on(Terminal(), monkeypatch, **options))[-1]
    digits = np.log10([progress.excess for progress in seen])
    assert 0 < int(percent) == round(100 * (1 - digits.min() / max(digits[0], 12))) < 99


def test_an_exception_ends_the_line_of_the_bar(monkeypatch):
    terminal = Terminal()
    with pytest.raises(ZeroDivisionError):
        shown_on(terminal, monkeypatch, callback=lambda _: 1 / 0)
    assert re.search(r"%\|.*\n$", terminal.getvalue())


@pytest.mark.parametrize("verbose", [False, True])
def test_logging_takes_the_place_of_standard_error(verbose, caplog, capsys):
    with caplog.at_level(logging.INFO, "pdlpx"):
        solve(LP, verbose=verbose)
    assert caplog.messages[0].startswith("problem: 60 rows")
    assert caplog.messages[-1].startswith("optimal")
    assert capsys.readouterr() == ("", "")


def test_a_quiet_solve_imports_nothing_and_a_bar_leaves_the_process_alone():
    script = f"""
import multiprocessing, sys, threading, pdlpx.cli
assert pdlpx.cli.main(["solve", {BAKERY!r}, "--no-verbose"]) == 0
assert not {{"tqdm", "matplotlib"}} & set(sys.modules)
sys.stderr.isatty = lambda: True
pdlpx._display.table.os.environ["TERM"] = "xterm"
pdlpx.solve(pdlpx.read({BAKERY!r}), verbose=True)
assert "tqdm" in sys.modules and threading.active_count() == 1
multiprocessing.set_start_method("spawn")
"""
    process = subprocess.run([sys.executable, "-c", script], capture_output=True)
    assert process.returncode == 0, process.stderr


@each_method
def test_the_history_is_what_the_callback_saw(method):
    seen = []
    result = solve(LP, method=method, callback=seen.append)
    assert result.history == tuple(seen)
    assert seen[0].restarts == 0 < seen[-1].restarts
    assert seen[0].excess > 1 >= seen[-1].excess


@pytest.mark.parametrize("count", [1, MOST_CHECKS, MOST_CHECKS + 1, 2 * MOST_CHECKS, 54_321])
def test_a_long_history_is_thinned_evenly(count):
    history = History()
    for check in range(count):
        history.record(check)
    kept = history.checks()
    assert (kept[0], kept[-1]) == (0, count - 1)
    assert min(count, MOST_CHECKS // 2) <= len(set(kept)) == len(kept) <= MOST_CHECKS
    assert len(set(np.diff(kept[:-1]))) <= 1


def test_the_plot_shows_the_history(tmp_path):
    pytest.importorskip("matplotlib")
    result = solve(LP)
    lines = {line.get_label(): line for line in result.plot(tmp_path / "errors.svg").lines}
    gaps = [check.gap for check in result.history]
    assert_array_equal(np.nan_to_num(lines["gap"].get_ydata()), gaps)
    assert f"restarts ({result.history[-1].restarts})" in lines
    assert "<svg" in (tmp_path / "errors.svg").read_text()


def test_a_solve_without_checks_is_plotted_too(tmp_path):
    pytest.importorskip("matplotlib")
    axes = solve(pdlpx.Problem([1], [[1]], 2, 1)).plot(tmp_path / "errors.svg")
    assert [text.get_text() for text in axes.texts] == ["no errors to show"]


def test_the_command_plots(tmp_path, capsys):
    pytest.importorskip("matplotlib")
    assert main(["solve", BAKERY, "--plot", str(tmp_path / "errors.bmp")]) == 2
    assert "problem:" not in capsys.readouterr().err
    assert main(["solve", BAKERY, "--plot", str(tmp_path / "errors.png")]) == 0
    assert (tmp_path / "errors.png").read_bytes().startswith(b"\x89PNG")


def test_a_missing_matplotlib_is_reported_before_the_solve(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib.axes", None)
    monkeypatch.delitem(sys.modules, "pdlpx._display.plot", raising=False)
    monkeypatch.delattr(pdlpx._display, "plot", raising=False)
    assert main(["solve", BAKERY, "--plot", str(tmp_path / "errors.png")]) == 2
    assert capsys.readouterr().err.startswith("pdlpx: error: plots need matplotlib")


def test_reprs():
    problem = pdlpx.read(BAKERY)
    assert repr(problem) == "<Problem 'bakery': max, 4 rows, 3 columns, 11 nonzeros>"
    assert repr(solve(problem, tol=1e-12)).startswith("<Result: optimal, objective 1150, relative")
    assert re.fullmatch(
        r"<Result: primal_infeasible, \d+ iterations, .* s>", repr(solve(infeasible()))
    )


def test_problems_results_and_interruptions_pickle():
    result = solve(LP)
    problem, interruption = pickle.loads(pickle.dumps((LP, SolveInterrupted(result))))
    assert_same_bits(solve(problem), interruption.result)
    assert interruption.result.history == result.history


@pytest.mark.parametrize(
    ("mistyped", "meant"),
    [("TimeLimit", "time_limit"), ("maxiter", "iteration_limit"), ("tolerance", "tol")],
)
def test_a_mistyped_option_suggests_the_right_one(mistyped, meant):
    with pytest.raises(InputError, match=f"did you mean '{meant}'"):
        solve(LP, **{mistyped: 1})


@pytest.mark.parametrize("is_terminal", [False, True])
@pytest.mark.parametrize("error", [BrokenPipeError(32, "pipe"), OSError(28, "full"), ValueError()])
def test_a_broken_log_does_not_end_the_solve(error, is_terminal, monkeypatch):
    class Broken(io.StringIO):
        def isatty(self):
            return is_terminal

        def write(self, text):
            if self.tell() > 100:
                raise error
            return super().write(text)

    monkeypatch.setattr(sys, "stderr", Broken())
    assert solve(pdlpx.read(BAKERY), verbose=True).status == "optimal"
