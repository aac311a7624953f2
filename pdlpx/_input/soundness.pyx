"""One-pass tests that the caller's data need no repair. If they do, validation.py says why."""

from cython.parallel cimport prange
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t

from pdlpx._kernels.arrays cimport reading, reading_indices, reading_offsets
from pdlpx._kernels.team cimport AMPLE_SHARE, team_size

ctypedef fused Integer:
    int32_t
    int64_t


def first_non_string(list values):
    """The index of the first item that is no string, or None."""
    cdef Py_ssize_t index
    for index in range(len(values)):
        if not isinstance(values[index], str):
            return index


def is_canonical(starts, indices, values, Py_ssize_t rows, Py_ssize_t cols, int threads):
    """Whether these CSR arrays have sorted indices in range, and finite, nonzero values.

    Arrays of another type, length or stride raise ValueError.
    """
    cdef Py_ssize_t entries = len(values)
    cdef const double* value = reading(values, entries)
    # No more threads than the solve will have: see team_size.
    threads = team_size(entries, min(threads, entries // AMPLE_SHARE))
    if indices.itemsize == 4:
        return all_rows_canonical[int32_t](
            reading_indices(starts, rows + 1), reading_indices(indices, entries), value,
            rows, cols, entries, threads,
        )
    return all_rows_canonical[int64_t](
        reading_offsets(starts, rows + 1), reading_offsets(indices, entries), value,
        rows, cols, entries, threads,
    )


cdef bint all_rows_canonical(
    const Integer* start,
    const Integer* index,
    const double* value,
    Py_ssize_t rows,
    Py_ssize_t cols,
    Py_ssize_t entries,
    int threads,
) noexcept:
    cdef Py_ssize_t i, k, faults = 0, descents = 0
    if start[0] != 0 or start[rows] != entries:
        return False
    for k in prange(entries, nogil=True, schedule="static", num_threads=threads):
        faults += (index[k] < 0) | (index[k] >= cols)
        faults += not ((value[k] != 0) & (fabs(value[k]) < INFINITY))
        descents += k > 0 and index[k] <= index[k - 1]
    # The indices may fail to rise only where a row begins.
    for i in range(rows):
        k = start[i]
        faults += k > start[i + 1]
        if 0 < k < start[i + 1] <= entries:
            descents -= index[k] <= index[k - 1]
    return faults == 0 and descents == 0


def are_plain_bounds(bounds, double limit, double absent):
    """Whether each bound is `absent`, or below `limit` in magnitude."""
    cdef Py_ssize_t i, plain = 0, size = len(bounds)
    cdef const double* bound = reading(bounds, size)
    with nogil:
        for i in range(size):
            plain += (fabs(bound[i]) < limit) | (bound[i] == absent)
    return plain == size
