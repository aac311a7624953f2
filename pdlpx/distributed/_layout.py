"""A ScaledLP whose matrix lies on several ranks, and the Halpern loop on it."""

from typing import NamedTuple, cast

import numpy as np

from pdlpx._kernels.sides import Side
from pdlpx._kernels.sliced import Sliced
from pdlpx._layout.locality import Sequences
from pdlpx._layout.ordering import Ordering
from pdlpx._layout.scaled import Arrangement, ScaledLP
from pdlpx._layout.slicing import slice_matrix
from pdlpx._methods.pdhg.halpern import EpochLoop, halpern_loop
from pdlpx._methods.pdhg.halpern_loop import HalpernLoop, QuadraticTerm
from pdlpx._model.lp import LinearProgram
from pdlpx._model.point import Iterate
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Indices, Mask, State, Vector, never_stop
from pdlpx.distributed._matrices import SplitCsr, SplitDiagonal, SplitSliced

LONGEST = np.iinfo(np.int32).max


class SplitLP(ScaledLP):
    """Every vector is this rank's piece."""

    @staticmethod
    def arrange(
        lp: LinearProgram,
        sequences: Sequences,
        kept_rows: Mask | None,
        kept_cols: Mask | None,
        runtime: Runtime,
    ) -> Arrangement:
        A, At = cast(SplitCsr, lp.A), cast(SplitCsr, lp.At)
        in_rows = A.row_team.gathered(np.ones(A.rows, bool) if kept_rows is None else kept_rows)
        in_cols = A.col_team.gathered(np.ones(A.cols, bool) if kept_cols is None else kept_cols)
        rows, cols = _Rows(A, in_rows, in_cols, runtime), _Rows(At, in_cols, in_rows, runtime)
        own, Q = cols.piece(), None
        if lp.Q:
            Q = cast(Sliced, SplitDiagonal(lp.diagonal[own.order], A.row_team.ranks))
        return Arrangement(rows.sliced(cols), cols.sliced(rows), rows.piece(), own, Q)


@halpern_loop.register
def _split_loop(
    lp: SplitLP, anchor: Iterate, tau: float, sigma: float, term: QuadraticTerm | None, threads: int
) -> EpochLoop:
    return SplitLoop(lp, anchor, tau, sigma, term, threads)


class _Order(NamedTuple):
    """The fields of an Ordering."""

    order: Indices
    lengths: Indices | None
    position: Indices


class _Rows:
    """The kept rows of a block. Each rank orders its own, and its team follows that order."""

    def __init__(self, matrix: SplitCsr, kept: Mask, kept_cols: Mask, runtime: Runtime) -> None:
        self._matrix, self._runtime = matrix, runtime
        is_own = np.zeros_like(kept)
        is_own[matrix.row_team.own] = True
        self._own = Ordering(matrix.block, runtime.threads, kept & is_own, kept_cols)
        self._foreign = Ordering(matrix.block, runtime.threads, kept & ~is_own, kept_cols)
        self._team = matrix.row_team.keeping(kept)
        order, position = self._team.gathered(self._own.order), np.full(kept.size, -1, np.int32)
        position[order] = np.arange(order.size, dtype=np.int32)
        self._all = cast(Ordering, _Order(order, None, position))

    def sliced(self, cols: "_Rows") -> Sliced:
        block, runtime = self._matrix.block, self._runtime
        runtime.poll()  # the kernel must not, since ranks would poll unequally often
        own, foreign = (
            slice_matrix(block, rows, cols._all, runtime.path, runtime.threads, never_stop)
            for rows in (self._own, self._foreign)
        )
        places = self._all.position[self._foreign.order]
        return cast(Sliced, SplitSliced(own, foreign, places, self._team, cols._team))

    def piece(self) -> Ordering:
        """The order of this rank's piece, with the lengths of its rows in the whole matrix."""
        own = self._matrix.row_team.own
        order = self._own.order - np.int32(own.start)
        lengths = np.diff(self._matrix.starts)[order].clip(max=LONGEST).astype(np.int32)
        return cast(Ordering, _Order(order, lengths, self._own.position[own].copy()))


class SplitLoop:
    """A HalpernLoop on this rank's pieces, which takes half a step between two exchanges."""

    def __init__(
        self,
        lp: SplitLP,
        anchor: Iterate,
        tau: float,
        sigma: float,
        term: QuadraticTerm | None,
        threads: int,
    ) -> None:
        A, At = self._A, self._At = cast(SplitSliced, lp.A), cast(SplitSliced, lp.At)
        rows, cols, self._ranks = A.row_team, A.col_team, A.row_team.ranks
        # The steps write to this rank's piece of the vectors that the block multiplies.
        self._x, self._y = np.empty(cols.block_size), np.empty(rows.block_size)
        self._x[cols.own], self._y[rows.own] = anchor
        self._col_outbox, self._col_inbox = np.empty(cols.block_size), cols.new_partials()
        self._row_outbox, self._row_inbox = np.empty(rows.block_size), rows.new_partials()
        sides = (
            Side(At.own, lp.c, lp.col_lower, lp.col_upper, lp.col_metric),
            Side(A.own, None, lp.row_lower, lp.row_upper, lp.row_metric),
        )
        moving = self._x[cols.own], self._y[rows.own]
        self._loop = HalpernLoop(*sides, *anchor, tau, sigma, threads, moving, term)

    @property
    def epoch_length(self) -> int:
        return self._loop.epoch_length

    def state(self) -> State:
        return self._loop.state()

    def resume(self, state: State) -> None:
        self._loop.resume(state)

    def run(self, steps: int, threads: int) -> tuple[int, float]:
        waited = 0.0
        with self._ranks.exchanging():
            for _ in range(steps):
                waited += self._primal_half(threads)
                waited += self._dual_half(threads)
        return steps, waited

    def recorded_step(
        self, threads: int
    ) -> tuple[tuple[Vector, Vector, Vector], tuple[float, float, float]]:
        x, y = np.empty(self._A.cols), np.empty(self._A.rows)
        with self._ranks.exchanging():
            self._primal_half(threads, x)
        activity = self._A.multiply(x, threads)
        with self._ranks.exchanging():
            self._dual_half(threads, y, activity)
        sums = self._ranks.roll_call(*self._loop.recorded_sums(x)).sum(axis=1)
        primal, dual, interaction = sums.tolist()
        return (x, y, activity), (primal, dual, interaction)

    def _primal_half(self, threads: int, *record: Vector) -> float:
        self._At.trade_partials(self._y, self._col_outbox, self._col_inbox, threads)
        return self._loop.half_step(self._y, self._col_inbox, threads, *record, dual=False)

    def _dual_half(self, threads: int, *record: Vector) -> float:
        self._A.trade_partials(self._x, self._row_outbox, self._row_inbox, threads)
        return self._loop.half_step(self._x, self._row_inbox, threads, *record, dual=True)
