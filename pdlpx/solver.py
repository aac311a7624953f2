"""Solves one problem many times, as it changes."""

import copy
import dataclasses
import time
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from pdlpx._edits import changes
from pdlpx._edits.copies import Copies
from pdlpx._engine.cache import Cache
from pdlpx._input import validation
from pdlpx._input.lookup import Lookup, Selection
from pdlpx._types import Mask, Vector
from pdlpx.options import Keywords, Options, showing_options
from pdlpx.problem import Bounds, Matrix, Problem, arguments_of, require_problem
from pdlpx.result import Result, SolveInterrupted, Status
from pdlpx.solve import solve_from


class Solver:
    """Keeps a copy of a problem, and all that a solve leaves which may speed up the next.

    The options are those of `pdlpx.solve`. Rows and columns are given by index or by name. Every
    change keeps the warm start, and a change that is refused changes nothing.
    """

    @showing_options
    def __init__(self, problem: Problem, **options: Unpack[Keywords]) -> None:
        require_problem(problem)
        Options.from_keywords(options)
        self._problem = Problem(**arguments_of(problem))
        self._x = _start("x0", options.pop("x0", None), self._cols)
        self._y = _start("y0", options.pop("y0", None), self._rows)
        self._options = options
        self._cache, self._copies = Cache(), Copies()

    def __repr__(self) -> str:
        return f"<Solver of {self._problem!r}>"

    def __getstate__(self) -> dict[str, Any]:
        """All but what is built again on demand. The cache's compiled objects do not pickle."""
        transient = "_cache", "_copies", "_rows", "_cols"
        return {name: value for name, value in vars(self).items() if name not in transient}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _cache=Cache(), _copies=Copies())
        vars(self).pop("_memory", None)  # see memory.py

    @property
    def problem(self) -> Problem:
        """A copy of the problem as it stands. If it is written to, the next solve warns."""
        return self._copies.make(self._problem)

    @showing_options
    def solve(self, **options: Unpack[Keywords]) -> Result:
        """Goes on from the last solve. These options hold for this call only, as do the limits."""
        started = time.perf_counter()
        chosen = Options.from_keywords(self._options | options)
        self._copies.warn_of_lost_writes(self._problem)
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
        c: ArrayLike | Mapping[Any, float] | None = None,
        row_lower: Bounds | Mapping[Any, float | None] = None,
        row_upper: Bounds | Mapping[Any, float | None] = None,
        col_lower: Bounds | Mapping[Any, float | None] = None,
        col_upper: Bounds | Mapping[Any, float | None] = None,
        offset: float | None = None,
        Q: Matrix | None = None,
    ) -> None:
        """Replaces the data that are given. A scalar bound applies to every row or column.

        A mapping from index or name to value changes only those entries. Within a mapping or a
        list, ``None`` removes a bound; as a whole argument, it changes nothing. A ``Q`` of zeros
        makes the objective linear.
        """
        arguments = {
            "c": c,
            "row_lower": row_lower,
            "row_upper": row_upper,
            "col_lower": col_lower,
            "col_upper": col_upper,
            "offset": offset,
            "Q": Q,
        }
        given = {name: values for name, values in arguments.items() if values is not None}
        self._apply(changes.updated(self._problem, self._rows, self._cols, given))

    def set_coefficients(self, rows: Selection, cols: Selection, values: ArrayLike) -> None:
        """Sets A[rows[k], cols[k]] = values[k]. A single row, column or value serves every k."""
        places = self._rows.places(rows), self._cols.places(cols)
        self._apply(changes.with_coefficients(self._problem, *places, values))

    def add_rows(
        self,
        A: Matrix,
        row_lower: Bounds = -np.inf,
        row_upper: Bounds = np.inf,
        names: Iterable[str] | None = None,
    ) -> None:
        """Appends the rows row_lower <= A @ x <= row_upper."""
        self._apply(changes.with_rows(self._problem, A, row_lower, row_upper, names))
        self._y = np.pad(self._y, (0, self._rows.size - self._y.size))

    def add_columns(
        self,
        c: ArrayLike,
        A: Matrix,
        col_lower: Bounds = 0.0,
        col_upper: Bounds = np.inf,
        names: Iterable[str] | None = None,
    ) -> None:
        """Appends columns with these costs. A has one row for each row of the problem.

        The new columns have no entries in Q.
        """
        self._apply(changes.with_columns(self._problem, c, A, col_lower, col_upper, names))
        self._x = np.pad(self._x, (0, self._cols.size - self._x.size))

    def delete_rows(self, which: Selection) -> None:
        """Deletes one row, several, or those that a mask marks. Later rows move up."""
        kept = _all_but(which, self._rows)
        if not kept.all():
            self._apply(changes.only_rows(self._problem, kept))
            self._keep_only(kept, np.ones(self._cols.size, np.bool_))

    def delete_columns(self, which: Selection) -> None:
        """Like `delete_rows`. The columns leave Q too."""
        kept = _all_but(which, self._cols)
        if not kept.all():
            self._apply(changes.only_columns(self._problem, kept))
            self._keep_only(np.ones(self._rows.size, np.bool_), kept)

    @cached_property
    def _rows(self) -> Lookup:
        return Lookup("row", self._problem.row_names, self._problem.A.shape[0])

    @cached_property
    def _cols(self) -> Lookup:
        return Lookup("column", self._problem.col_names, self._problem.A.shape[1])

    def _apply(self, attributes: changes.Changes) -> None:
        if not attributes:
            return
        self._cache.forget_data()
        if "A" in attributes:
            self._cache.forget_matrix()
        for names, lookup in ("row_names", "_rows"), ("col_names", "_cols"):
            if names in attributes:
                vars(self).pop(lookup, None)
        self._problem = copy.copy(self._problem)
        vars(self._problem).update(attributes)

    def _keep_only(self, rows: Mask, cols: Mask) -> None:
        self._x, self._y = self._x[cols], self._y[rows]
        self._cache.keep_only(rows, cols)

    def _noted(self, result: Result) -> Result:
        """Iterates that ran away, towards a ray or an overflow, are no start for another LP."""
        if result.x is None or result.y is None or _has_failed(result, result.x, result.y):
            self._cache.forget_hints()
        else:
            self._x, self._y = result.x.copy(), result.y.copy()
        return result


def _start(name: str, values: ArrayLike | None, lines: Lookup) -> Vector:
    if values is None:
        return np.zeros(lines.size)
    return validation.finite_vector(name, lines.order.align(name, values), lines.size).copy()


def _all_but(which: Selection, lines: Lookup) -> Mask:
    kept = np.ones(lines.size, np.bool_)
    kept[lines.places(which)] = False
    return kept


def _has_failed(result: Result, x: Vector, y: Vector) -> bool:
    return result.status is Status.NUMERICAL_ERROR or not np.isfinite(np.r_[x, y]).all()
