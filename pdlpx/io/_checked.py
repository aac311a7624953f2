"""Builds a checked Problem without copying its matrices."""

from typing import Any

from scipy import sparse

from pdlpx._input import validation
from pdlpx._input.quadratic import symmetric_matrix
from pdlpx.problem import Problem, arguments_of


def problem_sharing(A: Any, c: Any, Q: Any = None, **others: Any) -> Problem:
    """As `Problem(c, A, Q=Q, **others)`, but sound matrices are shared, and an empty Q is None."""
    matrix = validation.matrix("A", A, validation.finite_vector("c", c).size, copy=False)
    problem = Problem(c, sparse.csr_array(matrix.shape), **others)
    Q = symmetric_matrix(Q, problem.c.size, copy=False)
    problem.A, problem.Q = matrix, Q if Q is not None and Q.nnz else None
    return problem


def checked_again(problem: Problem) -> Problem:
    """A Problem's attributes can be changed after it is made."""
    return problem_sharing(**arguments_of(problem))
