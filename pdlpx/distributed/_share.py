"""One rank's share of an LP, and how it is put together from what the ranks happen to hold."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from scipy import sparse

from pdlpx._input import validation
from pdlpx._types import Offsets, Poll, Vector
from pdlpx.distributed._grid import Cut, Grid, sampling_rate, scrambled
from pdlpx.distributed._ranks import Array, Ranks
from pdlpx.errors import InputError

BATCH_ENTRIES = 1 << 18  # sent at a time, which bounds the memory of the temporaries
VECTORS = {
    "c": "column",
    "row_lower": "row",
    "row_upper": "row",
    "col_lower": "column",
    "col_upper": "column",
}

Block: TypeAlias = "sparse.csr_array[np.float64]"
Triplets: TypeAlias = tuple[Offsets, Offsets, Vector]  # rows, columns and values
Names: TypeAlias = Callable[[str, int], str | None]  # of a "row" or "column"; known to rank 0


class Sliceable(Protocol):
    def __getitem__(self, stretch: slice, /) -> Array: ...


class Slab(NamedTuple):
    """Some consecutive entries of a matrix in CSR form, which lies in A at `corner`."""

    starts: Array
    indices: Sliceable
    values: Sliceable
    entries: range
    corner: tuple[int, int]

    @classmethod
    def of(cls, matrix: Block, corner: tuple[int, int] = (0, 0)) -> "Slab":
        return cls(matrix.indptr, matrix.indices, matrix.data, range(matrix.nnz), corner)

    def batches(self) -> Iterator[Triplets]:
        for first in self.entries[::BATCH_ENTRIES]:
            last = min(first + BATCH_ENTRIES, self.entries.stop)
            # In the type of `starts`, or NumPy would convert all of them.
            ends = np.array([first, last - 1], self.starts.dtype)
            top, bottom = self.starts.searchsorted(ends, "right") - 1
            lengths = np.diff(self.starts[top : bottom + 2].clip(first, last))
            rows = np.repeat(np.arange(top, bottom + 1) + self.corner[0], lengths)
            cols = self.indices[first:last].astype(np.int64) + self.corner[1]
            yield rows, cols, self.values[first:last]


@dataclass(frozen=True)
class Share:
    grid: Grid
    cuts: Mapping[str, Cut]  # of each "row" and "column"
    block: Block
    vectors: Mapping[str, Vector]  # the pieces of VECTORS
    offset: float
    sense: str
    diagonal: Vector | None  # the piece of Q's; None on all ranks if there is no Q
    names: Names | None = None
    whole_matrix: "Block | None" = None  # on rank 0, if it has held the whole LP


def shared_out(
    ranks: Ranks,
    shape: tuple[int, int],
    slabs: Sequence[Slab],
    stretches: Mapping[str, Vector],
    poll: Poll,
    *,
    offset: float,
    sense: str,
    diagonal: Vector | None = None,
    may_repeat: bool = False,
) -> Share:
    """Each of VECTORS is the ranks' stretches of it, joined in rank order.

    So is the `diagonal` of Q, whose stretches are those of c, and zero where they are None.
    """
    grid = Grid.fitting(shape, ranks.size)
    rows, cols = _cuts(ranks, grid, shape, slabs, poll)
    if max(largest := (rows.block_sizes.max(), cols.block_sizes.max())) > validation.MAX_DIMENSION:
        raise InputError(
            f"a block would have {largest[0]} rows and {largest[1]} columns, and the limit is "
            f"{validation.MAX_DIMENSION} each way; use more ranks"
        )
    block = _block(ranks, grid, rows, cols, slabs, poll, may_repeat)
    cuts = {"row": rows, "column": cols}
    vectors = {name: piece_of(stretches[name], cuts[kind], ranks) for name, kind in VECTORS.items()}
    piece = None
    if ranks.any(diagonal is not None and diagonal.any()):
        piece = piece_of(
            np.zeros_like(stretches["c"]) if diagonal is None else diagonal, cols, ranks
        )
    return Share(grid, cuts, block, vectors, offset, sense, piece)


def diagonal_matrix(diagonal: Vector) -> Block:
    (places,) = diagonal.nonzero()
    return sparse.csr_array((diagonal[places], (places, places)), shape=(diagonal.size,) * 2)


def piece_of(stretch: Vector, cut: Cut, ranks: Ranks) -> Vector:
    """This rank's piece of the vector that the ranks' stretches form."""
    first = int(ranks.roll_call(stretch.size)[0, : ranks.rank].sum())
    return ranks.delivered(cut.owners(np.arange(first, first + stretch.size)), stretch)[0]


def whole_of(piece: Vector, cut: Cut, ranks: Ranks) -> Vector:
    """The vector of these pieces on rank 0, and an empty one on the others."""
    (pieces,) = ranks.delivered(np.zeros(piece.size, np.int64), piece)
    whole = np.empty_like(pieces)
    if ranks.rank == 0:
        whole[np.concatenate([cut.lines_of(rank) for rank in range(ranks.size)])] = pieces
    return whole


def _batches(slabs: Sequence[Slab], poll: Poll) -> Iterator[Triplets]:
    for batch in itertools.chain.from_iterable(slab.batches() for slab in slabs):
        poll()
        yield batch


def _cuts(
    ranks: Ranks, grid: Grid, shape: tuple[int, int], slabs: Sequence[Slab], poll: Poll
) -> tuple[Cut, Cut]:
    """An entry is sampled by a hash of its place, so it does not matter which rank has it."""
    entries = int(ranks.total(sum(len(slab.entries) for slab in slabs)))
    rate = sampling_rate(shape, entries, ranks.size)
    sample = [np.empty((2, 0), np.int64)]
    for rows, cols, values in _batches(slabs, poll):
        if (unsound := (cols < 0) | (cols >= shape[1]) | ~np.isfinite(values)).any():
            k = unsound.argmax()
            entry = f"A[{rows[k]}, {cols[k]}] is {values[k]}"
            raise InputError(f"{entry}; it must be finite, and lie within the shape {shape}")
        taken = scrambled(rows, cols) < rate * 2**32
        sample.append(np.array([rows[taken], cols[taken]]))
    lines = np.hstack(ranks.collected(np.hstack(sample)))
    by_row, by_col = (
        Cut.balanced(shape[axis], lines[axis], rate, teams, seed=axis)
        for axis, teams in enumerate(grid.teams())
    )
    return by_row, by_col


def _block(
    ranks: Ranks,
    grid: Grid,
    rows: Cut,
    cols: Cut,
    slabs: Sequence[Slab],
    poll: Poll,
    may_repeat: bool,
) -> Block:
    received: list[Any] = [np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0)]
    nothing: Triplets = np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0)
    batches = _batches(slabs, poll)
    while ranks.any((batch := next(batches, nothing)) is not nothing):
        (grid_row, i), (grid_col, j) = rows.located(batch[0]), cols.located(batch[1])
        arrived = ranks.delivered(grid_row * grid.cols + grid_col, i, j, batch[2])
        for store, more in zip(received, arrived, strict=True):
            store.resize(store.size + more.size, refcheck=False)  # large arrays grow without a copy
            store[store.size - more.size :] = more
    i, j, values = received
    m, n = (int(cut.block_sizes[cut.teams[ranks.rank]]) for cut in (rows, cols))
    block = sparse.csr_array((values, (i, j)), shape=(m, n))
    if ranks.any(block.nnz < values.size and not may_repeat):
        raise InputError("several ranks give the same entry of A; check each rank's corner")
    return validation.matrix("A", block, n, copy=False)
