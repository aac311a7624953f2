from libc.stdint cimport int64_t


cdef class Projector:
    cdef Py_ssize_t size
    cdef bint is_curved  # there is a Q
    cdef int64_t entries_multiplied

    cdef int project(
        self, const double* point, double* out, double* guess, double tolerance, int threads
    ) except -1 nogil


cdef inline double dot(const double* a, const double* b, Py_ssize_t size) noexcept nogil:
    """Four sums are in progress at once, so that no addition waits for the last."""
    cdef double total[4]
    cdef Py_ssize_t i, lane
    total[:] = [0, 0, 0, 0]
    for i in range(size // 4):
        for lane in range(4):
            total[lane] += a[4 * i + lane] * b[4 * i + lane]
    for i in range(size - size % 4, size):
        total[0] += a[i] * b[i]
    return (total[0] + total[1]) + (total[2] + total[3])
