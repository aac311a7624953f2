"""Cuts a matrix into runs of rows or columns, so that a writer copies only one run at a time."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pdlpx._types import Indices, Vector

SLAB_ENTRIES = 1 << 21
MAX_SLABS = 16  # a slab of columns costs a pass over the whole matrix


def slabs(starts: NDArray[Any]) -> Iterator[slice]:
    """Runs with about equally many entries, given where each row or column starts."""
    entries = int(starts[-1])
    size = max(SLAB_ENTRIES, -(-entries // MAX_SLABS))
    cuts = np.searchsorted(starts, np.arange(size, entries, size, dtype=starts.dtype))
    return itertools.starmap(
        slice, itertools.pairwise(sorted({0, *cuts.tolist(), starts.size - 1}))
    )


def upper_triangle(Q: "sparse.csr_array[np.float64]") -> Iterator[tuple[Indices, Indices, Vector]]:
    """The rows, columns and values on and above the diagonal, a slab of rows at a time."""
    for slab in slabs(Q.indptr):
        entries = Q[slab].tocoo()
        rows, cols = (entries.row + slab.start).astype(np.int32), entries.col.astype(np.int32)
        if (is_kept := rows <= cols).any():
            yield rows[is_kept], cols[is_kept], entries.data[is_kept]
