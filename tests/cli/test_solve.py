import errno
import json
import os
from pathlib import Path

import numpy as np
import pytest

import pdlpx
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
        ([BAKERY, "--iteration-limit", "1.5"], "a whole number, not '1.5'"),
        ([BAKERY, "--iteration-limit", "-1e3"], "at least 0"),
        ([BAKERY, "--checkpoint", "run", "--output", "./run"], "--checkpoint and --output name"),
        ([BAKERY, "--checkpoint", "a.csv", "--warm-start", "a.csv"], "the same file"),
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


def test_numbers_may_have_exponents(capsys):
    flags = "--cutoff", "-1e3", "--iteration-limit", "1e6", "--threads", "1e0"
    assert run(capsys, BAKERY, *flags)[0] == 0
    endless = "--method=pdlp", "--no-presolve", "--primal-weight=1e9", "--restarts", "1e9"
    _, out, _ = run(capsys, BAKERY, *endless, "--iteration-limit", "1.5e2", "--json")
    assert json.loads(out)["iterations"] == 150


@pytest.mark.parametrize("file", ["plan.json", "plan.csv", "plan.sol.gz"])
def test_a_warm_start_outlives_a_solve_without_a_point(file, capsys, tmp_path):
    plan, problem = tmp_path / file, pdlpx.read(BAKERY)
    run(capsys, BAKERY, "--output", plan)
    before = problem.read_start(plan)
    infeasible = variant(tmp_path, "variety   25", "variety   99")
    for _ in range(2):
        code, out, log = run(capsys, infeasible, "--warm-start", plan, "--output", plan)
        assert (code, "objective" in out, "keeps that of the warm start" in log) == (3, False, True)
        np.testing.assert_equal(problem.read_start(plan), before)
    assert main(["check", str(infeasible), str(plan)]) == 0
    assert "primal_infeasible" in capsys.readouterr().out
    assert run(capsys, BAKERY, "--warm-start", plan, "--output", plan)[0] == 0


def test_another_output_gets_no_point_from_the_warm_start(capsys, tmp_path):
    plan, output = tmp_path / "plan.json", tmp_path / "new.json"
    run(capsys, BAKERY, "--output", plan)
    infeasible = variant(tmp_path, "variety   25", "variety   99")
    run(capsys, infeasible, "--warm-start", plan, "--output", output)
    assert json.loads(output.read_text())["x"] is None


FORGERY = "a\x1b[2J\u202e\nstatus      optimal"


@pytest.mark.parametrize("upper", [1, -1], ids=["violated", "crossed"])
def test_names_cannot_steer_the_terminal(upper, capsys, tmp_path):
    model, plan = str(tmp_path / "model.pdlpx"), str(tmp_path / "plan.json")
    names = {"name": FORGERY, "row_names": [FORGERY], "col_names": [FORGERY, "y"]}
    pdlpx.write(pdlpx.Problem([-1, 1], [[1, 1e10]], 1, 9, 0, [upper, 1], **names), model)
    for arguments in (
        ["solve", model, "--no-presolve", "--iteration-limit=0", "--output", plan],
        ["check", model, plan],
        ["info", model],
        ["info", FORGERY],
    ):
        main(arguments)
        text = "".join(capsys.readouterr())
        assert text.replace("\n", "").isprintable()
        assert "\nstatus      optimal" not in text
        assert r"a\x1b[2J\u202e\nstatus" in text


def test_a_tolerance_with_a_lost_minus_sign_is_one_warning(capsys):
    _, _, log = run(capsys, BAKERY, "--tol", "1e4", "--no-verbose")
    assert (log.startswith("pdlpx: warning: "), log.count("\n")) == (True, 1)
    assert "did you mean 1e-4?" in log


def test_absolute_tol(capsys):
    _, out, _ = run(capsys, BAKERY, "--json", "--tol=0.1", "--criterion=l2", "--absolute-tol=1e-9")
    assert json.loads(out)["max_primal_violation"] <= 1e-9
