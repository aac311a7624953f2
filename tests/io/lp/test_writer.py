"""What is particular to writing CPLEX LP."""

import numpy as np
import pytest
from model_files import (
    assert_same_numbers,
    random_problem,
    read_by_highs,
    round_trip,
    small_problem,
    written,
)

import pdlpx
from pdlpx.io._text.round_trip import join_halves


def test_the_text():
    problem = small_problem(name="my model", row_names=["obj", "b", "c"], col_names=["x", "y"])
    assert written(problem, "lp").decode().split("\n") == [
        *("\\Problem name: my model", "Maximize", " obj_: + 1 x + 0 y + 7 Constant", "Subject To"),
        *(" obj: + 1 x + 2 y >= 1", " obj~upper: + 1 x + 2 y <= 4"),
        *(" b: - 0.5 y <= 0", " c: + 3 x = 2"),
        *("Bounds", " 0 <= x <= 9", " -inf <= y <= 9", " Constant = 1"),
        *("\\ constant-column Constant", "End", ""),
    ]


def test_lines_stay_short():
    values = np.random.default_rng(0).normal(size=(3, 30_000))
    text = written(pdlpx.Problem(values[0], values[1:], 1, 1), "lp")
    assert max(map(len, text.splitlines())) < 128


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("is_quadratic", [False, True])
def test_highs_reads_the_same_problem_with_ranges_in_halves(is_quadratic, seed, tmp_path):
    problem = random_problem(seed, (-8, 14), is_quadratic)  # within its limits
    pdlpx.write(problem, tmp_path / "model.lp")
    read = read_by_highs(tmp_path / "model.lp")
    assert_same_numbers(read, problem)
    assert not problem.col_names or read.col_names == problem.col_names


@pytest.mark.parametrize(
    ("second_name", "second_row", "rows"),
    [("a~upper", [1, 2], 1), ("b~upper", [1, 2], 2), ("a~upper", [1, 3], 2)],
)
def test_only_true_halves_are_joined(second_name, second_row, rows):
    bounds = [1, -np.inf], [np.inf, 4]
    problem = pdlpx.Problem([1, 1], [[1, 2], second_row], *bounds, row_names=["a", second_name])
    join_halves(problem)
    assert (problem.A.shape[0], len(problem.row_names), problem.row_upper[-1]) == (rows, rows, 4)


def test_crossed_and_very_wide_rows_are_kept():
    problem = pdlpx.Problem([1], [[1], [2]], [2, -9e19], [1, 9e19])
    assert_same_numbers(round_trip(problem, "lp"), problem)
