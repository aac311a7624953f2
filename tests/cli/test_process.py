"""Signals and broken streams cost pdlpx solve no result."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

if sys.platform == "win32":
    pytest.skip("needs POSIX signals", allow_module_level=True)

BAKERY = Path(__file__).parents[2] / "examples" / "bakery.mps"
SOLVE = [sys.executable, "-m", "pdlpx", "solve", BAKERY]
# Plain PDHG with such a weight takes billions of iterations.
ENDLESS = ["--method=pdlp", "--no-restarts", "--no-presolve", "--primal-weight=1e9"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}

needs_full_device = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")


@contextmanager
def under_way(*flags, ignored=()):
    def set_signals():
        for number in (signal.SIGINT, signal.SIGHUP):
            signal.signal(number, signal.SIG_IGN if number in ignored else signal.SIG_DFL)

    command = [*SOLVE, *ENDLESS, "--json", *flags]
    with subprocess.Popen(command, **PIPES, preexec_fn=set_signals) as process:
        try:
            next(line for line in process.stderr if line.lstrip().startswith("64 "))
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("has_checkpoint", [False, True])
@pytest.mark.parametrize(
    ("number", "code"),
    [(signal.SIGINT, 130), (signal.SIGTERM, -signal.SIGTERM), (signal.SIGHUP, -signal.SIGHUP)],
)
def test_a_signal_leaves_the_best_point(number, code, has_checkpoint, tmp_path):
    output, checkpoint = tmp_path / "plan.json", tmp_path / "state"
    with under_way("--output", output, *["--checkpoint", checkpoint] * has_checkpoint) as process:
        process.send_signal(number)
        out, log = process.communicate(timeout=60)
    assert (process.returncode, json.loads(out)["status"]) == (code, "interrupted")
    assert "Traceback" not in log
    assert len(json.loads(output.read_text())["x"]) == 3
    assert checkpoint.exists() == has_checkpoint


def test_an_ignored_signal_stays_ignored_and_a_repeated_one_does_no_harm(tmp_path):
    output = tmp_path / "plan.json"
    with under_way("--output", output, ignored=(signal.SIGINT, signal.SIGHUP)) as process:
        process.send_signal(signal.SIGHUP)
        while process.poll() is None:
            process.terminate()
    assert process.returncode == -signal.SIGTERM
    assert len(json.loads(output.read_text())["x"]) == 3


SIGNAL_WHILE_WRITING = """
import os, signal, sys
from pdlpx.cli import main
signal.signal(signal.SIGINT, signal.default_int_handler)
os.fsync = lambda _: signal.raise_signal(int(sys.argv[1]))
sys.exit(main(sys.argv[2:]))
"""


def signal_while_writing(number, *arguments):
    command = [sys.executable, "-c", SIGNAL_WHILE_WRITING, str(int(number)), *arguments]
    return subprocess.run(command, **PIPES).returncode


@pytest.mark.parametrize(
    ("number", "code"), [(signal.SIGINT, 0), (signal.SIGTERM, -signal.SIGTERM)]
)
def test_a_signal_waits_for_a_result_that_is_being_written(number, code, tmp_path):
    output = tmp_path / "plan.json"
    assert signal_while_writing(number, "solve", BAKERY, "--output", output) == code
    assert json.loads(output.read_text())["status"] == "optimal"


def test_a_killed_conversion_leaves_no_draft(tmp_path):
    code = signal_while_writing(signal.SIGTERM, "convert", BAKERY, tmp_path / "model.lp")
    assert (code, list(tmp_path.iterdir())) == (-signal.SIGTERM, [])


def fill(descriptor):
    os.dup2(os.open("/dev/full", os.O_WRONLY), descriptor)


def close_far_end(descriptor):
    far_end, near_end = os.pipe()
    os.close(far_end)
    os.dup2(near_end, descriptor)


each_fault = pytest.mark.parametrize(
    "fault", [pytest.param(fill, marks=needs_full_device), close_far_end, os.close]
)


@each_fault
def test_a_broken_standard_error_changes_nothing_else(fault, tmp_path):
    model, output = tmp_path / "model.lp", tmp_path / "plan.json"
    model.write_text("min\n x\nst\n 2 x >= 3\ngeneral\n x\nend\n")  # which gives a warning
    command = [*SOLVE[:-1], model, "--json", "--output", output]
    process = subprocess.run(command, **PIPES, preexec_fn=lambda: fault(2))
    assert (process.returncode, json.loads(process.stdout)["status"]) == (0, "optimal")
    assert json.loads(output.read_text())["x"] == pytest.approx([1.5])
    process = subprocess.run([*SOLVE, "--speed"], **PIPES, preexec_fn=lambda: fault(2))
    assert (process.returncode, process.stdout) == (2, "")


@each_fault
def test_a_broken_standard_output_is_one_line_and_the_file_is_written(fault, tmp_path):
    command = [*SOLVE, "--no-verbose", "--output", tmp_path / "plan.json"]
    process = subprocess.run(command, **PIPES, preexec_fn=lambda: fault(1))
    assert (process.returncode, process.stderr.count("\n")) == (2, 1)
    assert json.loads((tmp_path / "plan.json").read_text())["status"] == "optimal"
