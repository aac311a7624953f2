"""What a Solver keeps from one run of the pipeline for the next."""

import dataclasses
from collections.abc import Callable

import numpy as np

from pdlpx._engine.snapshot import Snapshot
from pdlpx._kernels.csr import Csr
from pdlpx._layout.scaled import ScaledLP
from pdlpx._methods.base import Hints
from pdlpx._model.checked import CheckedProblem
from pdlpx._model.lp import LinearProgram
from pdlpx._presolve import Presolved, presolve
from pdlpx._types import Mask, Poll, Vector


class Cache:
    """Each stage is asked for through this class, which builds it unless the last one is valid.

    Its owner calls `forget_data` whenever the LP changes. The matrices may change only by growing.
    """

    def __init__(self) -> None:
        self.snapshot: Snapshot | None = None
        self._lp: LinearProgram | None = None
        self._form: Presolved | None = None
        self._scaled: tuple[str, ScaledLP] | None = None
        self._hints: Hints | None = None  # over the rows and columns of the LP itself

    def forget_data(self) -> None:
        """A reduction may rest on any cost or bound, so presolve begins again."""
        self.snapshot = self._form = None

    def forget_hints(self) -> None:
        self._hints = None

    def keep(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot

    def linear_program(self, statement: CheckedProblem, poll: Poll) -> LinearProgram:
        if self._form is not None:
            return self._form.original
        if self._lp is None or (self._lp.A.rows, self._lp.A.cols) != statement.A.shape:
            self._lp = statement.linear_program(poll)
        bounds = statement.row_lower, statement.row_upper, statement.col_lower, statement.col_upper
        return LinearProgram(statement.c, self._lp.A, self._lp.At, *bounds, statement.offset)

    def presolved(self, lp: LinearProgram, poll: Poll) -> Presolved:
        if self._form is None:
            self._form = presolve(lp, poll)
        return self._form

    def scaled(self, lp: LinearProgram, settings: str, build: Callable[[], ScaledLP]) -> ScaledLP:
        """Layout and scaling depend on the matrix alone, which presolve often leaves the same."""
        if self._scaled and self._scaled[0] == settings and _equal(self._scaled[1].source.A, lp.A):
            return _with_data_of(lp, self._scaled[1])
        self._scaled = None  # its memory is freed before the new one is built
        self._scaled = settings, build()
        return self._scaled[1]

    def learn(self, hints: Hints | None, form: Presolved, lp: ScaledLP) -> None:
        self._hints = hints and Hints(
            hints.weight,
            _spread(lp.source_x(hints.primal_reach), form.kept_cols),
            _spread(lp.source_y(hints.dual_reach), form.kept_rows),
        )

    def hints(self, form: Presolved, lp: ScaledLP) -> Hints | None:
        return self._hints and Hints(
            self._hints.weight,
            _kept(self._hints.primal_reach, form.kept_cols)[lp.cols.order],
            _kept(self._hints.dual_reach, form.kept_rows)[lp.rows.order],
        )


def _equal(a: Csr, b: Csr) -> bool:
    pairs = (a.starts, b.starts), (a.indices, b.indices), (a.values, b.values)
    return a is b or (a.cols == b.cols and all(np.array_equal(*pair) for pair in pairs))


def _with_data_of(lp: LinearProgram, scaled: ScaledLP) -> ScaledLP:
    rows, cols = scaled.rows.order, scaled.cols.order
    return dataclasses.replace(
        scaled,
        c=lp.c[cols],
        row_lower=lp.row_lower[rows],
        row_upper=lp.row_upper[rows],
        col_lower=lp.col_lower[cols],
        col_upper=lp.col_upper[cols],
        offset=lp.offset,
        source=lp,
    )


def _spread(reach: Vector, kept: Mask) -> Vector:
    """A line of which nothing is known has the ordinary reach, 1."""
    full = np.ones(kept.size)
    full[kept] = reach
    return full


def _kept(reach: Vector, kept: Mask) -> Vector:
    padded: Vector = np.r_[reach, np.ones(kept.size - reach.size)]
    return padded[kept]
