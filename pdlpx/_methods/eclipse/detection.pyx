"""Finds the rows of an LP that make simplices, and takes them out of its matrix."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t

from pdlpx._kernels.arrays cimport (
    reading,
    reading_indices,
    writing,
    writing_indices,
    writing_mask,
    writing_offsets,
)
from pdlpx._kernels.csr cimport Csr
from pdlpx._methods.eclipse.simplices cimport LARGEST_BLOCK

LONGEST_SIMPLEX = LARGEST_BLOCK


def disjoint_simplices(Csr A, row_lower, row_upper, col_lower, col_upper, candidates):
    """Goes through the candidate rows, and takes each simplex that meets no earlier one.

    Returns a mask of these rows, and one of their columns.
    """
    rows, cols = np.zeros(A.rows, bool), np.zeros(A.cols, bool)
    cdef uint8_t* is_simplex = writing_mask(rows, A.rows)
    cdef uint8_t* is_taken = writing_mask(cols, A.cols)
    cdef const double* least = reading(row_lower, A.rows)
    cdef const double* most = reading(row_upper, A.rows)
    cdef const double* lower = reading(col_lower, A.cols)
    cdef const double* upper = reading(col_upper, A.cols)
    cdef Py_ssize_t place, count = len(candidates)
    cdef const int32_t* candidate = reading_indices(candidates, count)
    cdef int64_t i, k
    with nogil:
        for place in range(count):
            i = candidate[place]
            if makes_simplex(A, i, least[i], most[i], lower, upper, is_taken):
                is_simplex[i] = True
                for k in range(A.start[i], A.start[i + 1]):
                    is_taken[A.index[k]] = True
    return rows, cols


cdef bint makes_simplex(
    Csr A,
    int64_t row,
    double least,
    double most,
    const double* lower,
    const double* upper,
    const uint8_t* is_taken,
) noexcept nogil:
    """Whether the row has one coefficient, and leaves its columns a bounded set with a point."""
    cdef int64_t k, first = A.start[row], end = A.start[row + 1]
    cdef double floor = 0, ceiling = 0
    if not 0 < end - first <= LARGEST_BLOCK or A.value[first] == 0:
        return False
    for k in range(first, end):
        if A.value[k] != A.value[first] or is_taken[A.index[k]]:
            return False
        floor += lower[A.index[k]]
        ceiling += upper[A.index[k]]
    least, most = least / A.value[first], most / A.value[first]
    if A.value[first] < 0:
        least, most = most, least
    return -INFINITY < floor and max(floor, least) <= min(ceiling, most) < INFINITY


def indices_in(Csr matrix, rows):
    """The column indices of these rows, one row after the other."""
    cdef Py_ssize_t place, count = len(rows)
    cdef const int32_t* row = reading_indices(rows, count)
    indices = np.empty(np.diff(matrix.starts)[rows].sum(), np.int32)
    cdef int32_t* out = writing_indices(indices, len(indices))
    cdef int64_t k
    with nogil:
        for place in range(count):
            for k in range(matrix.start[row[place]], matrix.start[row[place] + 1]):
                out[0] = matrix.index[k]
                out += 1
    return indices


def submatrix(Csr matrix, rows, cols, Py_ssize_t entries):
    """matrix[rows][:, cols], which has this many entries."""
    cdef Py_ssize_t place, count = len(rows)
    positions = np.full(matrix.cols, -1, np.int32)
    positions[cols] = np.arange(len(cols))
    starts = np.zeros(count + 1, np.int64)
    indices, values = np.empty(entries, np.int32), np.empty(entries)
    cdef const int32_t* row = reading_indices(rows, count)
    cdef const int32_t* position = reading_indices(positions, matrix.cols)
    cdef int64_t* start = writing_offsets(starts, count + 1)
    cdef int32_t* index = writing_indices(indices, entries)
    cdef double* value = writing(values, entries)
    cdef int64_t k, filled = 0
    with nogil:
        for place in range(count):
            for k in range(matrix.start[row[place]], matrix.start[row[place] + 1]):
                if position[matrix.index[k]] >= 0:
                    index[filled], value[filled] = position[matrix.index[k]], matrix.value[k]
                    filled += 1
            start[place + 1] = filled
    return Csr(starts, indices, values, len(cols))
