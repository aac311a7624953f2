"""Files of names and values, as Gurobi's users keep them."""

import pytest

from pdlpx import InputError, Problem, Result, Status, check, solve

PROBLEM = Problem([1, 2, 3], [[1, 1, 1]], 1, None, col_names=["x[0,a]", "rye bread", "#3"])
GUROBI = "# Solution for model m\n# Objective value = 4\nx[0,a] 1.5\nrye_bread -2e-01\n_#3 0\n"


def start_from(text, folder, problem=PROBLEM):
    (folder / "plan.sol").write_bytes(text.encode())
    return {name: x.tolist() for name, x in problem.read_start(folder / "plan.sol").items()}


@pytest.mark.parametrize(
    "text",
    [
        GUROBI,
        GUROBI.replace("\n", "\r\n\r\n"),
        "_#3\t0\n  rye_bread   -.2  # rounded\nx[0,a] +1.5",
        "Variable Value\n" + GUROBI,
        "# name, value\n" + GUROBI,
    ],
)
def test_ways_to_write_it(text, tmp_path):
    assert start_from(text, tmp_path) == {"x0": [1.5, -0.2, 0]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            GUROBI.replace("1.5", "1,5"),
            "line 3: '1,5' is not a finite number; write a decimal point",
        ),
        (GUROBI.replace(" 1.5", ""), "line 3: expected a name and a value"),
        (GUROBI.replace("1.5", "1 500"), "line 3: expected a name and a value"),
        (GUROBI + "x[0,a] 2\n", "listed more than once"),
        ("# Objective value = 4\n", "no point to start from"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(text, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        start_from(text, tmp_path)


@pytest.mark.parametrize("name", ["plan.mst", "plan.txt", "plan.mst.gz"])
def test_values_read_back_exactly(name, tmp_path):
    result = solve(PROBLEM, x0=[1 / 3, 1e-300, 7e15], iteration_limit=0, presolve=False)
    result.write(tmp_path / name, PROBLEM)
    assert PROBLEM.read_start(tmp_path / name)["x0"].tolist() == result.x.tolist()


def test_what_is_written(tmp_path):
    path = tmp_path / "plan.mst"
    solve(PROBLEM).write(path, PROBLEM)
    lines = (
        "# Status = optimal",
        "# Objective value = 1.0",
        "x[0,a] 1.0",
        "rye_bread 0.0",
        "_#3 0.0",
    )
    assert tuple(path.read_text().splitlines()) == lines
    assert check(PROBLEM, path).verdict == "feasible"
    Result(status=Status.PRIMAL_INFEASIBLE, message="").write(path, PROBLEM)
    assert check(PROBLEM, path).verdict == "rejected"


def test_a_file_from_before_the_problem_had_names(tmp_path):
    assert start_from("C0 1\nC1 2\nC2 3\n", tmp_path) == {"x0": [1, 2, 3]}
    with pytest.raises(InputError, match="none of its names"):
        start_from("C0 1\nC1 2\n", tmp_path)
