from libc.math cimport fabs


cdef inline double positive_part(double v) noexcept nogil:
    """max(v, 0), exactly, in a form that no compiler turns into an unpredictable branch."""
    return 0.5 * (v + fabs(v))
