"""The LP while it is being reduced.

Rows and columns, both called lines, keep their original numbers. The matrix is never edited: a
removed line is only marked, and substitution swaps in a whole new matrix.
"""

import numpy as np

from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int32_t, int64_t, uint8_t

from pdlpx._kernels.csr cimport Csr
from pdlpx.presolve.tape cimport Tape, attach


class RayFound(Exception):
    """The model as it stands has a ray, whose nonzeros are given by line."""

    def __init__(self, nonzeros):
        self.nonzeros = {line: value for line, value in nonzeros if line != NONE}


class Infeasible(RayFound):
    """A dual ray."""


class Unbounded(RayFound):
    """A primal ray."""


cdef class Arena:
    """Memory that lives as long as this object."""

    def __cinit__(self):
        self.blocks = []

    cdef void* zeros(self, Py_ssize_t count, size_t size) except NULL:
        block = np.zeros(count * size, np.uint8)
        self.blocks.append(block)
        return address(block)


cdef class Lines:
    """The rows or the columns, all of them queued at first."""

    def __init__(self, Csr matrix, lower, upper, poll):
        self.count = self.live = self.queued = matrix.rows
        self.use(matrix)
        self.lowers = np.array(lower, np.float64)
        poll()
        self.uppers = np.array(upper, np.float64)
        poll()
        self.sizes = np.empty(self.count, np.int32)
        self.lower = <double*>address(self.lowers)
        self.upper = <double*>address(self.uppers)
        self.size = <int32_t*>address(self.sizes)
        self.arena = Arena()
        self.cancelled = <double*>self.arena.zeros(self.count, sizeof(double))
        self.changes = <int32_t*>self.arena.zeros(self.count, sizeof(int32_t))
        self.queue = <int32_t*>self.arena.zeros(self.count, sizeof(int32_t))
        self.is_queued = <uint8_t*>self.arena.zeros(self.count, sizeof(uint8_t))
        cdef int32_t line
        with nogil:
            for line in range(self.count):
                self.size[line] = length(self, line)
                self.queue[line] = line
                self.is_queued[line] = True
        poll()

    cdef void use(self, Csr matrix):
        self.matrix = matrix
        self.start, self.index, self.value = matrix.start, matrix.index, matrix.value

    cdef void enqueue(self, int32_t line) noexcept nogil:
        cdef Py_ssize_t tail = self.head + self.queued
        if not self.is_queued[line]:
            self.queue[tail if tail < self.count else tail - self.count] = line
            self.is_queued[line] = True
            self.queued += 1

    cdef int32_t dequeue(self) noexcept nogil:
        """The live line that has waited longest, or NONE."""
        cdef int32_t line
        while self.queued:
            line = self.queue[self.head]
            self.head = self.head + 1 if self.head + 1 < self.count else 0
            self.queued -= 1
            self.is_queued[line] = False
            self.changes[line] = 0
            if is_live(self, line):
                return line
        return NONE


cdef class Model:
    def __init__(self, lp, poll):
        self.poll = poll
        self.tape = Tape()
        self.rows = Lines(lp.A, lp.row_lower, lp.row_upper, poll)
        self.cols = Lines(lp.At, lp.col_lower, lp.col_upper, poll)
        self.offset = lp.offset
        self.costs = np.array(lp.c, np.float64)
        self.cost = <double*>address(self.costs)
        poll()
        self.typical_cost = typical_size(self.costs)
        self.arena = Arena()
        self.cost_cancelled = <double*>self.arena.zeros(self.cols.count, sizeof(double))
        self.has_moved = <uint8_t*>self.arena.zeros(self.cols.count, sizeof(uint8_t))
        self.slacks = <uint8_t*>self.arena.zeros(self.rows.count, sizeof(uint8_t))

    cdef int pause(self) except -1 nogil:
        self.work = 0
        with gil:
            self.poll()
        return 0

    cdef int remove(self, Lines lines, Lines across, int32_t line) except -1 nogil:
        cdef int64_t k
        lines.size[line] = REMOVED
        lines.live -= 1
        for k in range(lines.start[line], lines.start[line + 1]):
            if is_live(across, lines.index[k]):
                across.size[lines.index[k]] -= 1
                touch(across, lines.index[k])
        return spend(self, length(lines, line))

    cdef void attach_line(self, Lines lines, Lines across, int32_t line, int skip) noexcept nogil:
        """Give the newest step the live entries of a line, but for the one at `skip`."""
        cdef int64_t k
        for k in range(lines.start[line], lines.start[line + 1]):
            if is_live(across, lines.index[k]) and lines.index[k] != skip:
                attach(self.tape, lines.index[k], lines.value[k])

    cdef int infeasible(self, int32_t i, double y_i, int32_t k, double y_k) except -1 nogil:
        with gil:
            raise Infeasible([(i, y_i), (k, y_k)])

    cdef int unbounded(self, int32_t j, double d_j, int32_t k, double d_k) except -1 nogil:
        with gil:
            raise Unbounded([(j, d_j), (k, d_k)])


cdef void* address(array) except NULL:
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_WRITABLE)
    cdef void* data = view.buf
    PyBuffer_Release(&view)
    return data


cdef double typical_size(vector) except -1:
    """The lower median of the nonzero magnitudes, from a sample of about a thousand."""
    nonzeros = vector[vector != 0]
    sample = np.sort(np.abs(nonzeros[::1 + len(nonzeros) // 1024]))
    return sample[(len(sample) - 1) // 2] if len(sample) else 0.0
