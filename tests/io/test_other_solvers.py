"""What pdlpx writes has the same optimum in HiGHS, GLPK and CBC, and names that all accept."""

import re
import shutil
import subprocess
import warnings

import numpy as np
import pytest
from model_files import AWKWARD_NAMES, TEXT_FORMATS, assert_same_numbers, written

import pdlpx
from pdlpx.cli import main


def run(*command):
    if shutil.which(command[0]) is None:
        pytest.skip(f"needs {command[0]}")
    return subprocess.run(command, capture_output=True, check=True).stdout.decode(errors="replace")


def highs(path):
    solver = pytest.importorskip("highspy").Highs()
    solver.silent()
    solver.readModel(str(path))
    solver.run()
    assert solver.getModelStatus().name in ("kOptimal", "kModelEmpty")
    return solver.getObjectiveValue()


def glpk(path):
    answer = path.with_suffix(".glpk")
    run("glpsol", "--lp" if path.suffix == ".lp" else "--freemps", path, "--write", answer)
    return float(re.search(r"(?m)^s bas \d+ \d+ f f (\S+)", answer.read_text())[1])


def cbc(path):
    answer = path.with_suffix(".cbc")
    log = run("cbc", path, "solve", "solution", answer)
    assert not re.search("illegal|reserved|should not|[1-9] errors", log)
    return float(re.match(rb"Optimal - objective value (\S+)", answer.read_bytes())[1])


def known_optimum(rows, cols, sense, seed):
    """Every kind of row and column, around a point and prices that are optimal by construction."""
    rng = np.random.default_rng(seed)
    A = rng.integers(-8, 9, (rows, cols)) / 4 * (rng.random((rows, cols)) < 4 / max(cols, 5))
    x = rng.integers(-9, 10, cols) / 2

    def around(values):
        lower = values - rng.choice([0, 0, 1.5, np.inf], values.size)
        upper = values + rng.choice([0, 2.5, np.inf, np.inf], values.size)
        prices = rng.random(values.size) * (lower == values) - (upper == values)
        return lower, upper, prices

    *row_bounds, y = around(A @ x)
    *col_bounds, z = around(x)
    c, offset = (A.T @ y + z) * (1 if sense == "min" else -1), rng.choice([0, 7, -2.5])
    return pdlpx.Problem(c, A, *row_bounds, *col_bounds, offset, sense), c @ x + offset


def assert_same_optimum(solver, problem, optimum, path):
    with warnings.catch_warnings(action="ignore", category=pdlpx.InputWarning):
        pdlpx.write(problem, path)
    assert solver(path) == pytest.approx(optimum, rel=1e-7, abs=1e-7)
    read = pdlpx.read(path)
    assert_same_numbers(read, problem)
    assert read.name == problem.name


each_solver = pytest.mark.parametrize("solver", [highs, glpk, cbc])
# MPS has no way to maximise that GLPK and CBC obey.
each_kind = pytest.mark.parametrize(
    ("format", "sense"), [("lp", "min"), ("lp", "max"), ("mps", "min")]
)


@each_solver
@each_kind
def test_the_same_optimum(solver, format, sense, tmp_path):
    shapes = [(0, 0), (0, 3), (2, 0), (1, 1), (3, 5), (9, 6), (12, 12), (40, 120)]
    for seed, shape in enumerate(shapes * 2):
        problem, optimum = known_optimum(*shape, sense, seed)
        assert_same_optimum(solver, problem, optimum, tmp_path / f"{seed}.{format}")


@each_solver
@each_kind
def test_no_name_changes_the_optimum(solver, format, sense, tmp_path):
    for seed in range(3):
        names = [*AWKWARD_NAMES, *("n" * size for size in range(1, 256, 7))]
        names = [names[i] for i in np.random.default_rng(seed).permutation(len(names))]
        problem, optimum = known_optimum(len(names), len(names), sense, seed)
        problem.name, problem.row_names, problem.col_names = "é" * 255, names, names
        assert_same_optimum(solver, problem, optimum, tmp_path / f"{seed}.{format}")


def test_lp_names_and_constants_follow_the_rules_of_cplex_and_gurobi():
    size = len(AWKWARD_NAMES)
    problem, _ = known_optimum(size, size, "min", 0)
    problem.offset, problem.row_names, problem.col_names = 7, AWKWARD_NAMES, AWKWARD_NAMES
    with pytest.warns(pdlpx.InputWarning):
        text = re.sub(r"\\.*", "", written(problem, "lp").decode())
    objective, rest = text.removeprefix("Minimize").split("Subject To")
    terms = objective.split()[1:]
    assert len(terms) == 3 * (size + 2)  # each has a sign, a number and a column
    for name in [*terms[2::3], *re.findall(r"(?m)^ (\S+):", rest)]:
        assert re.fullmatch(r"[A-Za-z_][A-Za-z0-9!\"#$%&(),.;?@_`'{}~]{0,254}", name)
        assert not re.fullmatch(r"e|e[\de].*|st|bounds|min|max|binary|end|free|inf", name.lower())
    assert f" {terms[-1]} = 1\n" in rest


@pytest.mark.parametrize("format", TEXT_FORMATS)
def test_the_solution_that_highs_finds_for_a_written_model_fits_it(format, tmp_path):
    names = ["e1", "a/b", "größe", "n" * 200]
    problem = pdlpx.Problem([1, 2, 3, 4], np.eye(4), [5, 6, 7, -np.inf], np.inf, offset=7)
    problem.row_names = problem.col_names = names
    pdlpx.write(problem, tmp_path / f"model.{format}")
    solver = pytest.importorskip("highspy").Highs()
    solver.silent()
    solver.readModel(str(tmp_path / f"model.{format}"))
    solver.run()
    solver.writeSolution(str(tmp_path / "plan.sol"), 0)
    start = pdlpx.read(tmp_path / f"model.{format}").read_start(tmp_path / "plan.sol")
    assert (start["x0"].tolist(), start["y0"].tolist()) == ([5, 6, 7, 0], [1, 2, 3, 0])


@pytest.mark.parametrize("format", TEXT_FORMATS)
@pytest.mark.parametrize("sense", ["min", "max"])
def test_what_highs_finds_for_any_written_model_is_verified(format, sense, tmp_path):
    model, plan = tmp_path / f"model.{format}", tmp_path / "plan.sol"
    for seed, shape in enumerate([(0, 3), (2, 0), (1, 1), (9, 6), (12, 12), (40, 120)]):
        problem, _ = known_optimum(*shape, sense, seed)
        problem.offset *= seed % 2 == 0
        pdlpx.write(problem, model)
        solver = pytest.importorskip("highspy").Highs()
        solver.silent()
        solver.readModel(str(model))
        solver.run()
        solver.writeSolution(str(plan), 0)
        assert main(["check", str(model), str(plan)]) == 0
        assert problem.read_start(plan)["x0"].size == shape[1]
