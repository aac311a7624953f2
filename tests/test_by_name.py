"""Results by name, and what `pdlpx check` and `pdlpx info` do, in Python."""

import sys
from pathlib import Path

import pytest

import pdlpx
from pdlpx import InputError, Problem
from pdlpx.cli import main

MODEL = Path(__file__).parents[1] / "examples" / "bakery.mps"
# max 18 b + 29 c - p  subject to  6 b + 3 c + p <= 270,  2 b + 4 c <= 144,  10 <= b + c <= 60
DATA = [18, 29, -1], [[6, 3, 1], [2, 4, 0], [1, 1, 0]], [None, None, 10], [270, 144, 60]
NAMES = {"row_names": ["flour", "oven", "orders"], "col_names": ["bread", "cake", "pie"]}
BAKERY = Problem(*DATA, sense="max", **NAMES)
X, Y = [36, 18, 0], [7 / 9, 20 / 3, 0]


@pytest.fixture(scope="module")
def result():
    return pdlpx.solve(BAKERY, tol=1e-12)


def test_values_duals_and_slacks(result):
    columns, rows = result.columns(BAKERY), result.rows(BAKERY)
    assert columns["bread"].value == pytest.approx(36)
    assert columns["pie"].reduced_cost == pytest.approx(-16 / 9)
    assert rows["oven"].dual == pytest.approx(20 / 3)
    assert rows["orders"] == rows[2] == pytest.approx((54, 6, 0))
    assert list(rows) == NAMES["row_names"]
    assert "pie" not in rows
    with pytest.raises(KeyError, match="no row 'floor'; did you mean 'flour'"):
        rows["floor"]


def test_a_table_prints_its_start_or_all():
    problem = Problem([1] * 25, [[1] * 25], None, None, col_lower=range(25))
    columns = pdlpx.solve(problem).columns(problem)
    assert list(columns) == list(range(25))
    assert str(columns).startswith("column  value  reduced cost\n0           0             1\n")
    assert str(columns).endswith("\n24         24             1")
    assert repr(columns).endswith("\n19         19             1\n... and 5 more")


def test_frames(result):
    pytest.importorskip("pandas")
    frame = result.rows(BAKERY).to_pandas()
    assert (list(frame), list(frame.index)) == (["activity", "slack", "dual"], NAMES["row_names"])
    assert frame.loc["orders", "slack"] == pytest.approx(6)
    assert result.columns(Problem(*DATA)).to_pandas()["value"][1] == pytest.approx(18)


def test_frames_name_their_extra(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match=r"\.\[pandas\]"):
        result.rows(BAKERY).to_pandas()


def test_a_table_needs_a_point_of_the_problem(result):
    infeasible = Problem([1], [[1]], None, -1)
    with pytest.raises(InputError, match="the result has no point: infeasible"):
        pdlpx.solve(infeasible).columns(infeasible)
    with pytest.raises(InputError, match="the result has 3 rows, but the problem has 1"):
        result.rows(infeasible)


def test_the_command_prints_the_solution(capsys):
    assert main(["solve", str(MODEL), "--print-solution", "--tol", "1e-12"]) == 0
    _, columns, rows = (part.splitlines() for part in capsys.readouterr().out.split("\n\n"))
    assert columns[1].split()[:2] == ["bread", "20"]
    assert rows[0].split() == ["row", "activity", "slack", "dual"]
    assert rows[1].split()[:2] == ["flour", "270"]
    assert main(["solve", str(MODEL), "--print-solution", "--json"]) == 2


def test_check_takes_a_result_a_file_or_vectors(result, tmp_path):
    result.write(tmp_path / "plan.csv", BAKERY)
    for solution in [result], [tmp_path / "plan.csv"], [X, Y]:
        finding = pdlpx.check(BAKERY, *solution)
        assert (finding.verdict, finding.objective) == ("optimal", pytest.approx(1170))
    finding = pdlpx.check(BAKERY, X)
    assert (finding.verdict, finding.gap) == ("feasible", None)
    finding = pdlpx.check(BAKERY, [36, 18, 0.01], Y)
    assert (finding.verdict, finding.worst_row) == ("rejected", "flour")
    assert pdlpx.check(BAKERY, [36, 18, 0.01], Y, tol=1e-3).verdict == "optimal"


def test_check_verifies_a_ray():
    infeasible = Problem([1], [[1]], None, -1)
    result = pdlpx.solve(infeasible)
    assert pdlpx.check(infeasible, result).verdict == "primal_infeasible"
    assert pdlpx.check(Problem([1], [[1]], None, 1), result).verdict == "rejected"


def test_check_refuses_bad_input(result):
    with pytest.raises(InputError, match="x has 2 entries; expected 3"):
        pdlpx.check(BAKERY, [1, 2])
    with pytest.raises(InputError, match="y goes with a vector x"):
        pdlpx.check(BAKERY, result, Y)
    with pytest.raises(InputError, match="method is an option of a solve"):
        pdlpx.check(BAKERY, result, method="pdlp")


def test_info_is_that_of_the_command(capsys):
    info = pdlpx.info(pdlpx.read(MODEL))
    assert (info.rows, info.nonzeros, info.ranges["costs"].largest) == (4, 11, 29)
    main(["info", str(MODEL)])
    assert capsys.readouterr().out == f"{info}\n"


def test_a_table_with_repeated_names_is_still_a_mapping():
    problem = Problem(*DATA, sense="max", col_names=["x", "cake", "x"])
    columns = pdlpx.solve(problem, tol=1e-12).columns(problem)
    values = {key: column.value for key, column in columns.items()}
    assert values == pytest.approx({0: 36, "cake": 18, 2: 0})
    assert [line.split()[0] for line in str(columns).splitlines()] == ["column", "x", "cake", "x"]


def test_check_refuses_the_x_of_a_result_that_has_none():
    with pytest.raises(InputError, match="not None"):
        pdlpx.check(BAKERY, None)


def test_an_unbounded_qp_is_not_called_an_lp():
    problem = Problem([-1, 0], [[1, 1]], 0, None, Q=[[0, 0], [0, 1]])
    assert pdlpx.solve(problem).message.startswith("unbounded: the problem is feasible")
