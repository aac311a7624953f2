"""The linear or quadratic program as the caller states it."""

import inspect
import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pdlpx._input import validation
from pdlpx._input.labels import Order, index_of
from pdlpx._input.quadratic import symmetric_matrix
from pdlpx._types import Start
from pdlpx.errors import InputError

Matrix: TypeAlias = ArrayLike | sparse.sparray | sparse.spmatrix
Bounds: TypeAlias = ArrayLike | Sequence[float | None] | None

# What runs along each axis of an attribute.
ROWS, COLS = ("row", "row_names"), ("column", "col_names")
AXES = {
    "c": [COLS],
    "A": [ROWS, COLS],
    "Q": [COLS, COLS],
    "row_lower": [ROWS],
    "row_upper": [ROWS],
    "col_lower": [COLS],
    "col_upper": [COLS],
}


class Problem:
    """A linear or convex quadratic program.

        minimise    c @ x + x @ Q @ x / 2 + offset
        subject to  row_lower <= A @ x <= row_upper,  col_lower <= x <= col_upper

    A scalar bound applies to every row or column. A bound is absent if it is `None`, or of
    magnitude 1e20 or more. pandas input is aligned by its labels, which become the names unless
    others are given. The problem holds copies, as attributes of the same names.

    Args:
        c: The cost of each column.
        A: A nested list, a dense array or any SciPy sparse matrix. Repeated entries add up.
        row_lower: The lower bounds of A @ x.
        row_upper: The upper bounds of A @ x.
        col_lower: The lower bounds of x.
        col_upper: The upper bounds of x.
        offset: The objective's constant.
        sense: "min" or "max".
        Q: Whole and symmetric, in any form of `A`. It must be positive semidefinite to minimise,
            and negative semidefinite to maximise. Without it the objective is linear.
        name: The problem's name in files.
        row_names: The rows' names in results, messages and files.
        col_names: The columns' names.

    Raises:
        InputError: An argument is bad. The message names it, and the index.
    """

    Q: "sparse.csr_array[np.float64] | None" = None  # for pickles that were made without one

    def __init__(
        self,
        c: ArrayLike,
        A: Matrix,
        row_lower: Bounds,
        row_upper: Bounds,
        col_lower: Bounds = 0.0,
        col_upper: Bounds = np.inf,
        offset: float = 0.0,
        sense: Literal["min", "max"] = "min",
        *,
        Q: Matrix | None = None,
        name: str = "",
        row_names: Iterable[str] | None = None,
        col_names: Iterable[str] | None = None,
    ) -> None:
        by_row = Order.of("row", row_names, *map(index_of, (A, row_lower, row_upper)))
        by_col = Order.of(
            "column", col_names, index_of(A, 1), *map(index_of, (c, Q, col_lower, col_upper))
        )
        c, A = by_col.align("c", c), by_row.align("A", by_col.align("A", A, axis=1))
        Q = by_col.align("Q", by_col.align("Q", Q, axis=1))
        row_lower = by_row.align("row_lower", row_lower)
        row_upper = by_row.align("row_upper", row_upper)
        col_lower = by_col.align("col_lower", col_lower)
        col_upper = by_col.align("col_upper", col_upper)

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
        self.row_names = validation.names("row_names", by_row.names, rows)
        self.col_names = validation.names("col_names", by_col.names, cols)

    if not TYPE_CHECKING:  # or a mistyped attribute would pass

        def __setattr__(self, attribute: str, values: Any) -> None:
            """pandas data that are assigned later are aligned to the names."""
            for axis, (kind, names) in enumerate(AXES.get(attribute, [])):
                values = Order(kind, vars(self).get(names)).align(attribute, values, axis)
            super().__setattr__(attribute, values)

    def __repr__(self) -> str:
        rows, cols = self.A.shape
        name = f" {self.name!r}" if self.name else ""
        size = f"{rows} rows, {cols} columns, {self.A.nnz} nonzeros"
        quadratic = "" if self.Q is None else f", {self.Q.nnz} in Q"
        return f"<Problem{name}: {self.sense}, {size}{quadratic}>"

    def read_start(self, path: str | os.PathLike[str]) -> Start:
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
