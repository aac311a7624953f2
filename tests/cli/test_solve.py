import errno
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from pdlpx.cli import main

BAKERY = Path(__file__).parents[2] / "examples" / "bakery.mps"


def run(capsys, *arguments):
    code = main(["solve", *map(str, arguments)])
    return code, *capsys.readouterr()


def variant(tmp_path, old, new):
    path = tmp_path / "model.mps"
    assert old in BAKERY.read_text()
    path.write_text(BAKERY.read_text().replace(old, new))
    return path


def test_the_example(capsys):
    code, out, log = run(capsys, BAKERY, "--tol", "1e-12")
    assert code == 0
    assert "status      optimal\nobjective   1150\n" in out
    assert "kernels" in log


def test_json_summary_and_solution_file(capsys, tmp_path):
    output = tmp_path / "plan.json"
    flags = ["--json", "--no-verbose", "--no-presolve", "--method=pdlp", "--restarts=50"]
    code, out, log = run(capsys, BAKERY, *flags, "--output", output)
    summary, solution = json.loads(out), json.loads(output.read_text())
    assert (code, log, summary["status"]) == (0, "", "optimal")
    assert summary["objective"] == pytest.approx(1150, abs=0.01)
    assert summary.items() < solution.items()
    assert (solution["format"], solution["version"]) == ("pdlpx-solution", 1)
    plan = dict(zip(solution["col_names"], solution["x"], strict=True))
    assert plan == pytest.approx({"bread": 20, "rolls": 30, "cake": 10}, abs=0.01)
    assert list(tmp_path.iterdir()) == [output]


def test_a_checkpoint_that_cannot_be_written_is_a_plain_warning(capsys, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    code, _, log = run(capsys, BAKERY, "--no-verbose", "--checkpoint", tmp_path / "state")
    assert (code, log.count("\n")) == (0, 1)
    assert log.startswith("pdlpx: warning: ")
    assert "No space left" in log


def test_infeasible_exits_with_3_and_valid_json(capsys, tmp_path):
    code, out, _ = run(capsys, variant(tmp_path, "variety   25", "variety   99"), "--json")
    assert (code, json.loads(out)["status"]) == (3, "primal_infeasible")
    assert '"objective": null' in out


@pytest.mark.parametrize("limit", ["time_limit", "iteration_limit"])
def test_a_limit_exits_with_4(capsys, limit):
    code, out, _ = run(capsys, BAKERY, "--json", "--" + limit.replace("_", "-"), 0)
    assert (code, json.loads(out)["status"]) == (4, limit)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.mps"], "missing.mps"),
        (["model.mps"], "line 14"),
        ([BAKERY, "--tol", "-1"], "tol must be positive"),
        ([BAKERY, "--threads", "many"], "--threads"),
        ([BAKERY, "--speed"], "--speed"),
        ([BAKERY, "--output", "nowhere/plan.json"], "cannot write"),
        ([BAKERY, "--output", "."], "it is a folder"),
        (["model.mps", "--output", "model.mps"], "it is the model"),
        ([BAKERY, "--output", "plan.xlsx"], "one of .json, .csv, .sol"),
        ([BAKERY, "--output", "-"], "name a file"),
        ([BAKERY, "--plot", "nowhere/errors.png"], "cannot write"),
        ([BAKERY, "--time-limt=5"], "did you mean --time-limit?"),
        ([BAKERY, "--max-iterations", "5"], "did you mean --iteration-limit?"),
        ([BAKERY, "--warm-start", "missing.csv"], "missing.csv: cannot open"),
        ([], "MODEL"),
    ],
)
def test_bad_input_is_one_line(capsys, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    variant(tmp_path, "oven      2 ", "oven      two ")
    code, out, log = run(capsys, *arguments)
    assert (code, out, log.count("\n")) == (2, "", 1)
    assert cause in log


def test_a_failed_write_keeps_the_old_file_and_prints_the_answer(capsys, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    output = tmp_path / "plan.json"
    output.write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    code, out, log = run(capsys, BAKERY, "--output", output)
    assert (code, output.read_text(), list(tmp_path.iterdir())) == (2, "old", [output])
    assert "optimal" in out
    assert "No space left on device" in log


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_standard_output_is_one_line():
    command = [sys.executable, "-m", "pdlpx", "solve", BAKERY, "--no-verbose"]
    with open("/dev/full", "w") as full:
        process = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (process.returncode, process.stderr.count("\n")) == (2, 1)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_writes_the_best_point_and_exits_with_130(tmp_path):
    output = tmp_path / "plan.json"
    # Plain PDHG with such a weight takes billions of iterations.
    endless = ["--method=pdlp", "--no-restarts", "--no-presolve", "--primal-weight=1e9"]
    with subprocess.Popen(
        [sys.executable, "-m", "pdlpx", "solve", BAKERY, *endless, "--json", "--output", output],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if line.lstrip().startswith("64 "))
        process.send_signal(signal.SIGINT)
        out, log = process.communicate(timeout=60)
    assert (process.returncode, json.loads(out)["status"]) == (130, "interrupted")
    assert "Traceback" not in log
    assert len(json.loads(output.read_text())["x"]) == 3
