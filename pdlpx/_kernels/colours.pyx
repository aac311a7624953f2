"""Colour refinement: the coarsest classes of rows and of columns whose members look alike.

A colour is a 64-bit hash, so two classes may merge by chance.
"""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memset

from pdlpx._kernels.arrays cimport allocate, reading, writing_indices
from pdlpx._kernels.bits cimport bits_of
from pdlpx._kernels.csr cimport Csr
from pdlpx._kernels.hashing cimport entry_hash, scrambled, table_size
from pdlpx._kernels.prefetch cimport ROWS_AHEAD, prefetch
from pdlpx._kernels.team cimport Part, cut_of, share_out

cdef enum:
    NONE = -1  # in an empty slot of the table
    POLL_LINES = 1 << 19


ctypedef struct Blending:
    uint64_t* colour
    const double* datum

ctypedef struct Recolouring:
    const int64_t* start
    const int32_t* index
    const double* value
    const uint8_t* has_company
    const uint64_t* across
    uint64_t* colour


@cython.final
cdef class Colouring:
    """The colours of the rows of a matrix, which begin as those of their data."""

    cdef readonly Py_ssize_t classes
    cdef readonly int64_t entries  # of one line from each class
    cdef Csr lines
    cdef uint64_t* colour
    cdef int32_t* shared  # in order, the lines that may share their class with another
    cdef uint8_t* has_company
    cdef int32_t* table  # the first line of each colour, by open addressing
    cdef Py_ssize_t sharing
    cdef int64_t entries_alone
    cdef list memory
    cdef object poll
    cdef int threads

    def __init__(self, Csr lines, data, poll, int threads):
        cdef Py_ssize_t line, count = lines.rows
        self.lines, self.poll, self.memory, self.sharing = lines, poll, [], count
        self.threads = threads
        self.colour = <uint64_t*>allocate(self.memory, count * sizeof(uint64_t))
        self.shared = <int32_t*>allocate(self.memory, count * sizeof(int32_t))
        self.has_company = <uint8_t*>allocate(self.memory, count)
        self.table = <int32_t*>allocate(self.memory, table_size(count) * sizeof(int32_t))
        for line in range(count):
            self.colour[line], self.shared[line], self.has_company[line] = scrambled(1), line, True
        cdef Blending blending = Blending(self.colour, NULL)
        for vector in data:
            vector = np.ascontiguousarray(vector)
            blending.datum = reading(vector, count)
            share_out(blend_in, &blending, cut_of(NULL, count), threads, poll)

    def refine(self, Colouring across):
        """Splits the classes by their lines' pairs of (coefficient, colour across).

        Returns whether there are more classes than before.
        """
        cdef Py_ssize_t before = self.classes
        cdef Csr A = self.lines
        cdef Recolouring job = Recolouring(
            A.start, A.index, A.value, self.has_company, across.colour, self.colour
        )
        share_out(recolour, &job, cut_of(A.start, A.rows), self.threads, self.poll)
        with nogil:
            self.count_classes()
        return self.classes > before

    def partition(self):
        """Each line's class, and each class's first line. Classes are in the order of those."""
        cdef int32_t line, count = 0, lines = self.lines.rows
        classes, firsts = np.arange(lines, dtype=np.int32), np.empty(lines, np.int32)
        cdef int32_t* class_of = writing_indices(classes, lines)
        cdef int32_t* first = writing_indices(firsts, lines)
        cdef int64_t s, last = self.clear_table()
        with nogil:
            for s in range(self.sharing):
                self.poll_at(s)
                line = self.shared[s]
                class_of[line] = first_alike(self.table, last, self.colour, line)
            for line in range(lines):
                if class_of[line] == line:
                    class_of[line], first[count] = count, line
                    count += 1
                else:
                    class_of[line] = class_of[class_of[line]]
        return classes, firsts[:count].copy()

    cdef int count_classes(self) except -1 nogil:
        """A line that is alone in its class stays so, and is not looked at again."""
        cdef const int64_t* start = self.lines.start
        cdef const uint64_t* colour = self.colour
        cdef int32_t* shared = self.shared
        cdef int32_t* table = self.table
        cdef uint8_t* has_company = self.has_company
        cdef int64_t s, sharing = self.sharing, kept = 0, last = self.clear_table()
        cdef int64_t classes = self.lines.rows - sharing
        cdef int64_t entries = self.entries_alone, entries_alone = self.entries_alone
        cdef int32_t line, first
        for s in range(sharing):
            self.poll_at(s)
            line = shared[s]
            prefetch(table + (colour[shared[min(s + ROWS_AHEAD, sharing - 1)]] & last))
            first = first_alike(table, last, colour, line)
            has_company[line] = has_company[first] = first != line
            classes += first == line
            entries += (first == line) * (start[line + 1] - start[line])
        for s in range(sharing):
            line = shared[kept] = shared[s]
            kept += has_company[line]
            entries_alone += (1 - has_company[line]) * (start[line + 1] - start[line])
        self.classes, self.sharing = classes, kept
        self.entries, self.entries_alone = entries, entries_alone
        return 0

    cdef int64_t clear_table(self) noexcept nogil:
        """Empties enough slots for the shared lines, and returns the last."""
        cdef int64_t slots = table_size(self.sharing)
        memset(self.table, NONE, slots * sizeof(int32_t))
        return slots - 1

    cdef inline int poll_at(self, int64_t step) except -1 nogil:
        if step % POLL_LINES == 0:
            with gil:
                self.poll()
        return 0


cdef void blend_in(void* data, Part lines) noexcept nogil:
    cdef Blending job = (<Blending*>data)[0]
    cdef Py_ssize_t line
    for line in range(lines.first, lines.last):
        # -0 + 0 is +0
        job.colour[line] = entry_hash(bits_of(job.datum[line] + 0.0), job.colour[line])


cdef void recolour(void* data, Part lines) noexcept nogil:
    """The hashes are summed as integers, so the order of the entries does not matter."""
    cdef Recolouring job = (<Recolouring*>data)[0]
    cdef uint64_t total
    cdef int64_t line, k
    for line in range(lines.first, lines.last):
        if job.has_company[line]:
            total = job.colour[line]
            for k in range(job.start[line], job.start[line + 1]):
                total += entry_hash(bits_of(job.value[k]), job.across[job.index[k]])
            job.colour[line] = scrambled(total)


cdef inline int32_t first_alike(
    int32_t* table, int64_t last, const uint64_t* colour, int32_t line
) noexcept nogil:
    """The line in the table that has this one's colour. If there is none, this one enters."""
    cdef int64_t slot = colour[line] & last
    while table[slot] != NONE:
        if colour[table[slot]] == colour[line]:
            return table[slot]
        slot = (slot + 1) & last
    table[slot] = line
    return line
