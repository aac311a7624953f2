"""The order in which rows enter the sliced layout."""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memset

from pdlpx._kernels.arrays cimport require_size
from pdlpx._kernels.csr cimport Csr

cdef enum:
    # Sorting puts rows of like length in one slice. Sorting only within windows keeps the model's
    # neighbours near each other, and so keeps the gathers in cache.
    WINDOW = 4096
    LONGEST = 255  # longer rows stay in their order


@cython.final
cdef class Ordering:
    """The rows of a matrix, or of the part that two masks keep, longest first within windows.

    `order` lists them, `lengths` gives their entry counts in that order, and `position` is the
    inverse of `order`, with -1 for a row that is not kept.
    """

    cdef readonly object order, lengths, position

    def __init__(self, Csr matrix, kept_rows=None, kept_cols=None):
        if kept_rows is None:
            self.sort(np.arange(matrix.rows), np.diff(matrix.starts), matrix.rows)
        else:
            members = np.flatnonzero(kept_rows)
            require_size(len(kept_rows), matrix.rows)
            self.sort(members, kept_lengths(matrix, members, kept_cols.view(np.uint8)), matrix.rows)

    cdef sort(self, const Py_ssize_t[::1] members, const int64_t[::1] length, Py_ssize_t rows):
        """A counting sort of each window."""
        cdef Py_ssize_t count = members.shape[0], window, first, last, i
        self.order = np.empty(count, np.int32)
        self.lengths = np.empty(count, np.int32)
        self.position = np.full(rows, -1, np.int32)
        cdef int32_t[::1] order = self.order, lengths = self.lengths, position = self.position
        cdef int32_t next_place[LONGEST + 1]
        cdef int32_t place, key
        with nogil:
            for window in range((count + WINDOW - 1) // WINDOW):
                first = window * WINDOW
                last = min(first + WINDOW, count)
                memset(next_place, 0, sizeof(next_place))
                for i in range(first, last):
                    next_place[min(length[i], <int64_t>LONGEST)] += 1
                place = first
                for key in range(LONGEST, -1, -1):
                    next_place[key], place = place, place + next_place[key]
                for i in range(first, last):
                    key = min(length[i], <int64_t>LONGEST)
                    place = next_place[key]
                    next_place[key] += 1
                    order[place] = members[i]
                    lengths[place] = length[i]
                    position[members[i]] = place


cdef kept_lengths(Csr matrix, const Py_ssize_t[::1] members, const uint8_t[::1] is_kept):
    require_size(is_kept.shape[0], matrix.cols)
    lengths = np.empty(members.shape[0], np.int64)
    cdef int64_t[::1] length = lengths
    cdef int64_t k, count
    cdef Py_ssize_t i
    with nogil:
        for i in range(members.shape[0]):
            count = 0
            for k in range(matrix.start[members[i]], matrix.start[members[i] + 1]):
                count += is_kept[matrix.index[k]]
            length[i] = count
    return lengths
