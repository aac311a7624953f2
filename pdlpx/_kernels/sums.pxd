from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t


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
