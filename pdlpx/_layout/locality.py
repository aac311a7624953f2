"""Chooses an order for an LP whose own order suits the kernels badly.

Most models are written by loops, which keep the lines that share entries near each other. Where a
model's order does not, a breadth-first search does, as in Cuthill and McKee (1969). A random graph
has no good order: the search then gives up early, and the matrix is stored in panels.
"""

from typing import NamedTuple

import numpy as np

from pdlpx._kernels.csr import Csr
from pdlpx._layout.interleaving import interleaved_order
from pdlpx._layout.ordering import breadth_first
from pdlpx._model.lp import LinearProgram
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Indices

CACHED_LINES = 1 << 17  # in single precision, they fill a second-level cache of 512 kB
LINE_COLUMNS = 16  # of a cache line
SAMPLES, SAMPLE_ENTRIES = 16, 1024
SCATTERED_SHARE = 0.75  # of a sample's entries, that each need another cache line
# The search does not pass through lines this much longer than the mean, which join everything.
HUB_FACTOR = 16


class Sequences(NamedTuple):
    """All rows and all columns, each in the order in which they are to be laid out."""

    rows: Indices | None = None
    cols: Indices | None = None
    is_interleaved: bool = False


def local_sequences(lp: LinearProgram, runtime: Runtime) -> Sequences:
    """Empty where the model's own order should stay. So it does for a Q that joins columns."""
    A, At = lp.A, lp.At
    if not isinstance(A, Csr) or (lp.Q and not lp.is_separable):
        return Sequences()
    lines = A.rows + A.cols
    if lines > 2 * CACHED_LINES:
        longest = HUB_FACTOR * (1 + 2 * A.entries // lines)
        if _is_scattered(A, longest) and _is_scattered(At, longest):
            return Sequences(*breadth_first(A, At, longest, CACHED_LINES // 2, runtime.poll) or ())
    order = interleaved_order(lp, runtime)
    return Sequences(*order, is_interleaved=True) if order else Sequences()


def _is_scattered(matrix: Csr, longest: int) -> bool:
    """Whether neighbouring rows gather from different cache lines. Hubs do not count."""
    gathers = cache_lines = 0
    for first in np.linspace(0, matrix.entries, SAMPLES, endpoint=False, dtype=np.int64):
        entries = np.arange(first, min(first + SAMPLE_ENTRIES, matrix.entries))
        rows = np.searchsorted(matrix.starts, entries, side="right")
        is_short = matrix.starts[rows] - matrix.starts[rows - 1] <= longest
        cols = np.unique(matrix.indices[entries[is_short]])
        gathers += cols.size
        cache_lines += np.unique(cols // LINE_COLUMNS).size
    return cache_lines > SCATTERED_SHARE * gathers
