"""The linear or quadratic program as the caller states it."""

import inspect
import os
from collections.abc import Iterable
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pdlpx._input import validation
from pdlpx._input.quadratic import symmetric_matrix
from pdlpx._types import Vector
from pdlpx.errors import InputError

Matrix: TypeAlias = ArrayLike | sparse.sparray | sparse.spmatrix


class Problem:
    """Minimise or maximise ``c @ x + x @ Q @ x / 2 + offset`` subject to

        row_lower <= A @ x <= row_upper,    col_lower <= x <= col_upper.

    ``A`` may be a nested list, a dense array or any SciPy sparse format; repeated entries add up.
    A scalar bound applies to every row or column, and a bound of magnitude 1e20 or more is
    infinite. The problem holds copies, so the caller's arrays never change.

    Without ``Q`` the objective is linear. ``Q`` takes the forms of ``A``, and is given whole and
    symmetric. It must be positive semidefinite to minimise, and negative semidefinite to maximise.
    """

    Q: "sparse.csr_array[np.float64] | None" = None  # for pickles that were made without one

    def __init__(
        self,
        c: ArrayLike,
        A: Matrix,
        row_lower: ArrayLike,
        row_upper: ArrayLike,
        col_lower: ArrayLike = 0.0,
        col_upper: ArrayLike = np.inf,
        offset: float = 0.0,
        sense: Literal["min", "max"] = "min",
        *,
        Q: Matrix | None = None,
        name: str = "",
        row_names: Iterable[str] | None = None,
        col_names: Iterable[str] | None = None,
    ) -> None:
        self.c = validation.finite_vector("c", c).copy()
        self.A = validation.matrix("A", A, self.c.size, copy=True)
        rows, cols = self.A.shape
        self.Q = symmetric_matrix(Q, cols, copy=True)
        self.row_lower = validation.lower_bounds("row_lower", row_lower, rows)
        self.row_upper = validation.upper_bounds("row_upper", row_upper, rows)
        self.col_lower = validation.lower_bounds("col_lower", col_lower, cols)
        self.col_upper = validation.upper_bounds("col_upper", col_upper, cols)
        self.offset = validation.finite_number("offset", offset)
        self.sense = validation.choice("sense", sense, ("min", "max"))
        if not isinstance(name, str):
            raise InputError(f"name must be a string, not {name!r}")
        self.name = name
        self.row_names = validation.names("row_names", row_names, rows)
        self.col_names = validation.names("col_names", col_names, cols)

    def __repr__(self) -> str:
        rows, cols = self.A.shape
        name = f" {self.name!r}" if self.name else ""
        size = f"{rows} rows, {cols} columns, {self.A.nnz} nonzeros"
        quadratic = "" if self.Q is None else f", {self.Q.nnz} in Q"
        return f"<Problem{name}: {self.sense}, {size}{quadratic}>"

    def read_start(self, path: str | os.PathLike[str]) -> dict[str, Vector]:
        """A warm start from a solution file, matched by name: ``solve(problem, **start)``."""
        from pdlpx.io.solution import read_start  # which imports this module

        return read_start(path, self)


def arguments_of(problem: Problem) -> dict[str, Any]:
    """What builds this Problem again, as its attributes stand now."""
    return {name: getattr(problem, name) for name in inspect.signature(Problem).parameters}


def require_problem(problem: object) -> Problem:
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a pdlpx.Problem, not {type(problem).__name__}")
    return problem
