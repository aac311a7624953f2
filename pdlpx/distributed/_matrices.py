"""Stand-ins for Csr and Sliced, whose products take and give each rank's piece of a vector.

A product gathers the vector within one team, multiplies the block, and adds up the partial results
within the other team, in rank order. `rows` and `cols` count this rank's pieces; `entries` and
`work` are those of the whole matrix, so that all ranks decide alike.
"""

from collections.abc import Callable
from typing import cast

import numpy as np

from pdlpx._kernels.csr import Csr
from pdlpx._kernels.sliced import Sliced
from pdlpx._types import Indices, Mask, Offsets, Vector
from pdlpx.distributed._grid import Cut
from pdlpx.distributed._ranks import Array, Ranks
from pdlpx.distributed._scatter import multiply_into


class Team:
    """The ranks whose blocks have the same rows, or the same columns, and the piece of each."""

    def __init__(self, ranks: Ranks, members: Offsets, sizes: Offsets) -> None:
        self.ranks, self._members = ranks, members
        edges = [0, *sizes.cumsum().tolist()]
        self._pieces = dict(zip(members.tolist(), map(slice, edges, edges[1:]), strict=True))
        self._others = {rank: piece for rank, piece in self._pieces.items() if rank != ranks.rank}
        self.own, self.block_size = self._pieces[ranks.rank], edges[-1]
        self.piece_size: int = self.own.stop - self.own.start

    @classmethod
    def of(cls, cut: Cut, ranks: Ranks) -> "Team":
        members = cut.team_of(ranks.rank)
        return cls(ranks, members, cut.piece_sizes[members])

    def keeping(self, kept: Mask) -> "Team":
        sizes = [np.count_nonzero(kept[piece]) for piece in self._pieces.values()]
        return Team(self.ranks, self._members, np.array(sizes))

    def gathered(self, piece: Array) -> Array:
        """The vector over all of the block's lines."""
        if not self._others:
            return piece
        vector = np.empty(self.block_size, piece.dtype)
        vector[self.own] = piece
        with self.ranks.exchanging():
            self.complete(vector)
        return vector

    def combined(self, vector: Vector, combine: np.ufunc = np.add) -> Vector:
        """This rank's piece of the sum of the members' vectors."""
        if not self._others:
            return vector
        piece, partials = vector[self.own].copy(), self.new_partials()
        with self.ranks.exchanging():
            self.trade(vector, partials)
        for partial in partials:
            combine(piece, partial, out=piece)
        return piece

    def new_partials(self) -> Vector:
        return np.empty((len(self._others), self.piece_size))

    def complete(self, vector: Array) -> None:
        """Fills in the others' pieces, around this rank's own."""
        self.ranks.swap(
            ((rank, vector[self.own]) for rank in self._others),
            ((rank, vector[piece]) for rank, piece in self._others.items()),
        )

    def trade(self, vector: Vector, partials: Vector) -> None:
        """Sends the others their pieces of a vector, and receives this rank's piece of theirs."""
        self.ranks.swap(
            ((rank, vector[piece]) for rank, piece in self._others.items()),
            zip(self._others, partials, strict=True),
        )


class SplitCsr:
    """`starts` are those that this rank's rows would have if it held them whole."""

    def __init__(self, block: Csr, rows: Team, cols: Team, starts: Offsets, entries: int) -> None:
        self.block, self.row_team, self.col_team = block, rows, cols
        self.rows, self.cols = rows.piece_size, cols.piece_size
        self.starts, self.entries = starts, entries

    @classmethod
    def of(cls, block: Csr, rows: Team, cols: Team) -> Csr:
        lengths = rows.combined(np.diff(block.starts).astype(float))
        starts = np.r_[0, lengths.astype(np.int64).cumsum()]
        return cast(Csr, cls(block, rows, cols, starts, int(rows.ranks.total(block.entries))))

    def multiply(self, vector: Vector, threads: int) -> Vector:
        return self.row_team.combined(self.block.multiply(self.col_team.gathered(vector), threads))

    def row_magnitudes(
        self, asked: Vector, vector: Vector, threads: int
    ) -> tuple[Vector, Vector, int]:
        team = self.row_team
        sums, maxima, entries = self.block.row_magnitudes(
            team.gathered(asked), self.col_team.gathered(vector), threads
        )
        return (
            team.combined(sums),
            team.combined(maxima, np.maximum),
            int(team.ranks.total(entries)),
        )

    def absolute(self) -> "SplitCsr":
        block = self.block.absolute()
        return SplitCsr(block, self.row_team, self.col_team, self.starts, self.entries)


class SplitDiagonal:
    """A diagonal Q, in place of a Csr or a Sliced. Its products need no exchange."""

    def __init__(self, piece: Vector, ranks: Ranks) -> None:
        self.piece, self.ranks = piece, ranks
        self.rows = self.cols = piece.size
        self.indices, self.starts = np.flatnonzero(piece), np.r_[0, (piece != 0).cumsum()]
        self.values = piece[self.indices]
        self.entries = self.work = int(ranks.total(self.indices.size))

    def multiply(self, vector: Vector, threads: int) -> Vector:
        return self.piece * vector

    def abs_sum(self, scale: Vector, threads: int) -> Vector:
        return np.abs(self.piece) * scale

    def row_magnitudes(
        self, asked: Vector, vector: Vector, threads: int
    ) -> tuple[Vector, Vector, int]:
        sizes = np.where(asked != 0, np.abs(self.piece), 0.0)
        return sizes * np.abs(vector), sizes, int(self.ranks.total((sizes > 0).sum()))

    def absolute(self) -> "SplitDiagonal":
        return SplitDiagonal(np.abs(self.piece), self.ranks)


class SplitSliced:
    """The block in two parts: this rank's `own` rows, and the foreign ones of its team.

    A step can then consume the own rows' product tile by tile, as it does in one process. Row k of
    the foreign part is line `places[k]` of the block, in which each piece has its owner's order.
    """

    def __init__(
        self, own: Sliced, foreign: Sliced, places: Indices, rows: Team, cols: Team
    ) -> None:
        self.own, self._foreign, self._places = own, foreign, places
        self.row_team, self.col_team = rows, cols
        self.rows, self.cols = rows.piece_size, cols.piece_size
        totals = rows.ranks.roll_call(own.entries + foreign.entries, own.work + foreign.work)
        self.entries, self.work = map(int, totals.sum(axis=1))

    def multiply(self, vector: Vector, threads: int) -> Vector:
        return self._reduced(Sliced.multiply, np.add, vector, threads)

    def abs_sum(self, scale: Vector, threads: int) -> Vector:
        return self._reduced(Sliced.abs_sum, np.add, scale, threads)

    def abs_max(self, scale: Vector, threads: int) -> Vector:
        return self._reduced(Sliced.abs_max, np.maximum, scale, threads)

    def abs_min(self, scale: Vector, threads: int) -> Vector:
        return self._reduced(Sliced.abs_min, np.minimum, scale, threads)

    def trade_partials(self, vector: Vector, outbox: Vector, inbox: Vector, threads: int) -> None:
        """All of a product but the own rows' part, in the caller's buffers and with no roll call.

        `vector` spans the block's columns, and need only hold this rank's piece.
        """
        self.col_team.complete(vector)
        multiply_into(self._foreign, vector, outbox, self._places, threads)
        self.row_team.trade(outbox, inbox)

    def _reduced(
        self,
        reduce: Callable[[Sliced, Vector, int], Vector],
        combine: np.ufunc,
        piece: Vector,
        threads: int,
    ) -> Vector:
        vector, team = self.col_team.gathered(piece), self.row_team
        result = own = reduce(self.own, vector, threads)
        if self._foreign.rows:
            result = np.empty(team.block_size)
            result[team.own], result[self._places] = own, reduce(self._foreign, vector, threads)
        return team.combined(result, combine)
