from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t

cdef enum:
    # A sum is kept in this many parts, and term i goes to part i % LANES. A compiler may then
    # vectorise its loop, and the bits do not depend on whether it does.
    LANES = 32


cdef inline void clear(double* lanes) noexcept nogil:
    cdef Py_ssize_t lane
    for lane in range(LANES):
        lanes[lane] = 0


cdef inline double sum_of(const double* lanes) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t lane
    for lane in range(LANES):
        total += lanes[lane]
    return total


cdef inline double positive_part(double v) noexcept nogil:
    """max(v, 0), exactly, in a form that no compiler turns into an unpredictable branch."""
    return 0.5 * (v + fabs(v))


cdef inline double finite_part(double bound) noexcept nogil:
    return bound if fabs(bound) < INFINITY else 0


cdef inline int64_t counts_to_places(int64_t* counts, Py_ssize_t size, int64_t at) noexcept nogil:
    """Replaces each count by `at` plus the earlier ones, and returns `at` plus them all."""
    cdef Py_ssize_t k
    for k in range(size):
        counts[k], at = at, at + counts[k]
    return at
