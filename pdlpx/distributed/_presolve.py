"""Presolve for an LP that fits one rank: rank 0 reduces it whole, and shares out what is left."""

import dataclasses
from typing import cast

import numpy as np

from pdlpx._model.lp import LinearProgram, from_scipy
from pdlpx._presolve import Presolved, presolve
from pdlpx._types import Poll, Vector
from pdlpx.distributed._checked import SplitProblem
from pdlpx.distributed._grid import Cut
from pdlpx.distributed._ranks import Ranks
from pdlpx.distributed._share import (
    VECTORS,
    Share,
    Slab,
    diagonal_matrix,
    piece_of,
    shared_out,
    whole_of,
)


def presolve_on_rank_0(
    share: Share, ranks: Ranks, poll_alone: Poll, lp: LinearProgram, poll: Poll
) -> Presolved:
    """`lp` has the share's matrix, but may have another objective. Only `poll` is collective."""
    with ranks.together():
        whole = _whole(lp, share, ranks, poll_alone)
        form = presolve(whole, poll_alone) if whole else None
        left = None
        if ranks.of_rank_0(form and form.lp is not whole):
            left = _shared_out(form.lp if form else None, ranks, poll_alone)
    if left is None:
        return _unchanged(lp, form, share, ranks)
    reduced = SplitProblem(left, ranks).linear_program(poll)
    return cast(Presolved, SplitPresolved(form, reduced, share, left, ranks))


class SplitPresolved:
    """A stand-in for Presolved, whose maps take and give each rank's pieces. Rank 0 has `form`."""

    dual_ray = primal_ray = None

    def __init__(
        self, form: Presolved | None, lp: LinearProgram, whole: Share, left: Share, ranks: Ranks
    ) -> None:
        self.lp, self._form, self._ranks = lp, form, ranks
        self._original = whole.cuts["column"], whole.cuts["row"]
        self._reduced = left.cuts["column"], left.cuts["row"]

    def reduce_point(self, x: Vector, y: Vector) -> list[Vector]:
        point = self._wholes(self._original, x, y)
        reduced = self._form.reduce_point(*point) if self._form else point
        return self._pieces(self._reduced, *reduced)

    def restore_point(self, x: Vector, y: Vector, threads: int = 1) -> list[Vector]:
        x, y = self._wholes(self._reduced, x, y)
        restored = self._form.restore_point(x, y, threads) if self._form else (x, y)
        return self._pieces(self._original, *restored)

    def restore_primal_ray(self, d: Vector) -> Vector:
        d = whole_of(d, self._reduced[0], self._ranks)
        d = self._form.restore_primal_ray(d) if self._form else d
        return piece_of(d, self._original[0], self._ranks)

    def restore_dual_ray(self, y: Vector) -> Vector:
        y = whole_of(y, self._reduced[1], self._ranks)
        y = self._form.restore_dual_ray(y) if self._form else y
        return piece_of(y, self._original[1], self._ranks)

    def _wholes(self, cuts: tuple[Cut, Cut], *pieces: Vector) -> list[Vector]:
        return [whole_of(v, cut, self._ranks) for v, cut in zip(pieces, cuts, strict=True)]

    def _pieces(self, cuts: tuple[Cut, Cut], *wholes: Vector) -> list[Vector]:
        return [piece_of(v, cut, self._ranks) for v, cut in zip(wholes, cuts, strict=True)]


def _whole(lp: LinearProgram, share: Share, ranks: Ranks, poll: Poll) -> LinearProgram | None:
    vectors = {
        name: whole_of(getattr(lp, name), share.cuts[kind], ranks) for name, kind in VECTORS.items()
    }
    diagonal = whole_of(lp.diagonal, share.cuts["column"], ranks) if lp.Q else None
    if (matrix := share.whole_matrix) is None:
        return None
    A, Q = from_scipy(matrix), None if diagonal is None else from_scipy(diagonal_matrix(diagonal))
    return LinearProgram(A=A, At=A.transposed(poll), offset=lp.offset, Q=Q, **vectors)


def _shared_out(lp: LinearProgram | None, ranks: Ranks, poll: Poll) -> Share:
    shape, offset = ranks.of_rank_0(((lp.A.rows, lp.A.cols), lp.offset) if lp else None)
    slabs = (
        [Slab(lp.A.starts, lp.A.indices, lp.A.values, range(lp.A.entries), (0, 0))] if lp else []
    )
    stretches = {name: getattr(lp, name, np.empty(0)) for name in VECTORS}
    diagonal = lp.diagonal if lp and lp.Q else None
    return shared_out(
        ranks, shape, slabs, stretches, poll, offset=offset, sense="min", diagonal=diagonal
    )


def _unchanged(lp: LinearProgram, form: Presolved | None, share: Share, ranks: Ranks) -> Presolved:
    """With the pieces of a ray, if presolve has found one."""

    def piece(ray: Vector | None, kind: str) -> Vector | None:
        if not ranks.any(ray is not None):
            return None
        return piece_of(np.empty(0) if ray is None else ray, share.cuts[kind], ranks)

    return dataclasses.replace(
        Presolved.unchanged(lp),
        dual_ray=piece(form.dual_ray if form else None, "row"),
        primal_ray=piece(form.primal_ray if form else None, "column"),
    )
