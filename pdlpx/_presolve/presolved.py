"""The outcome of presolve: the reduced LP, and the maps of points and rays."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pdlpx._kernels.vectors import clipped, legal_duals
from pdlpx._model.lp import LinearProgram
from pdlpx._presolve.folding import Folding
from pdlpx._presolve.mutable import MutableLP
from pdlpx._presolve.quadratic import QuadraticPart
from pdlpx._presolve.remainder import live_lines, live_program, reduced_costs, spread
from pdlpx._presolve.tape import Tape
from pdlpx._presolve.whitening import Whitening
from pdlpx._types import Mask, Vector


@dataclass(frozen=True)
class Presolved:
    """`lp` has the optimal value of `original`, and is the same object if nothing was reduced.

    If presolve found a ray, which is one of the original LP, nothing is reduced. The whitenings
    come before the tape, so the masks also cover the lines that they have appended. A folding
    comes after it, together with the reductions of its quotient.
    """

    original: LinearProgram
    lp: LinearProgram
    tape: Tape
    kept_rows: Mask
    kept_cols: Mask
    priced_cols: Mask
    dual_ray: Vector | None = None
    primal_ray: Vector | None = None
    whitenings: tuple[Whitening, ...] = ()
    folded: "tuple[Folding, Presolved] | None" = None
    quadratic: QuadraticPart | None = None

    @classmethod
    def unchanged(cls, lp: LinearProgram) -> Self:
        kept_rows, kept_cols = np.ones(lp.A.rows, np.bool_), np.ones(lp.A.cols, np.bool_)
        return cls(lp, lp, Tape(), kept_rows, kept_cols, np.zeros(lp.A.cols, np.bool_))

    @classmethod
    def of(cls, original: LinearProgram, mutable: MutableLP) -> Self:
        """What is left of a MutableLP, which is of no further use."""
        if not mutable.reductions:
            return cls.unchanged(original)
        lp = live_program(mutable, original)
        kept_rows, kept_cols = live_lines(mutable.rows), live_lines(mutable.cols)
        form = cls(original, lp, mutable.tape, kept_rows, kept_cols, mutable.priced_cols)
        if original.Q is None:
            return form
        x, _ = form._undo(np.zeros(lp.A.cols), np.zeros(lp.A.rows), is_ray=False)
        quadratic = QuadraticPart(original.Q, kept_cols, np.where(original.is_curved, x, 0.0))
        return replace(form, lp=quadratic.added_to(lp), quadratic=quadratic)

    def after(self, whitenings: tuple[Whitening, ...]) -> Self:
        """The same reductions, for the LP from which these whitenings have made `original`."""
        if not whitenings:
            return self
        return replace(self, original=whitenings[0].original, whitenings=whitenings)

    def then(self, folding: Folding, rest: "Presolved") -> Self:
        """These reductions, then a folding of their `lp`, then the reductions of its quotient."""
        whole = replace(self, lp=rest.lp, folded=(folding, rest))
        if rest.dual_ray is not None:
            ray = whole.restore_dual_ray(rest.dual_ray)
            return replace(self.unchanged(self.original), dual_ray=ray)
        if rest.primal_ray is not None:
            ray = whole.restore_primal_ray(rest.primal_ray)
            return replace(self.unchanged(self.original), primal_ray=ray)
        return whole

    def restore_point(self, x: Vector, y: Vector, threads: int = 1) -> tuple[Vector, Vector]:
        """A point of the original LP, with x within its bounds and y of legal signs."""
        if self.lp is not self.original:
            x, y = self._undo(x, y, is_ray=False)
        return _within_domain(self.original, x, y, threads)

    def restore_dual_ray(self, y: Vector) -> Vector:
        _, y = self._undo(np.zeros(self.lp.A.cols), y, is_ray=True)
        return legal_duals(y, self.original.row_lower, self.original.row_upper)

    def restore_primal_ray(self, d: Vector) -> Vector:
        d, _ = self._undo(d, np.zeros(self.lp.A.rows), is_ray=True)
        return d

    def reduce_point(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """A point of the reduced LP, which is optimal if the given one is."""
        x, y = _within_domain(self.original, x, y)
        if self.lp is self.original:
            return x, y
        for whitening in self.whitenings:
            x, y = _within_domain(whitening.lp, *whitening.reduce(x, y))
        self.tape.redo(x, y)
        x, y = x[self.kept_cols], y[self.kept_rows]
        if self.folded:
            folding, rest = self.folded
            return rest.reduce_point(*folding.reduce(*_within_domain(folding.original, x, y)))
        return _within_domain(self.lp, x, y)

    def restore_reach(self, cols: Vector, rows: Vector) -> tuple[Vector, Vector]:
        """The reach of the original lines. One of which nothing is known has the ordinary, 1."""
        if self.folded:
            folding, rest = self.folded
            cols, rows = rest.restore_reach(cols, rows)
            cols, rows = cols[folding.cols.of_line], rows[folding.rows.of_line]
        cols, rows = _among_ones(cols, self.kept_cols), _among_ones(rows, self.kept_rows)
        return cols[: self.original.A.cols], rows[: self.original.A.rows]

    def reduce_reach(self, cols: Vector, rows: Vector) -> tuple[Vector, Vector]:
        """The reach of the reduced lines, from that of the first original ones."""
        cols, rows = _kept(cols, self.kept_cols), _kept(rows, self.kept_rows)
        if self.folded:
            folding, rest = self.folded
            return rest.reduce_reach(folding.cols.means(cols), folding.rows.means(rows))
        return cols, rows

    def dual_ray_from(self, nonzeros: dict[int, float]) -> Vector:
        """Restore a dual ray of the reduced LP, given by the original numbers of its rows."""
        return self.restore_dual_ray(_dense(nonzeros, self.kept_rows))

    def primal_ray_from(self, nonzeros: dict[int, float]) -> Vector:
        """Restore a primal ray of the reduced LP, given by the original numbers of its columns."""
        return self.restore_primal_ray(_dense(nonzeros, self.kept_cols))

    def _undo(self, x: Vector, y: Vector, *, is_ray: bool) -> tuple[Vector, Vector]:
        lp = self.lp
        if self.folded:
            folding, rest = self.folded
            lp = folding.original
            x, y = rest._undo(x, y, is_ray=True) if is_ray else rest.restore_point(x, y)
            x, y = folding.restore(x, legal_duals(y, folding.lp.row_lower, folding.lp.row_upper))
        x_full, y_full = spread(x, self.kept_cols), spread(y, self.kept_rows)
        if self.tape.steps:
            r = reduced_costs(lp, y, self.kept_cols, self.priced_cols, is_ray)
            if self.quadratic and not is_ray:
                r += self.quadratic.missing_costs(x_full)
            self.tape.undo(x_full, y_full, r, is_ray)
        for whitening in reversed(self.whitenings):
            y_full = legal_duals(y_full, whitening.lp.row_lower, whitening.lp.row_upper)
            x_full, y_full = whitening.restore(x_full, y_full, is_ray=is_ray)
        return x_full, y_full


def _dense(nonzeros: dict[int, float], kept: Mask) -> Vector:
    full = np.zeros(len(kept))
    full[list(nonzeros)] = list(nonzeros.values())
    return full[kept]


def _among_ones(values: Vector, kept: Mask) -> Vector:
    full = np.ones(kept.size)
    full[kept] = values
    return full


def _kept(values: Vector, kept: Mask) -> Vector:
    padded: Vector = np.r_[values, np.ones(kept.size - values.size)]
    return padded[kept]


def _within_domain(
    lp: LinearProgram, x: Vector, y: Vector, threads: int = 1
) -> tuple[Vector, Vector]:
    x = clipped(x, lp.col_lower, lp.col_upper, threads)
    return x, legal_duals(y, lp.row_lower, lp.row_upper, threads)
