"""A matrix in compressed sparse rows: the form that set-up reads and answers are verified on."""

import numpy as np

from cython.parallel cimport prange
from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t

from pdlpx._kernels.arrays cimport (
    reading, reading_indices, reading_offsets, writing, writing_indices, writing_offsets
)
from pdlpx._kernels.team cimport team_size

# A product is cut into chunks of this many entries, wherever rows end and whatever the threads.
cdef int64_t CHUNK_ENTRIES = 1 << 13

# Entries handled between two polls: a few hundredths of a second even if each misses the cache.
cdef int64_t BATCH_ENTRIES = 1 << 21


cdef class Csr:
    """Row i holds values[starts[i]:starts[i + 1]]. The arrays are trusted, and never written."""

    def __init__(self, starts, indices, values, Py_ssize_t cols):
        self.starts = np.require(starts, np.int64, "CA")
        self.indices = np.require(indices, np.int32, "CA")
        self.values = np.require(values, np.float64, "CA")
        self.rows, self.cols = len(self.starts) - 1, cols
        self.start = reading_offsets(self.starts, self.rows + 1)
        self.entries = self.start[self.rows]
        self.index = reading_indices(self.indices, len(self.indices))
        self.value = reading(self.values, len(self.values))

    def multiply(self, vector, int threads):
        """The product with a vector."""
        cdef Py_ssize_t chunk, chunks = self.entries // CHUNK_ENTRIES + 1
        product = np.zeros(self.rows)
        # A chunk owns the rows that start in it. Its first entries may finish an earlier row.
        first_rows = np.searchsorted(
            self.starts[:self.rows], np.arange(chunks + 1) * CHUNK_ENTRIES
        ).astype(np.int64)
        carries = np.empty(chunks)
        cdef const int64_t* first_row = reading_offsets(first_rows, chunks + 1)
        cdef double* carried = writing(carries, chunks)
        cdef const double* v = reading(vector, self.cols)
        cdef double* out = writing(product, self.rows)
        threads = team_size(self.entries, threads)
        for chunk in prange(chunks, nogil=True, schedule="static", num_threads=threads):
            carried[chunk] = self.multiply_chunk(
                chunk, first_row[chunk], first_row[chunk + 1], v, out
            )
        for chunk in range(1, chunks):
            out[first_row[chunk] - 1] += carried[chunk]
        return product

    cdef double multiply_chunk(
        self, int64_t chunk, int64_t first_row, int64_t last_row, const double* v, double* out
    ) noexcept nogil:
        """Writes the chunk's own rows, and returns its part of the row before them."""
        cdef int64_t i, end = (chunk + 1) * CHUNK_ENTRIES
        for i in range(first_row, last_row):
            out[i] = self.partial_sum(self.start[i], min(self.start[i + 1], end), v)
        return self.partial_sum(chunk * CHUNK_ENTRIES, min(self.start[first_row], end), v)

    cdef double partial_sum(self, int64_t first, int64_t last, const double* v) noexcept nogil:
        cdef double total = 0
        cdef int64_t k
        for k in range(first, last):
            total += self.value[k] * v[self.index[k]]
        return total

    def row_magnitudes(self, rows, vector):
        """For some rows: sum_j |a_ij v_j|, max_j |a_ij|, and how many entries they hold."""
        cdef const double* v = reading(vector, self.cols)
        cdef Py_ssize_t i, count = len(rows)
        rows, sums, maxima = np.asarray(rows, np.int64), np.zeros(count), np.zeros(count)
        cdef const int64_t* row = reading_offsets(rows, count)
        cdef double* total = writing(sums, count)
        cdef double* largest = writing(maxima, count)
        cdef int64_t k, entries = 0
        with nogil:
            for i in range(count):
                entries += self.start[row[i] + 1] - self.start[row[i]]
                for k in range(self.start[row[i]], self.start[row[i] + 1]):
                    total[i] += fabs(self.value[k] * v[self.index[k]])
                    largest[i] = max(largest[i], fabs(self.value[k]))
        return sums, maxima, entries

    def absolute(self):
        """|A|"""
        return Csr(self.starts, self.indices, np.abs(self.values), self.cols)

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
        cdef int64_t* cursor = writing_offsets(starts, self.cols + 2)
        cdef int32_t* index = writing_indices(indices, self.entries)
        cdef double* value = writing(values, self.entries)
        cdef Py_ssize_t first, last, i
        cdef int64_t k, place
        batches = self.batches()
        for first, last in batches:
            poll()
            with nogil:
                for k in range(self.start[first], self.start[last]):
                    cursor[self.index[k] + 2] += 1
                    # Paging the result in now spreads that cost over the polls.
                    index[k], value[k] = 0, 0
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
