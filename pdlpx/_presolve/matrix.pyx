"""Replacing the LP's matrix, with never more than two copies of it in memory."""

import numpy as np

from libc.stdint cimport int32_t, int64_t

from pdlpx._kernels.csr cimport Csr
from pdlpx._kernels.team cimport page_in
from pdlpx._presolve.mutable cimport Lines, MutableLP, address, is_live, length


cdef class Draft:
    """Room for new rows, with `fill` more entries. The columns are gone until it is adopted."""

    def __init__(self, MutableLP lp, int64_t fill):
        cdef int64_t entries = lp.live_size - lp.rows.live - lp.cols.live
        lp.cols.use(None)
        starts = np.empty(lp.rows.count + 1, np.int64)
        indices, values = np.empty(entries + fill + 1, np.int32), np.empty(entries + fill + 1)
        self.lp, self.arrays = lp, (starts, indices, values)
        self.start = <int64_t*>address(starts)
        self.index, self.value = <int32_t*>address(indices), <double*>address(values)
        page_in(self.index, entries * sizeof(int32_t), lp.threads, lp.poll)
        page_in(self.value, entries * sizeof(double), lp.threads, lp.poll)
        self.start[0] = 0

    cdef int adopt(self) except -1:
        """Make these the LP's rows, and derive its columns. All entries must be live."""
        cdef MutableLP lp = self.lp
        cdef Lines cols = lp.cols
        cdef int32_t j
        lp.is_rewritten = True
        lp.rows.use(Csr(*self.arrays, cols.count))
        cols.use(lp.rows.matrix.transposed(lp.poll, lp.threads))
        for j in range(cols.count):
            cols.size[j] = length(cols, j) if is_live(cols, j) else cols.size[j]
        return 0
