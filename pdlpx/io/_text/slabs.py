"""Cuts a matrix into runs of rows or columns, so that a writer copies only one run at a time."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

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
