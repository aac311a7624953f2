"""Names are kept where the format can hold them, and never change the LP where it cannot."""

import string

import numpy as np
import pytest
from model_files import (
    TEXT_FORMATS,
    assert_same,
    assert_same_numbers,
    read_by_highs,
    round_trip,
    small_problem,
)

import pdlpx
from pdlpx import InputWarning
from pdlpx.io._text.ranges import join_halves

WORDS = """
    NAME OBJSENSE OBJNAME MAX ROWS COLUMNS RHS RANGE RANGES BOUND BOUNDS ENDATA SOS QSECTION QUADOBJ
    'MARKER' MARKER INTORG N FR obj R0 C1 minimize Maximum subject to such that st s.t. st. free inf
    Infinity nan inflow end gen generals int integer bin binary semi semis semi-continuous sos1 S1
    cones pwl g.c. ,5 (a) lazy user cuts constraints e E1 e+1 1 1e5 .5 d2 a~upper a
"""
AWKWARD_NAMES = [
    *WORDS.split(),
    *(form.format(mark) for mark in string.punctuation for form in ("{}", "{}a", "a{}b")),
    *("a\N{MINUS SIGN}b", "\N{EN DASH}a", "a≤b", "a≥b"),
    *("", " ", "a b", "a\nb", "a\rb", "a\0b", "a\xa0b", "\ud800", "\ufeff", "x" * 70_000, "€" * 99),
]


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
    if format == "lp":
        join_halves(by_highs)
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
