"""Builds a checked Problem without copying its matrix."""

from typing import Any

from scipy import sparse

from pdlpx._input import validation
from pdlpx.problem import Problem, arguments_of


def problem_sharing(A: Any, c: Any, **others: Any) -> Problem:
    """As `Problem(c, A, **others)`, but a matrix that is already sound is shared."""
    matrix = validation.matrix("A", A, validation.finite_vector("c", c).size, copy=False)
    problem = Problem(c, sparse.csr_array(matrix.shape), **others)
    problem.A = matrix
    return problem


def checked_again(problem: Problem) -> Problem:
    """A Problem's attributes can be changed after it is made."""
    return problem_sharing(**arguments_of(problem))
