"""The LP while it is being reduced.

Rows and columns, both called lines, keep their original numbers. The matrix is never edited: a
removed line is only marked, and substitution swaps in a whole new matrix.
"""

import numpy as np

from pdlpx._kernels.vectors import copied

cimport cython
from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytearray cimport PyByteArray_FromStringAndSize
from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memset

from pdlpx._kernels.csr cimport Csr
from pdlpx._kernels.team cimport Part, cut_of, share_out
from pdlpx._presolve.tape cimport Tape, attach

# Larger blocks come from NumPy, which asks for huge pages and leaves unused zeros unmapped.
cdef Py_ssize_t SMALL_BLOCK = 1 << 16
cdef enum:
    COST_SAMPLE = 1024


class RayFound(Exception):
    """The LP as it stands has a ray, whose nonzeros are given by line."""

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

    cdef void* empty(self, Py_ssize_t count, size_t size) except NULL:
        count = max(count, 1) * size
        if count <= SMALL_BLOCK:
            block = PyByteArray_FromStringAndSize(NULL, count)
        else:
            block = np.empty(count, np.uint8)
        self.blocks.append(block)
        return address(block)

    cdef void* zeros(self, Py_ssize_t count, size_t size) except NULL:
        if count * <Py_ssize_t>size <= SMALL_BLOCK:
            return memset(self.empty(count, size), 0, count * size)
        block = np.zeros(count * size, np.uint8)
        self.blocks.append(block)
        return address(block)


@cython.final
cdef class Lines:
    """The rows or the columns, all of them queued at first."""

    def __init__(self, Csr matrix, lower, upper, poll, int threads):
        self.count = self.live = self.queued = matrix.rows
        self.use(matrix)
        self.arena = Arena()
        self.lowers = copied(np.ascontiguousarray(lower), threads)
        poll()
        self.uppers = copied(np.ascontiguousarray(upper), threads)
        self.lower, self.upper = <double*>address(self.lowers), <double*>address(self.uppers)
        self.size = <int32_t*>self.arena.empty(self.count, sizeof(int32_t))
        self.cancelled = <double*>self.arena.empty(self.count, sizeof(double))
        self.changes = <int32_t*>self.arena.empty(self.count, sizeof(int32_t))
        self.queue = <int32_t*>self.arena.empty(self.count, sizeof(int32_t))
        self.is_queued = <uint8_t*>self.arena.empty(self.count, sizeof(uint8_t))
        share_out(begin_lines, <void*>self, cut_of(NULL, self.count), threads, poll)

    cdef void use(self, Csr matrix) noexcept:
        """None lets go of the entries."""
        self.matrix, self.start, self.index, self.value = matrix, NULL, NULL, NULL
        if matrix is not None:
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


cdef void begin_lines(void* lines, Part part) noexcept nogil:
    cdef int32_t line
    for line in range(part.first, part.last):
        (<Lines>lines).size[line] = length(<Lines>lines, line)
        (<Lines>lines).cancelled[line] = (<Lines>lines).changes[line] = 0
        (<Lines>lines).queue[line], (<Lines>lines).is_queued[line] = line, True


@cython.final
cdef class MutableLP:
    def __init__(self, original, poll, int threads):
        self.poll, self.threads = poll, threads
        self.tape = Tape()
        self.rows = Lines(original.A, original.row_lower, original.row_upper, poll, threads)
        self.cols = Lines(original.At, original.col_lower, original.col_upper, poll, threads)
        self.offset, self.Q = original.offset, original.Q
        if self.Q is not None:
            self.start_in_Q = (<Csr?>self.Q).start
        self.arena = Arena()
        self.costs = copied(np.ascontiguousarray(original.c), threads)
        self.cost = <double*>address(self.costs)
        poll()
        self.typical_cost = typical_size(self.cost, self.cols.count)
        self.cost_cancelled = <double*>self.arena.zeros(self.cols.count, sizeof(double))
        self.has_moved = <uint8_t*>self.arena.zeros(self.cols.count, sizeof(uint8_t))
        self.priced_cols = np.zeros(self.cols.count, np.bool_)
        self.is_priced = <uint8_t*>address(self.priced_cols)
        self.slacks = <uint8_t*>self.arena.zeros(self.rows.count, sizeof(uint8_t))

    @property
    def reductions(self):
        """A count that grows with every change to the LP."""
        removed = self.rows.count - self.rows.live + self.cols.count - self.cols.live
        return self.tape.steps + removed

    @property
    def stored_size(self):
        """Entries and lines, the removed ones too: the cost of a sweep."""
        return self.rows.start[self.rows.count] + self.rows.count + self.cols.count

    @property
    def live_size(self):
        """The entries and lines that are left."""
        cdef int64_t entries = 0
        cdef int32_t i
        for i in range(self.rows.count):
            entries += max(self.rows.size[i], 0)
        return entries + self.rows.live + self.cols.live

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


cdef double typical_size(const double* vector, Py_ssize_t count) except -1:
    """The lower median of the nonzero magnitudes, from an even sample."""
    cdef Py_ssize_t j, nonzeros = 0, taken = 0, wait = 0
    for j in range(count):
        nonzeros += vector[j] != 0
    if nonzeros == 0:
        return 0.0
    cdef Py_ssize_t stride = 1 + nonzeros // COST_SAMPLE
    sample = np.empty((nonzeros + stride - 1) // stride)
    cdef double* magnitude = <double*>address(sample)
    for j in range(count):
        wait -= vector[j] != 0
        if wait < 0:
            magnitude[taken] = fabs(vector[j])
            taken, wait = taken + 1, stride - 1
    sample.sort()
    return magnitude[(taken - 1) // 2]
