"""Which dense blocks are worth whitening."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pdlpx._model.lp import LinearProgram, finite_or_zero
from pdlpx._presolve.blocks import Block, BlockSearch
from pdlpx._presolve.dense import DenseBlock
from pdlpx._types import Indices, Poll, Vector

# Growth is the factor that cancels in making a line orthogonal to the earlier ones: about the
# block's condition number after diagonal scaling. In the structured blocks of Netlib's and MIPLIB's
# LPs, a growth below SEVERE was measured to cost no passes. In a fit, even a MILD one costs half.
MILD, MODERATE, HIGH, SEVERE = 2.0, 10.0, 100.0, 1e3
LONG = 32  # entries of a line
NEARLY_FULL = 0.9
# Blocks that are not severe must together hold this share of the entries.
LEAST_SHARE = 0.2
# Bounds that bind take the near dependence away, and as rows they would bring it back. So at most
# this share of the lines that take part in it may have a least-squares fit beyond their bounds.
MOST_BINDING = 1 / 8

# Work is counted in entries read. The search may waste this much, and this share of the matrix.
SEARCH_WORK = 5_000
SEARCH_SHARE = 0.01
FACTOR_OVERHEAD = 2_000
# This many blocks of loose columns that need no whitening are not held against it.
FREE_TRIES = 8
# A block that is whitened pays for this multiple of the work of factorizing it.
REWARD = 8
# A factorization takes length x lines^2 operations, and a pass as long as about 3 for each entry.
# It may take this many, or this many for each entry if its lines have bounds or are loose.
FACTOR_WORK = 20_000_000
BOUNDED_WORK_PER_ENTRY, LOOSE_WORK_PER_ENTRY = 50, 250
# It may take more where its first lines alone have a growth that would pay.
FIRST_LINES, PROMISING_WORK_PER_ENTRY = 48, 2000
# Beyond this, the splitting in compensated products could overflow.
LARGEST_FACTOR = 1e100


class Chosen(NamedTuple):
    """The first `size` lines of a block are to be whitened."""

    block: Block
    dense: DenseBlock
    size: int

    @property
    def is_severe(self) -> bool:
        """Whether this block alone can stall a solve, however small a part of the LP it is."""
        is_full = self.size == self.block.loose or self.block.density >= NEARLY_FULL
        return is_full and self.dense.growth[: self.size].max() >= SEVERE


class Selection:
    def __init__(self, lp: LinearProgram, of_rows: bool, poll: Poll) -> None:
        self._lp, self._of_rows, self._poll = lp, of_rows, poll
        self._matrix, self._across = (lp.A, lp.At) if of_rows else (lp.At, lp.A)

    def blocks(self) -> list[Chosen]:
        entries = self._matrix.entries
        budget = SEARCH_WORK + int(SEARCH_SHARE * entries)
        search = BlockSearch(self._lp, self._of_rows, budget, self._poll)
        chosen, held, free_tries = [], 0, 0 if self._of_rows else FREE_TRIES
        for block in search:
            lines = block.lines[: self._affordable_lines(block)]
            if len(lines) < 2:
                continue
            dense = self._factorized(lines, block)
            search.budget -= FACTOR_OVERHEAD + block.entries
            if count := self._lines_worth_whitening(block, dense):
                search.reward(REWARD * (FACTOR_OVERHEAD + block.entries))
                chosen.append(Chosen(block, dense, count))
                held += block.entries * count // len(block.lines)
            elif free_tries and block.loose > 1:
                search.budget, free_tries = max(search.budget, budget), free_tries - 1
        if held >= LEAST_SHARE * entries:
            return chosen
        return [one for one in chosen if one.is_severe]

    def _factorized(self, lines: Indices, block: Block) -> DenseBlock:
        return DenseBlock(
            self._matrix, self._across, lines, block.support, self._target, self._poll
        )

    def _affordable_lines(self, block: Block) -> int:
        """All, the loose ones, or none."""
        entries = self._matrix.entries
        for count in len(block.lines), block.loose:
            is_loose = count == block.loose
            per_entry = LOOSE_WORK_PER_ENTRY if is_loose else BOUNDED_WORK_PER_ENTRY
            promising = MILD if is_loose else MODERATE
            work = len(block.support) * count**2
            if work <= max(FACTOR_WORK, per_entry * entries) or (
                work <= PROMISING_WORK_PER_ENTRY * entries
                and self._factorized(block.lines[:FIRST_LINES], block).growth.max() >= promising
            ):
                return count
        return 0

    def _lines_worth_whitening(self, block: Block, dense: DenseBlock) -> int:
        """All, the loose ones, or none."""
        if not np.abs(dense.combinations).max() < LARGEST_FACTOR:
            return 0
        growth, enough = dense.growth.tolist(), self._enough_growth(block)
        if (of_bounded := max([0, *growth[block.loose :]])) >= enough:
            binding, binding_signs = self._binding_shares(block, dense)
            if (binding_signs if of_bounded >= SEVERE else binding) <= MOST_BINDING:
                return len(growth)
        if enough == MODERATE or not self._of_rows:
            enough = MILD if len(block.support) >= LONG else MODERATE
        return block.loose if max([0, *growth[: block.loose]]) >= enough else 0

    def _enough_growth(self, block: Block) -> float:
        """The more a block looks like measured data, the less it needs. Loose columns always do."""
        if block.density < NEARLY_FULL:
            return SEVERE
        return MODERATE if block.entries >= LEAST_SHARE * self._matrix.entries else HIGH

    def _binding_shares(self, block: Block, dense: DenseBlock) -> tuple[float, float]:
        """Of the lines in the near dependence: those beyond a bound, and beyond their only one."""
        lower, upper = (bounds[block.lines] for bounds in self._coefficient_bounds)
        takes_part = dense.inflation**2 >= dense.inflation.max()
        binds = takes_part & ((dense.fit < lower) | (dense.fit > upper))
        binds[[place for _, place, sign in block.twins if sign < 0]] = False
        is_one_sided = np.isinf(upper - lower)
        count = max(int(takes_part.sum()), 1)
        return binds.sum() / count, (binds & is_one_sided).sum() / count

    @cached_property
    def _coefficient_bounds(self) -> tuple[Vector, Vector]:
        """The bounds on x, or on y, with those that the singletons across the lines imply."""
        lp, across = self._lp, self._across
        if self._of_rows:
            lower = np.where(lp.row_upper < np.inf, -np.inf, 0.0)
            upper = np.where(lp.row_lower > -np.inf, np.inf, 0.0)
            sides = (
                np.where(lp.col_lower > -np.inf, -np.inf, lp.c),
                np.where(lp.col_upper < np.inf, np.inf, lp.c),
            )
        else:
            lower, upper = lp.col_lower.copy(), lp.col_upper.copy()
            sides = lp.row_lower, lp.row_upper
        singletons = np.flatnonzero(np.diff(across.starts) == 1)
        entries = across.starts[singletons]
        ends = np.sort([side[singletons] / across.values[entries] for side in sides], axis=0)
        np.maximum.at(lower, across.indices[entries], ends[0])
        np.minimum.at(upper, across.indices[entries], ends[1])
        return lower, upper

    @cached_property
    def _target(self) -> Vector:
        """What a combination of the lines would ideally equal: the costs, or the rows' sides."""
        lp = self._lp
        if self._of_rows:
            return np.ascontiguousarray(lp.c)
        return np.where(np.isfinite(lp.row_lower), lp.row_lower, finite_or_zero(lp.row_upper))
