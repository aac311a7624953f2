"""Which rank holds what.

The ranks form a grid, and rank (i, j) holds block (i, j) of the matrix. Each row of the LP has one
owner, which holds its bounds and its y. The rows of the blocks in grid row i are those of the ranks
in that grid row, its *team*, one rank's piece after another. Columns are shared in the same way.
"""

import heapq
from typing import NamedTuple

import numpy as np

from pdlpx._types import Indices, Offsets

# Neighbouring lines stay together in runs, which keeps the model's locality. Dealing out so many
# runs balances the blocks to a few percent, even where all entries lie along the diagonal.
RUNS_PER_RANK = 256
SAMPLES_PER_RUN = 16
LINE_WEIGHT = 4  # the time and memory of a row or column, in matrix entries


class Grid(NamedTuple):
    rows: int
    cols: int

    @classmethod
    def fitting(cls, shape: tuple[int, int], ranks: int) -> "Grid":
        """The grid that sends the least. It is one rank wide for a very wide or tall LP."""
        grids = (cls(rows, ranks // rows) for rows in range(1, ranks + 1) if ranks % rows == 0)
        return min(grids, key=lambda grid: grid.bytes_per_iteration(shape))

    def bytes_per_iteration(self, shape: tuple[int, int]) -> int:
        """An owner sends its value to the rest of its team, and each sends a partial sum back."""
        return 2 * 8 * ((self.cols - 1) * shape[0] + (self.rows - 1) * shape[1])

    def teams(self) -> tuple[Offsets, Offsets]:
        """The grid row and the grid column of each rank."""
        return np.divmod(np.arange(self.rows * self.cols), self.cols)


class Cut:
    """The rows, or the columns, cut into runs and dealt out to the ranks."""

    def __init__(self, edges: Offsets, owners: Offsets, teams: Offsets) -> None:
        self.count, self.teams = int(edges[-1]), teams
        self._edges, self._owners, self._lengths = edges, owners, np.diff(edges)
        self.piece_sizes = np.bincount(owners, self._lengths, teams.size).astype(np.int64)
        self.block_sizes = np.bincount(teams, self.piece_sizes).astype(np.int64)
        # A line's place in its block is its number plus its run's shift.
        order = np.lexsort((owners, teams[owners]))
        self._shifts = -edges[:-1] - _starts(self.block_sizes)[teams[owners]]
        self._shifts[order] += _starts(self._lengths[order])

    @classmethod
    def balanced(
        cls, count: int, sampled: Offsets, rate: float, teams: Offsets, seed: int
    ) -> "Cut":
        """`sampled` holds the lines of a sample of the entries, taken at this rate."""
        marks = np.linspace(0, count, int(LINE_WEIGHT * rate * count), endpoint=False)
        samples = np.sort(np.r_[sampled, marks.astype(np.int64)])
        stride = max(1, samples.size // (RUNS_PER_RANK * teams.size))
        edges = np.unique(np.r_[0, samples[::stride], count])
        weights = np.diff(samples.searchsorted(edges))
        # Heavy runs go first. The rest keep their order, so that each rank gets some of every part
        # of the model, but are shuffled within a round, or rows would meet only their own columns.
        runs = np.arange(weights.size)
        shuffle = scrambled(runs, np.full_like(runs, seed))
        order = np.lexsort((shuffle, runs // teams.size, -np.rint(weights / stride)))
        owners, loads = np.empty_like(runs), [(0, rank) for rank in range(teams.size)]
        for run in order:
            load, rank = loads[0]
            owners[run] = rank
            heapq.heapreplace(loads, (load + int(weights[run]), rank))
        return cls(edges, owners, teams)

    def team_of(self, rank: int) -> Offsets:
        return np.flatnonzero(self.teams == self.teams[rank])

    def lines_of(self, rank: int) -> Offsets:
        """The rank's piece, in rising order."""
        runs = np.flatnonzero(self._owners == rank)
        lengths = self._lengths[runs]
        return np.repeat(self._edges[runs] - _starts(lengths), lengths) + np.arange(lengths.sum())

    def owners(self, lines: Offsets) -> Offsets:
        return self._owners[self._runs(lines)]

    def located(self, lines: Offsets) -> tuple[Offsets, Indices]:
        """The team of each line, and its place in that team's blocks."""
        runs = self._runs(lines)
        return self.teams[self._owners][runs], (lines + self._shifts[runs]).astype(np.int32)

    def _runs(self, lines: Offsets) -> Offsets:
        return self._edges.searchsorted(lines, "right") - 1


def sampling_rate(shape: tuple[int, int], entries: int, ranks: int) -> float:
    weight = entries + LINE_WEIGHT * max(*shape, 1)
    return min(1.0, SAMPLES_PER_RUN * RUNS_PER_RANK * ranks / weight)


def scrambled(first: Offsets, second: Offsets) -> Offsets:
    """A hash of each pair, uniform below 2^32. The odd multipliers are SplitMix64's."""
    mixed = first.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + second.astype(np.uint64)
    mixed *= np.uint64(0xBF58476D1CE4E5B9)
    mixed ^= mixed >> np.uint64(29)
    mixed *= np.uint64(0x94D049BB133111EB)
    return np.asarray(mixed >> np.uint64(32), np.int64)


def _starts(sizes: Offsets) -> Offsets:
    return np.asarray(sizes.cumsum() - sizes)
