"""A solve's message names what its ray draws on."""

import re

import numpy as np
from numpy import inf
from small_lps import infeasible, unbounded

from pdlpx import Problem, solve


def remark(problem):
    return solve(problem).message.partition("; ")[2]


def test_rows_and_bounds_come_by_weight_and_cancelled_columns_are_left_out():
    """2 (x - z >= 5) + (2z - y >= -1) is 2x - y >= 9."""
    A, names = [[0, -1, 2], [1, 0, -1]], {"row_names": ["c", "a"], "col_names": ["x", "y", "z"]}
    problem = Problem([0, 0, 0], A, [-1, 5], inf, [0, 0, -inf], [1, 1, inf], **names)
    assert remark(problem) == (
        "the ray weighs most on row a, row c, and on the bounds of column x, column y"
    )


def test_rows_of_equal_weight_are_all_named():
    problem = infeasible()
    problem.col_lower[:] = -inf
    assert sorted(re.findall(r"row (\d)", remark(problem))) == ["0", "1", "2", "3"]


def test_a_long_ray_is_abridged():
    problem = Problem(np.zeros(9), [np.arange(1, 10)], 99, inf, 0, 1)
    assert remark(problem).endswith(
        "column 8, column 7, column 6, column 5, column 4 (of 9 columns)"
    )


def test_an_unbounded_ray_names_its_columns_as_text():
    problem = unbounded()
    problem.col_names = ["a\x1b[2J", "b\n"]
    named = remark(problem).removeprefix("the ray moves most in ").split(", ")
    assert sorted(named) == [r"column a\x1b[2J", r"column b\n"]


def test_a_qp_names_only_the_columns_without_curvature():
    problem = Problem([-1, -1], [[1, -1]], -inf, 1, Q=[[1, 0], [0, 0]])
    assert remark(problem) == "the ray moves most in column 1"
