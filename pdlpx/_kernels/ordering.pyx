"""The order in which rows enter the sliced layout."""

import numpy as np

cimport cython
from libc.stdint cimport int32_t
from libc.string cimport memset

from pdlpx._kernels.arrays cimport reading_indices

cdef enum:
    # Sorting puts rows of like length in one slice. Sorting only within windows keeps the model's
    # neighbours near each other, and so keeps the gathers in cache.
    WINDOW = 4096
    LONGEST = 255  # longer rows stay in their order


@cython.final
cdef class Ordering:
    """Some rows of a matrix, longest first within windows.

    `order` lists them, `lengths` gives their entry counts in that order, and `position` is the
    inverse of `order` over all `size` rows, with -1 for the others.
    """

    cdef readonly object order, lengths, position

    def __init__(self, const int32_t[::1] members, member_lengths, Py_ssize_t size):
        cdef Py_ssize_t count = members.shape[0], window, first, last, i
        cdef const int32_t* length = reading_indices(member_lengths, count)
        self.order = np.empty(count, np.int32)
        self.lengths = np.empty(count, np.int32)
        self.position = np.full(size, -1, np.int32)
        cdef int32_t[::1] order = self.order, lengths = self.lengths, position = self.position
        cdef int32_t next_place[LONGEST + 1]
        cdef int32_t place, key
        with nogil:
            for window in range((count + WINDOW - 1) // WINDOW):
                first = window * WINDOW
                last = min(first + WINDOW, count)
                memset(next_place, 0, sizeof(next_place))
                for i in range(first, last):
                    next_place[min(length[i], <int32_t>LONGEST)] += 1
                place = first
                for key in range(LONGEST, -1, -1):
                    next_place[key], place = place, place + next_place[key]
                for i in range(first, last):
                    key = min(length[i], <int32_t>LONGEST)
                    place = next_place[key]
                    next_place[key] += 1
                    order[place] = members[i]
                    lengths[place] = length[i]
                    position[members[i]] = place
