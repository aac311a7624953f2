"""pdlpx info and pdlpx convert."""

import io
import json
from pathlib import Path

import numpy as np
import pytest
from numpy import inf
from numpy.testing import assert_array_equal

import pdlpx
from pdlpx.cli import main

BAKERY = str(Path(__file__).parents[2] / "examples" / "bakery.mps")


def test_a_summary_is_written_in_one_piece(monkeypatch):
    pieces = []
    monkeypatch.setattr("sys.stdout.write", pieces.append)
    assert main(["info", BAKERY]) == 0
    assert [piece.count("\n") for piece in pieces] == [9]


def test_info_on_the_example(capsys):
    assert main(["info", BAKERY]) == 0
    out = capsys.readouterr().out
    assert "4 (1 lower only, 3 upper only)" in out
    assert "warning" not in out
    assert main(["info", BAKERY, "--json"]) == 0
    info = json.loads(capsys.readouterr().out)
    assert [info[key] for key in ("rows", "columns", "nonzeros", "longest_column")] == [4, 3, 11, 4]
    assert info["ranges"]["matrix"] == {
        "smallest": 1,
        "largest": 6,
        "smallest_at": "rolls in oven",
        "largest_at": "bread in flour",
    }


def test_info_on_a_qp(tmp_path, capsys):
    Q = [[-2, 0, 1e-10], [0, 0, 0], [1e-10, 0, 3]]
    problem = pdlpx.Problem([1, 1, 1], [], [], [], sense="max", Q=Q, col_names=["a", "b", "c"])
    pdlpx.write(problem, tmp_path / "model.qps")
    assert main(["info", str(tmp_path / "model.qps")]) == 0
    out = " ".join(capsys.readouterr().out.split())
    assert "Q 4 nonzeros in 2 columns" in out
    assert "quadratic costs run from 1e-10 (c times a) to 3 (c times c)" in out
    assert "not concave: the square of c has a positive factor" in out


@pytest.mark.parametrize("name", ["copy.qps.gz", "copy.lp", "copy.pdlpx"])
def test_convert_keeps_q(name, tmp_path):
    problem = pdlpx.Problem([1, 1], [[1, 1]], 1, 2, offset=3, Q=[[2, -0.1], [-0.1, 1 / 3]])
    pdlpx.write(problem, tmp_path / "model.mps")
    assert main(["convert", str(tmp_path / "model.mps"), str(tmp_path / name)]) == 0
    assert_array_equal(pdlpx.read(tmp_path / name).Q.toarray(), problem.Q.toarray())


def test_a_model_comes_from_standard_input(monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.StringIO(Path(BAKERY).read_text()))
    assert main(["info", "-", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["name"] == "bakery"


def test_warnings_name_the_place():
    A = [[0, 0], [1e-12, 0], [0, -5]]
    problem = pdlpx.Problem([1, 1], A, [0, 1, 3], [inf, 1, 2], 0, [inf, 1e15], col_names=["a", "b"])
    info = pdlpx.info(problem)
    matrix, bounds, crossed = info.warnings
    assert "from 1e-12 (a in row 1) to 5 (b in row 2)" in matrix
    assert "column bounds reach 1e+15 (b)" in bounds
    assert "row 2 has lower bound 3.0 above" in crossed
    assert (info.row_kinds["empty"], info.row_kinds["fixed"]) == (1, 1)


def test_an_empty_model_has_no_ranges():
    info = pdlpx.info(pdlpx.Problem([], np.zeros((0, 0)), [], []))
    assert (set(info.ranges.values()), info.warnings) == ({None}, [])


@pytest.mark.parametrize("output", [["copy.lp.gz"], ["copy", "--format=pdlpx"], ["-"]])
def test_convert_keeps_the_lp(output, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["convert", BAKERY, *output]) == 0
    path = tmp_path / output[0]
    if output == ["-"]:
        path.write_text(capsys.readouterr().out)
    copy, original = pdlpx.read(path), pdlpx.read(BAKERY)
    assert (copy.sense, copy.offset) == ("max", -100)
    assert (copy.row_names, copy.col_names) == (original.row_names, original.col_names)
    assert_array_equal(copy.A.toarray(), original.A.toarray())
    for name in ("c", "row_lower", "row_upper", "col_lower", "col_upper"):
        assert_array_equal(getattr(copy, name), getattr(original, name))


@pytest.mark.parametrize(
    ("output", "cause"),
    [("copy.txt", "give --format"), ("no/copy.mps", "cannot write"), ("bad.mps", "is the model")],
)
def test_convert_finds_a_bad_output_before_it_reads(output, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("bad.mps").write_text("not a model")
    assert main(["convert", "bad.mps", output]) == 2
    assert cause in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["bad.mps"]
