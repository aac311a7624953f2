"""Names are kept where the format can hold them, and never change the LP where it cannot."""

import numpy as np
import pytest
from model_files import (
    AWKWARD_NAMES,
    TEXT_FORMATS,
    assert_same,
    assert_same_numbers,
    read_by_highs,
    round_trip,
    small_problem,
)

import pdlpx
from pdlpx import InputWarning


def named_problem(names):
    size = len(names)
    steps = np.arange(size)
    A = np.eye(size) + np.eye(size, k=1) * steps
    row_upper = np.where(steps % 2, steps + 2, np.inf)
    col_bounds = np.where(steps % 3, 1, -np.inf), np.where(steps % 2, 5, np.inf)
    return pdlpx.Problem(steps, A, 1, row_upper, *col_bounds, row_names=names, col_names=names)


@pytest.mark.parametrize("format", TEXT_FORMATS)
@pytest.mark.parametrize("seed", range(6))
def test_no_name_changes_the_lp(format, seed, tmp_path):
    order = np.random.default_rng(seed).permutation(len(AWKWARD_NAMES))
    problem = named_problem([AWKWARD_NAMES[i] for i in order])
    path = tmp_path / f"model.{format}"
    with pytest.warns(InputWarning, match=r"(row|column) name .* more like it"):
        pdlpx.write(problem, path)
    read = pdlpx.read(path)
    assert_same_numbers(read, problem)
    assert_same(round_trip(read, format), read)  # and without a warning
    by_highs = read_by_highs(path)
    assert_same_numbers(by_highs, problem)
    assert (by_highs.row_names, by_highs.col_names) == (read.row_names, read.col_names)


@pytest.mark.parametrize(
    ("format", "names", "expected"),
    [
        ("mps", ["x[1,2]", "a b", "$c", "1"], ["x[1,2]", "a_b", "_$c", "1"]),
        ("mps", ["a b", "a_b", "a_b", "C2"], ["C_0", "a_b", "C_2", "C2"]),
        ("mps", ["", "y" * 255, "z" * 256], ["_", "y" * 255, "C2"]),
        ("lp", ["x[1,2]", "a-b", "$c", "1", "Free"], ["x(1,2)", "a_b", "$c", "_1", "_Free"]),
    ],
)
def test_only_unfit_names_change(format, names, expected):
    problem = named_problem(names)
    problem.row_names = None
    with pytest.warns(InputWarning, match="column name .* is written as") as caught:
        assert round_trip(problem, format).col_names == expected
    assert len(caught) == 1
    assert problem.col_names == names


@pytest.mark.parametrize("format", TEXT_FORMATS)
def test_the_name_of_the_problem_stays_on_its_line(format, tmp_path):
    path = tmp_path / f"model.{format}"
    with pytest.warns(InputWarning, match="problem's name") as caught:
        pdlpx.write(small_problem(name="two\nlines"), path)
    assert caught[0].filename == __file__
    assert pdlpx.read(path).name == "two lines"


def test_the_binary_format_keeps_any_name_but_nul():
    problem = named_problem([name for name in AWKWARD_NAMES if "\0" not in name] + ["a"])
    problem.name = " two\nlines "
    assert_same(round_trip(problem, "pdlpx"), problem)
    with pytest.raises(pdlpx.InputError, match="row_names holds the character NUL"):
        round_trip(named_problem(["a\0"]), "pdlpx")


@pytest.mark.parametrize("format", TEXT_FORMATS)
def test_names_that_only_other_solvers_refuse_come_back(format):
    problem = named_problem(["e1", "_e1", "a/b", "a_b", "größe", "数量", "価格", "'a", "n" * 200])
    assert_same(round_trip(problem, format), problem)  # and without a warning
