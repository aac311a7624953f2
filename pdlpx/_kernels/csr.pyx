"""A matrix in compressed sparse rows: the form that set-up reads and answers are verified on."""

import numpy as np

from libc.stdint cimport int32_t, int64_t

# Entries handled between two polls: a few hundredths of a second even if each misses the cache.
cdef int64_t BATCH_ENTRIES = 1 << 21


cdef class Csr:
    """Row i holds values[starts[i]:starts[i + 1]]. The arrays are trusted, and never written."""

    def __init__(self, starts, indices, values, Py_ssize_t cols):
        self.starts = np.require(starts, np.int64, "CA")
        self.indices = np.require(indices, np.int32, "CA")
        self.values = np.require(values, np.float64, "CA")
        cdef const int64_t[::1] start = self.starts
        cdef const int32_t[::1] index = self.indices
        cdef const double[::1] value = self.values
        self.rows = start.shape[0] - 1
        self.cols = cols
        self.entries = start[self.rows]
        self.start = &start[0]
        self.index = &index[0] if self.entries else NULL
        self.value = &value[0] if self.entries else NULL

    def batches(self):
        """Ranges of rows, as (first, last), with about BATCH_ENTRIES entries each."""
        cuts = np.searchsorted(self.starts, np.arange(BATCH_ENTRIES, self.entries, BATCH_ENTRIES))
        edges = [0, *cuts.tolist(), self.rows]
        return list(zip(edges, edges[1:]))

    def transposed(self, poll):
        """The transpose, with sorted indices."""
        starts = np.zeros(self.cols + 2, np.int64)
        indices = np.empty(self.entries, np.int32)
        values = np.empty(self.entries)
        # cursor[j + 1] is where column j's next entry goes, and so ends as its successor's start.
        cdef int64_t[::1] cursor = starts
        cdef int32_t[::1] index = indices
        cdef double[::1] value = values
        cdef Py_ssize_t first, last, i
        cdef int64_t k, place
        batches = self.batches()
        for first, last in batches:
            poll()
            with nogil:
                for k in range(self.start[first], self.start[last]):
                    cursor[self.index[k] + 2] += 1
        np.cumsum(starts, out=starts)
        for first, last in batches:
            poll()
            with nogil:
                for i in range(first, last):
                    for k in range(self.start[i], self.start[i + 1]):
                        place = cursor[self.index[k] + 1]
                        cursor[self.index[k] + 1] = place + 1
                        index[place] = i
                        value[place] = self.value[k]
        return Csr(starts[:self.cols + 1], indices, values, self.rows)
