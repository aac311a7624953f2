"""Solution files: writing, reading, and warm starts from them."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from random_lps import sparse_lp
from small_lps import every_kind_of_bound, infeasible, unbounded

import pdlpx
from pdlpx import InputError, InputWarning, Problem, Result, Status
from pdlpx.cli import main
from pdlpx.io.solution import read_vectors

BAKERY = Path(__file__).parents[3] / "examples" / "bakery.mps"
each_format = pytest.mark.parametrize("file", ["plan.json", "plan.csv", "plan.SOL"])
TABLE = "name,kind,value,dual\nbread,column,20,0\nrolls,column,30.5,0\ncake,column,10,0\n"
HIGHS = "Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 1\n# Columns 3\n"
JSON = '{"format": "pdlpx-solution", "version": 1, "col_names": ["bread", "rolls", "cake"], '


def numbered(names):
    """A problem with these names for its rows and its columns, and a point of 0, 1, 2, ..."""
    size = len(names)
    problem = Problem(np.ones(size), np.eye(size), 0, 99, row_names=names, col_names=names)
    v = np.arange(size, dtype=float)
    return problem, Result(status=Status.OPTIMAL, message="", x=v, y=-v, reduced_costs=v)


@pytest.mark.parametrize("file", ["plan", "plan.csv.gz", "plan.sol"])
@pytest.mark.parametrize("problem", [every_kind_of_bound("max")[0], infeasible(), unbounded()])
def test_points_and_rays_read_back_exactly(problem, file, tmp_path):
    result = pdlpx.solve(problem)
    result.write(tmp_path / file, problem)
    vectors = read_vectors(tmp_path / file, problem)
    assert vectors
    for name in ("x", "y", "primal_ray", "dual_ray"):
        assert_array_equal(vectors.get(name), getattr(result, name))


@each_format
@given(names=st.lists(st.text(st.characters() | st.sampled_from(" \n\r\"',;#=\ud800")), min_size=1))
def test_no_name_breaks_a_format(file, names, tmp_path_factory):
    path = tmp_path_factory.getbasetemp() / file
    problem, result = numbered(names)
    result.write(path, problem)
    start = problem.read_start(path)
    assert_array_equal([start["x0"], start["y0"]], [result.x, result.y])


@each_format
def test_awkward_names_are_matched_in_another_order(file, tmp_path):
    names = ["=1+1", "'=1+1", "a b", "a\nc", "a ", "a", "# Rows 1", "007", 'é,"', "None", ""]
    problem, result = numbered(names)
    result.write(tmp_path / file, problem)
    assert_array_equal(numbered(names[::-1])[0].read_start(tmp_path / file)["x0"], result.x[::-1])


def test_an_accent_matches_however_it_is_composed(tmp_path):
    (tmp_path / "start.csv").write_text("name,value\ncafe\u0301,7\n", "utf-8")
    assert numbered(["caf\xe9"])[0].read_start(tmp_path / "start.csv")["x0"].tolist() == [7]


def test_no_name_becomes_a_formula_or_a_number(tmp_path):
    names = ["=A1", "+1", "-1", "@SUM(1)", "\t=1", " =1", "1e5", "a;=1", "b\n=1"]
    problem, result = numbered(names)
    result.write(tmp_path / "plan.csv", problem)
    lines = (tmp_path / "plan.csv").read_text().splitlines()
    assert len(lines) == 4 + 2 * len(names)
    for delimiter in ",;":
        for cells in csv.reader(lines, delimiter=delimiter):
            assert cells[0][0].isalpha() or cells[0][0] == "'"
            assert not any(cell.startswith("=") for cell in cells)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TABLE, "utf-8-sig"),
        (TABLE.replace("\n", "\r\n").replace(",", "\t"), "utf-16"),
        ("Café plan\n\n" + TABLE.replace(",", ";") + ";;;\n", "cp1252"),
        ("Value, Name\n10, cake\n20, bread\n30.5, rolls", "ascii"),
        (HIGHS.replace("\n", "\r\n") + "cake\t10\r\nbread 20\r\nrolls 3.05E1", "utf-16-be"),
        (JSON + '"x": [20, 30.5, 10], "y": null}', "utf-8-sig"),
        (TABLE.replace(",", ";").replace(".", ",") + "Total;;60,5;\n", "cp1252"),
        (TABLE + ",,60.5,0\n", "ascii"),
        (TABLE + "Sum,60.5\n", "ascii"),
        ("name\tvalue\nbread\t20\nrolls\t30,5\ncake\t1,0E+01\nSumme\t60,5\n", "utf-16"),
    ],
)
def test_files_as_people_save_them(text, encoding, tmp_path):
    (tmp_path / "start").write_bytes(text.encode(encoding))
    assert pdlpx.read(BAKERY).read_start(tmp_path / "start")["x0"].tolist() == [20, 30.5, 10]


@pytest.mark.parametrize(
    "cells",
    [
        ("1.234,5", "2.000", "-0,125"),
        ("1\N{NO-BREAK SPACE}234,5", "2 000", "-0,125"),
        ("1234,5", "2.000", "-1.25e-1"),
        ("1234,5", "2000", "\N{MINUS SIGN}1,25E\N{MINUS SIGN}01"),
        ("1,234.5", "2,000", "-0.125"),
        ("1'234.5", "2'000", "-.125"),
    ],
)
def test_thousands_in_groups(cells, tmp_path):
    (tmp_path / "start").write_text(
        "name;value\nbread;{}\nrolls;{}\ncake;{}".format(*cells), "utf-8"
    )
    assert pdlpx.read(BAKERY).read_start(tmp_path / "start")["x0"].tolist() == [
        1234.5,
        2000,
        -0.125,
    ]


def test_a_mark_that_could_separate_thousands_is_reported(tmp_path):
    (tmp_path / "start").write_text("name;value\nTotal;1,125\n")
    with pytest.warns(InputWarning, match="line 2: .* it is read as the decimal mark"):
        assert numbered(["Total"])[0].read_start(tmp_path / "start")["x0"].tolist() == [1.125]


@pytest.mark.parametrize(
    ("columns", "x"),
    [
        ("-1\nrolls 4 1\n", [0, 4, 0]),
        ("0\n", [0, 0, 0]),
        (
            "3\nbread 1\nrolls 2\ncake 3\n\n# Basis\nHiGHS v1\nValid\n# Columns 3\n0 1 0 \n",
            [1, 2, 3],
        ),
    ],
    ids=["sparse", "sparse and zero", "raw"],
)
def test_the_files_of_older_highs(columns, x, tmp_path):
    (tmp_path / "plan.sol").write_text(HIGHS.removesuffix("3\n") + columns)
    assert read_vectors(tmp_path / "plan.sol", pdlpx.read(BAKERY))["x"].tolist() == x


def test_highs_1_11_keeps_the_spaces_in_a_name(tmp_path):
    (tmp_path / "plan.sol").write_text(HIGHS + "rye bread 1\nplan 2 2\ncake 3\n")
    problem = numbered(["cake", "plan 2", "rye bread"])[0]
    assert problem.read_start(tmp_path / "plan.sol")["x0"].tolist() == [3, 2, 1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not a solution file"),
        (BAKERY.read_text(), "not a solution file"),
        ("name\tvalue\nbread\t20,500\n", "line 2: the mark in '20,500' could separate thousands"),
        ("name;value\nbread;2.5\ncake;2,5\nrolls;1,500\n", "line 4: the mark in '1,500'"),
        ("name;value\nbread;25\ncake;1.234\n", "line 3: .* thousands; write 1234 or 1.2340"),
        ("name;value\nbread;1,2,3\n", "line 2: '1,2,3' is not a finite number"),
        (TABLE.replace("cake,column", "cake,"), "line 4: the kind is ''"),
        (TABLE.replace("30.5", "30,5"), "line 3: it has 5 cells"),
        (TABLE[:-4], "line 4: it has 3 cells"),
        (TABLE.replace("30.5", "nan"), "'nan' is not a finite number"),
        (TABLE.replace("cake", "bread"), "column 'bread' is listed more than once"),
        (TABLE.replace("column", "var"), "line 2: the kind is 'var'"),
        (TABLE.replace("dual", "value"), "one column with the heading 'value'"),
        (TABLE + "pdlpx-solution,version,2,\n", "reads version 1"),
        ("name,value\npie,1\n", "none of its names is in the model"),
        ("name,value\n", "no point to start from"),
        (HIGHS + "bread 1\n", "ends after 1 of 3 values"),
        (HIGHS + "bread 1\nrolls 1\n# Rows 4\n", "line 10: expected a name and a value"),
        (HIGHS + "bread 1\nrolls 1\ncake 1\npie 1\n", "line 11: expected a heading"),
        (HIGHS.replace("# Primal", "Primal"), "line 7: expected '# Primal solution values'"),
        (JSON + '"x": [1, 2', "not valid JSON"),
        (JSON + '"x": [1, 2]}', "x has 2 entries, and col_names 3"),
        (JSON + '"x": [1, null, 3]}', r"x\[1\] is null"),
        (JSON + '"x": [1, "2", 3]}', r'x\[1\] is "2"'),
        (JSON + '"y": [1]}', "1 rows without names; the model has 4"),
        (JSON.replace("1", "2") + '"x": null}', "version 2"),
        ('{"x": [1, 2, 3]}', "not a solution file"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(text, cause, tmp_path):
    (tmp_path / "start").write_text(text)
    with pytest.raises(InputError, match=cause):
        pdlpx.read(BAKERY).read_start(tmp_path / "start")


def test_names_that_the_format_cannot_tell_apart_are_not_guessed(tmp_path):
    problem, result = numbered(["a b", "a_b", "c"])
    result.write(tmp_path / "plan.sol", problem)
    with pytest.raises(InputError, match="'a_b' could be any of several columns"):
        numbered(["c", "a b", "a_b"])[0].read_start(tmp_path / "plan.sol")


def test_a_result_is_not_written_under_the_names_of_another_problem(tmp_path):
    with pytest.raises(InputError, match="x has 1 entries; the problem has 3 columns"):
        numbered(["a"])[1].write(tmp_path / "plan.csv", pdlpx.read(BAKERY))
    assert not list(tmp_path.iterdir())


def test_a_start_for_a_changed_model_takes_what_matches(tmp_path):
    (tmp_path / "start.csv").write_text(TABLE.replace("cake", "pie"))
    with pytest.warns(InputWarning, match="lacks column 'pie', and the file lacks column 'cake'"):
        start = pdlpx.read(BAKERY).read_start(tmp_path / "start.csv")
    assert start["x0"].tolist() == [20, 30.5, 0]


@each_format
def test_the_command_resumes_from_a_solution(file, tmp_path, capsys):
    model, path = str(tmp_path / "model.mps"), str(tmp_path / file)
    problem = sparse_lp(rows=30, cols=50, per_col=3)
    pdlpx.write(problem, model)
    result = pdlpx.solve(problem, tol=1e-9)
    result.write(path, problem)
    assert main(["solve", model, "--warm-start", path, "--no-presolve", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["iterations"] == 0 < result.iterations


@pytest.fixture
def highs():
    solver = pytest.importorskip("highspy").Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(str(BAKERY))
    return solver


def test_highs_reads_our_file(highs, tmp_path):
    if (highs.versionMajor(), highs.versionMinor()) < (1, 12):
        pytest.skip("this HiGHS reads only an older heading of the basis, which later ones do not")
    problem = pdlpx.read(BAKERY)
    result = pdlpx.solve(problem)
    result.write(tmp_path / "plan.sol", problem)
    assert highs.readSolution(str(tmp_path / "plan.sol"), 0).name == "kOk"
    solution = highs.getSolution()
    assert_array_equal(solution.col_value, result.x)
    assert_array_equal(solution.row_dual, result.y)
    assert_allclose(solution.row_value, problem.A @ result.x)


@pytest.mark.parametrize(("style", "exit_code"), [(0, 0), (4, 5), (1, 2)])
def test_we_check_the_raw_and_sparse_files_of_highs(highs, style, exit_code, tmp_path):
    highs.run()
    highs.writeSolution(str(tmp_path / "plan.sol"), style)
    assert main(["check", str(BAKERY), str(tmp_path / "plan.sol"), "--tol=1e-9"]) == exit_code
