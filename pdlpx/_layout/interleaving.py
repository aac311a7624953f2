"""A new order for an LP that repeats one block, as a stochastic program does for each scenario.

The same line of LANES blocks goes into one slice. Each of its steps then loads a run of the vector
in place of a gather, and stores one index and one value. Colour refinement of the matrix, without
the costs and bounds that differ from block to block, tells which lines are the same.
"""

import numpy as np

from pdlpx._kernels.colours import Colouring
from pdlpx._kernels.csr import Csr
from pdlpx._layout.ordering import interleaved
from pdlpx._model.lp import LinearProgram
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Indices, Vector

LANES = 8  # of csrc/tile.h
FEWEST_LINES = 50_000  # in a smaller LP, a search that fails costs more than one gains
FEWEST_COPIES = 2 * LANES  # of the mean line
MOST_ROUNDS = 6  # a tree of scenarios takes about one for each stage, and a chain never ends
LINKING_LENGTH = 128  # a line this long is taken to join the blocks
SAMPLES = 512
GOLDEN_RATIO = 1.618033988749895  # its multiples spread evenly, and keep step with no period
RUN_SHARE = 0.7  # of the steps; a tile needs half, and a working set breaks some


def interleaved_order(lp: LinearProgram, runtime: Runtime) -> tuple[Indices, Indices] | None:
    """The rows and the columns, if that makes runs of most steps and their own order does not."""
    if lp.A.rows + lp.A.cols < FEWEST_LINES or _has_runs(lp, None, None):
        return None
    for is_block_symmetric in (False, True):
        if not (classes := _classes(lp, is_block_symmetric, runtime)):
            return None
        sizes = [np.bincount(side) for side in classes]
        copies = np.concatenate(sizes)
        # In a symmetric block, a class has several lines. The blocks then divide every size.
        blocks = int(np.gcd.reduce(copies[copies >= FEWEST_COPIES])) if is_block_symmetric else 0
        rows, cols = (interleaved(*side, blocks) for side in zip(classes, sizes, strict=True))
        if _has_runs(lp, rows, cols):
            return rows, cols
    return None


def _classes(
    lp: LinearProgram, are_links_distinct: bool, runtime: Runtime
) -> tuple[Indices, Indices] | None:
    """Of each row and of each column; None if they are too many."""

    def colouring(matrix: Csr) -> Colouring:
        data = [_link_numbers(matrix)] if are_links_distinct else []
        return Colouring(matrix, data, runtime.poll, runtime.threads)

    rows, cols = colouring(lp.A), colouring(lp.At)
    for side, across, matrix in MOST_ROUNDS * [(rows, cols, lp.A), (cols, rows, lp.At)]:
        if not side.refine(across):
            break
        if side.classes * FEWEST_COPIES > matrix.rows:
            return None
    return rows.partition()[0], cols.partition()[0]


def _link_numbers(matrix: Csr) -> Vector:
    """Another for each linking line, and 0 for the rest."""
    return (np.diff(matrix.starts) >= LINKING_LENGTH) * np.arange(1.0, matrix.rows + 1)


def _has_runs(lp: LinearProgram, rows: Indices | None, cols: Indices | None) -> bool:
    """In this order, or else in the LP's own."""
    return min(_run_share(lp.A, rows, cols), _run_share(lp.At, cols, rows)) >= RUN_SHARE


def _run_share(matrix: Csr, rows: Indices | None, cols: Indices | None) -> float:
    """The share of the steps that need no gather, from one step in each of some slices."""
    if matrix.rows < LANES:
        return 0.0
    sample = np.arange(SAMPLES)
    slices = (sample * GOLDEN_RATIO % 1 * (matrix.rows // LANES)).astype(np.int64)
    lines = LANES * slices[:, None] + np.arange(LANES)
    if rows is not None:
        lines = rows[lines]
    starts = matrix.starts[lines]
    lengths = matrix.starts[lines + 1] - starts
    widths = lengths.max(axis=1)
    is_full = (lengths.min(axis=1) == widths) & (widths > 0)
    places = matrix.indices[starts[is_full] + (sample[is_full] % widths[is_full])[:, None]]
    if cols is not None:
        position = np.empty_like(cols)
        position[cols] = np.arange(len(cols), dtype=cols.dtype)
        places = position[places]
    rises = np.diff(places)
    is_run = (rises == 0).all(axis=1) | (rises == 1).all(axis=1)
    return float(widths[is_full] @ is_run / max(widths.sum(), 1))
