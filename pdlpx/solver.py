"""Solves one problem many times, as it changes."""

import copy
import dataclasses
import time
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pdlpx._engine.cache import Cache
from pdlpx._input import validation
from pdlpx._input.quadratic import symmetric_matrix
from pdlpx._types import Vector
from pdlpx.errors import InputError
from pdlpx.options import Options
from pdlpx.problem import Matrix, Problem, arguments_of, require_problem
from pdlpx.result import Result, SolveInterrupted, Status
from pdlpx.solve import solve_from


class Solver:
    """Keeps a copy of a problem, and all that a solve leaves which may speed up the next.

    The options are those of `pdlpx.solve`. A change that is refused changes nothing.
    """

    def __init__(self, problem: Problem, **options: Any) -> None:
        require_problem(problem)
        Options.from_keywords(options)
        self._problem = _checked_copy(problem)
        rows, cols = self._problem.A.shape
        x0, y0 = options.pop("x0", None), options.pop("y0", None)
        self._x = np.zeros(cols) if x0 is None else validation.finite_vector("x0", x0, cols).copy()
        self._y = np.zeros(rows) if y0 is None else validation.finite_vector("y0", y0, rows).copy()
        self._options = options
        self._cache = Cache()

    def __repr__(self) -> str:
        return f"<Solver of {self._problem!r}>"

    def __getstate__(self) -> dict[str, Any]:
        """All but the cache, whose compiled objects do not pickle."""
        return {name: value for name, value in vars(self).items() if name != "_cache"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _cache=Cache())
        vars(self).pop("_memory", None)  # see memory.py

    @property
    def problem(self) -> Problem:
        """A copy of the problem as it stands."""
        return _checked_copy(self._problem)

    def solve(self, **options: Any) -> Result:
        """Goes on from the last solve. These options hold for this call only, as do the limits."""
        started = time.perf_counter()
        chosen = Options.from_keywords(self._options | options)
        if chosen.x0 is None and chosen.y0 is None:
            chosen = dataclasses.replace(chosen, x0=self._x, y0=self._y)
        else:
            self._cache.forget_snapshot()
        try:
            return self._noted(solve_from(started, self._problem, chosen, self._cache))
        except SolveInterrupted as interruption:
            self._noted(interruption.result)
            raise

    def update(
        self,
        *,
        c: ArrayLike | None = None,
        row_lower: ArrayLike | None = None,
        row_upper: ArrayLike | None = None,
        col_lower: ArrayLike | None = None,
        col_upper: ArrayLike | None = None,
        offset: float | None = None,
        Q: Matrix | None = None,
    ) -> None:
        """Replaces the data that are given. A scalar bound applies to every row or column.

        A ``Q`` of zeros makes the objective linear.
        """
        rows, cols = self._problem.A.shape
        changes: dict[str, Any] = {
            name: check(name, values, size)
            for name, values, check, size in (
                ("row_lower", row_lower, validation.lower_bounds, rows),
                ("row_upper", row_upper, validation.upper_bounds, rows),
                ("col_lower", col_lower, validation.lower_bounds, cols),
                ("col_upper", col_upper, validation.upper_bounds, cols),
            )
            if values is not None
        }
        if c is not None:
            changes["c"] = validation.finite_vector("c", c, cols).copy()
        if offset is not None:
            changes["offset"] = validation.finite_number("offset", offset)
        if Q is not None:
            changes["Q"] = symmetric_matrix(Q, cols, copy=True)
        if not all(_are_equal(new, getattr(self._problem, name)) for name, new in changes.items()):
            self._change(**changes)

    def add_rows(
        self,
        A: Matrix,
        row_lower: ArrayLike = -np.inf,
        row_upper: ArrayLike = np.inf,
        names: Iterable[str] | None = None,
    ) -> None:
        """Appends the rows row_lower <= A @ x <= row_upper."""
        old = self._problem
        block = validation.matrix("A", A, old.c.size, copy=False)
        count = block.shape[0]
        self._change(
            A=sparse.csr_array(sparse.vstack([old.A, block], format="csr")),
            row_lower=np.r_[old.row_lower, validation.lower_bounds("row_lower", row_lower, count)],
            row_upper=np.r_[old.row_upper, validation.upper_bounds("row_upper", row_upper, count)],
            row_names=_joined_names(old.row_names, names, "row", old.A.shape[0], count),
        )
        self._y = np.r_[self._y, np.zeros(count)]

    def add_columns(
        self,
        c: ArrayLike,
        A: Matrix,
        col_lower: ArrayLike = 0.0,
        col_upper: ArrayLike = np.inf,
        names: Iterable[str] | None = None,
    ) -> None:
        """Appends columns with these costs. A has one row for each row of the problem.

        The new columns have no entries in Q.
        """
        old, costs = self._problem, validation.finite_vector("c", c)
        count = costs.size
        block = validation.matrix("A", A, count, copy=False)
        if block.shape[0] != old.A.shape[0]:
            raise InputError(f"A has {block.shape[0]} rows, but the problem has {old.A.shape[0]}")
        self._change(
            c=np.r_[old.c, costs],
            Q=None if old.Q is None else _padded(old.Q, old.c.size + count),
            A=sparse.csr_array(sparse.hstack([old.A, block], format="csr")),
            col_lower=np.r_[old.col_lower, validation.lower_bounds("col_lower", col_lower, count)],
            col_upper=np.r_[old.col_upper, validation.upper_bounds("col_upper", col_upper, count)],
            col_names=_joined_names(old.col_names, names, "column", old.c.size, count),
        )
        self._x = np.r_[self._x, np.zeros(count)]

    def _change(self, **attributes: Any) -> None:
        self._cache.forget_data()
        self._problem = copy.copy(self._problem)
        vars(self._problem).update(attributes)

    def _noted(self, result: Result) -> Result:
        """Iterates that ran away, towards a ray or an overflow, are no start for another LP."""
        if result.x is None or result.y is None or _has_failed(result, result.x, result.y):
            self._cache.forget_hints()
        else:
            self._x, self._y = result.x.copy(), result.y.copy()
        return result


def _has_failed(result: Result, x: Vector, y: Vector) -> bool:
    return result.status is Status.NUMERICAL_ERROR or not np.isfinite(np.r_[x, y]).all()


def _are_equal(new: Any, old: Any) -> bool:
    if sparse.issparse(new):
        return old is not None and (new != old).nnz == 0
    return np.array_equal(new, old)


def _padded(Q: "sparse.csr_array[np.float64]", size: int) -> "sparse.csr_array[np.float64]":
    starts = np.pad(Q.indptr, (0, size - Q.shape[0]), "edge")
    return sparse.csr_array((Q.data, Q.indices, starts), shape=(size, size))


def _checked_copy(problem: Problem) -> Problem:
    return Problem(**arguments_of(problem))


def _joined_names(
    old: list[str] | None, new: Iterable[str] | None, kind: str, before: int, count: int
) -> list[str] | None:
    """Where only some lines have names, the others are called as results call them: "row 3"."""
    new = validation.names("names", new, count)
    if old is None and new is None:
        return None
    old = old or [f"{kind} {i}" for i in range(before)]
    return old + (new or [f"{kind} {i}" for i in range(before, before + count)])
