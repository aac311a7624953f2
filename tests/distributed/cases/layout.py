"""How the ranks share a problem, and what they send."""

from unittest import mock

import numpy as np
import pytest
from random_lps import sparse_lp
from scipy import sparse

import pdlpx
from cases.common import (
    ENDLESS,
    IS_LAST,
    RANK,
    SIZE,
    WORLD,
    assert_as_on_one_machine,
    assert_holds,
    case,
    everyone,
    solved,
    stretch,
)
from pdlpx import Problem, distributed, generators
from pdlpx._runtime.group import Group
from pdlpx.distributed import _share
from pdlpx.distributed._grid import Cut, Grid
from pdlpx.distributed._ranks import Ranks, session


@case
def assembles_a_diagonal_q():
    """min x - 2u on each rank, with 0 <= x, u <= 9 and x + u <= 5; the last rank adds u^2."""
    Q = [[0, 0], [0, 2]] if IS_LAST else None
    part = distributed.assemble([1, -2], [[1, 1]], -np.inf, [5], 0, 9, corner=(RANK, 2 * RANK), Q=Q)
    assert solved(part).x == pytest.approx([0, 5] * (SIZE - 1) + [0, 1], abs=1e-5)


@case
def every_grid_takes_the_steps_of_one_process():
    problem = sparse_lp(300, 400, 3)
    options = {"iteration_limit": 60, "working_set": False, **ENDLESS}
    expected = pdlpx.solve(problem, method="halpern", **options)
    for rows in (rows for rows in range(1, SIZE + 1) if SIZE % rows == 0):
        with mock.patch.object(Grid, "fitting", return_value=Grid(rows, SIZE // rows)):
            result = solved(distributed.scatter(problem), **options)
        assert result.x == pytest.approx(expected.x, abs=1e-4)
        assert result.y == pytest.approx(expected.y, abs=1e-4)
        assert result.passes == expected.passes


@case
def bytes_per_iteration():
    part, swap, sent = distributed.scatter(sparse_lp(50, 60, 3)), Ranks.swap, []

    def counting(ranks, sends, receives):
        sends = list(sends)
        sent.append(sum(array.nbytes for _, array in sends))
        swap(ranks, sends, receives)

    totals = []
    for limit in (5, 6):
        with mock.patch.object(Ranks, "swap", counting):
            distributed.solve(part, iteration_limit=limit, **ENDLESS)
        totals.append(sum(everyone(sum(sent))))
        sent.clear()
    assert totals[1] - totals[0] == part._share.grid.bytes_per_iteration(part.shape)


@case
def median():
    with session(None) as ranks:
        for count in (0, 1, 2, 7, 500):
            values = np.sort(np.random.default_rng(count).integers(-40, 40, count)).astype(float)
            assert ranks.median(values[stretch(count)]) == Group().median(values)
            assert ranks.median(values[: count * IS_LAST]) == Group().median(values)


@case
def assembles_any_split():
    p = sparse_lp(23, 31, 3)
    rows, cols = stretch(23), stretch(31)
    vectors = p.row_lower[rows], p.row_upper[rows], 0, p.col_upper[: 31 * IS_LAST], p.offset
    entries = p.A.tocoo()
    entries.data = entries.data * (np.arange(p.A.nnz) % SIZE == RANK)
    for A, corner in (
        (p.A[rows], (rows.start, 0)),
        (p.A[:, cols].toarray(), (0, cols.start)),
        (entries, (0, 0)),
    ):
        with mock.patch.object(_share, "BATCH_ENTRIES", 17):
            part = distributed.assemble(p.c[cols], A, *vectors, corner=corner)
        assert_holds(part, p)
    assert_as_on_one_machine(p, part)


@case
def balances_the_blocks():
    diagonal = Problem(np.ones(40_000), sparse.eye_array(40_000), 0, 1)
    for problem in (diagonal, generators.marketing(2000), generators.pagerank(9000)):
        entries = distributed.scatter(problem)._share.block.nnz
        assert entries <= 1.15 * problem.A.nnz / SIZE


@case
def numbers_more_lines_than_32_bits_hold():
    count, (teams, _) = 12_500_000_000, Grid(8, 8).teams()
    sampled = np.random.default_rng(0).integers(0, count, 2000)
    cut = Cut.balanced(count, sampled, 2e-8, teams, seed=0)
    team, places = cut.located(np.r_[0, sampled, count - 1])
    assert cut.block_sizes.sum() == count
    assert ((places >= 0) & (places < cut.block_sizes[team])).all()


@case
def fits_the_grid_to_the_shape():
    for shape, grid in (((9, 900), (1, 6)), ((900, 9), (6, 1)), ((200, 300), (2, 3))):
        assert Grid.fitting(shape, 6) == grid


@case
def generates_by_block():
    for households, segments in ((1003, 4), (2, 2)):
        shape = {"actions": 3, "segments": segments, "seed": 5}
        whole = generators.marketing(households, **shape)
        assert_holds(distributed.marketing(households, **shape), whole)


@case
def any_communicator():
    half = WORLD.Split(RANK % 2)
    part = distributed.scatter(Problem([1], [[1]], RANK % 2 + 1, 9), comm=half)
    assert distributed.solve(part).objective == pytest.approx(RANK % 2 + 1, rel=1e-5)
