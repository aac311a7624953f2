"""Passes over the blocks of an LP, each of which answers the coupling rows' prices on its own."""

import numpy as np

cimport cython
from cython.parallel cimport prange
from libc.stdint cimport int32_t
from libc.string cimport memset

from pdlpx._kernels.arrays cimport allocate, reading, reading_floats, reading_offsets, writing
from pdlpx._methods.eclipse.simplices cimport LARGEST_BLOCK, multiplier, project
from pdlpx._kernels.team cimport MAX_TEAM, team_size

cdef enum:
    COLUMN_WORK = 8  # a column's projection takes about as long as this many matrix entries
    # Each chunk adds into a vector of its own, so that no sum depends on the threads. It needs
    # enough work to pay for that vector, and for being handed out.
    CHUNK_WORK = 32_000
    CHUNK_WORK_PER_ROW = 32

cdef double AT_LIMIT = 1e-9  # a projection leaves a sum this near its limit, relative to its size


@cython.final
cdef class Blocks:
    """Block b is the Simplex of the columns starts[b]:starts[b + 1], with least[b] and most[b].

    `columns` is the transpose of the coupling rows. The metric is constant in every block that has
    a limit on its sum.
    """

    def __init__(self, Csr columns, starts, least, most, c, lower, upper, metric):
        cdef Py_ssize_t n = columns.rows, m = columns.cols
        self.columns, self.count = columns, len(least)
        self.work = columns.entries + COLUMN_WORK * n
        self.chunks = min(1 + self.work // (CHUNK_WORK + CHUNK_WORK_PER_ROW * m), <int>MAX_TEAM)
        cuts = np.searchsorted(
            columns.starts[starts] + COLUMN_WORK * starts,
            np.arange(self.chunks + 1) * self.work // self.chunks,
        ).astype(np.int64)
        self.memory = [starts, cuts, least, most, c, lower, upper, metric]
        self.start = reading_offsets(starts, self.count + 1)
        self.first_block = reading_offsets(cuts, self.chunks + 1)
        self.least, self.most = reading(least, self.count), reading(most, self.count)
        self.c, self.lower, self.upper = reading(c, n), reading(lower, n), reading(upper, n)
        self.metric = reading_floats(metric, n)
        self.stride = (m + 15) // 16 * 16  # no two chunks share a cache line
        self.partial = <double*>allocate(self.memory, self.chunks * self.stride * sizeof(double))

    def multipliers(self, y, int threads):
        """For each block, the multiplier of its sum that makes the dual objective largest."""
        result = np.empty(self.count)
        cdef double* out = writing(result, self.count)
        cdef const double* prices = reading(y, self.columns.cols)
        cdef Py_ssize_t chunk, block
        threads = team_size(self.work, threads)
        for chunk in prange(self.chunks, nogil=True, schedule="dynamic", num_threads=threads):
            for block in range(self.first_block[chunk], self.first_block[chunk + 1]):
                out[block] = self.multiplier_of(block, prices)
        return result

    def curvature(self, x, int threads):
        """The diagonal of the dual's Hessian at x, over tau; or its largest value, without an x.

        That is sum_j a_ij^2 metric_j for each row, over the x_j that are free to move.
        """
        result = np.empty(self.columns.cols)
        cdef const double* point = NULL
        if x is not None:
            point = reading(x, self.columns.rows)
        cdef Py_ssize_t chunk
        threads = team_size(self.work, threads)
        for chunk in prange(self.chunks, nogil=True, schedule="dynamic", num_threads=threads):
            self.curvature_in_chunk(chunk, point)
        self.add_up(writing(result, self.columns.cols))
        return result

    cdef void respond(
        self, const double* y, const double* centre, double tau, double* x, double* ax, int threads
    ) noexcept nogil:
        """x = the projection of centre - tau metric (c - A'y), and Ax, in one pass."""
        cdef Py_ssize_t chunk
        threads = team_size(self.work, threads)
        for chunk in prange(self.chunks, schedule="dynamic", num_threads=threads):
            self.respond_in_chunk(chunk, y, centre, tau, x)
        self.add_up(ax)

    cdef void respond_in_chunk(
        self, Py_ssize_t chunk, const double* y, const double* centre, double tau, double* x
    ) noexcept nogil:
        cdef double target[LARGEST_BLOCK]
        cdef int32_t used[LARGEST_BLOCK]
        cdef double* ax = self.cleared_sums(chunk)
        cdef Simplex simplex
        cdef int64_t block, first, j, k, place, count
        for block in range(self.first_block[chunk], self.first_block[chunk + 1]):
            simplex, first = self.simplex(block), self.start[block]
            for j in range(first, first + simplex.size):
                target[j - first] = centre[j] - tau * self.metric[j] * self.reduced_cost(j, y)
            project(&simplex, target, x + first)
            count = 0  # most x_j are 0, in no order that a branch could predict
            for j in range(first, first + simplex.size):
                used[count] = j
                count += x[j] != 0
            for place in range(count):
                j = used[place]
                for k in range(self.columns.start[j], self.columns.start[j + 1]):
                    ax[self.columns.index[k]] += self.columns.value[k] * x[j]

    cdef void curvature_in_chunk(self, Py_ssize_t chunk, const double* x) noexcept nogil:
        cdef double* sums = self.cleared_sums(chunk)
        cdef const double* a = self.columns.value
        cdef int64_t block, j, k
        cdef double mobility
        for block in range(self.first_block[chunk], self.first_block[chunk + 1]):
            mobility = 1 if x == NULL else self.mobility(block, x)
            if mobility == 0:
                continue
            for j in range(self.start[block], self.start[block + 1]):
                if x == NULL or self.lower[j] < x[j] < self.upper[j]:
                    for k in range(self.columns.start[j], self.columns.start[j + 1]):
                        sums[self.columns.index[k]] += mobility * self.metric[j] * a[k] * a[k]

    cdef inline double mobility(self, Py_ssize_t block, const double* x) noexcept nogil:
        """How much of a push on one of the block's free coordinates survives the projection."""
        cdef double total = 0
        cdef int64_t j, free = 0
        for j in range(self.start[block], self.start[block + 1]):
            total += x[j]
            free += (self.lower[j] < x[j]) & (x[j] < self.upper[j])
        if free == 0:
            return 0
        cdef double slack = min(total - self.least[block], self.most[block] - total)
        return 1 - 1.0 / free if slack <= AT_LIMIT * abs(total) else 1

    cdef double multiplier_of(self, Py_ssize_t block, const double* y) noexcept nogil:
        cdef double cost[LARGEST_BLOCK]
        cdef Simplex simplex = self.simplex(block)
        cdef int32_t j
        for j in range(simplex.size):
            cost[j] = self.reduced_cost(self.start[block] + j, y)
        return multiplier(&simplex, cost)

    cdef inline Simplex simplex(self, Py_ssize_t block) noexcept nogil:
        cdef int64_t first = self.start[block], size = self.start[block + 1] - first
        return Simplex(
            self.lower + first, self.upper + first, self.least[block], self.most[block], size
        )

    cdef inline double reduced_cost(self, int64_t j, const double* y) noexcept nogil:
        """c_j - (A'y)_j, in two sums that the processor can add side by side."""
        cdef const int32_t* row = self.columns.index
        cdef const double* a = self.columns.value
        cdef int64_t k = self.columns.start[j], end = self.columns.start[j + 1]
        cdef double even = self.c[j], odd = 0
        while k + 1 < end:
            even -= a[k] * y[row[k]]
            odd -= a[k + 1] * y[row[k + 1]]
            k += 2
        if k < end:
            even -= a[k] * y[row[k]]
        return even + odd

    cdef double* cleared_sums(self, Py_ssize_t chunk) noexcept nogil:
        return <double*>memset(self.partial + chunk * self.stride, 0, self.stride * sizeof(double))

    cdef void add_up(self, double* total) noexcept nogil:
        cdef Py_ssize_t chunk, i
        memset(total, 0, self.columns.cols * sizeof(double))
        for chunk in range(self.chunks):
            for i in range(self.columns.cols):
                total[i] += self.partial[chunk * self.stride + i]
