"""Sums over vectors, in a fixed order.

NumPy's dot products go through BLAS, whose results and idle threads are not ours to control.
"""

from pdlpx._kernels.arrays cimport reading


def dot(a, b):
    cdef Py_ssize_t i, size = len(a)
    cdef const double* u = reading(a, size)
    cdef const double* v = reading(b, size)
    cdef double total = 0
    with nogil:
        for i in range(size):
            total += u[i] * v[i]
    return total


def support(multipliers, lower, upper):
    """The least of multipliers'v over lower <= v <= upper, where the bounds are finite."""
    cdef Py_ssize_t i, size = len(multipliers)
    cdef const double* y = reading(multipliers, size)
    cdef const double* low = reading(lower, size)
    cdef const double* high = reading(upper, size)
    cdef double total = 0
    with nogil:
        for i in range(size):
            total += positive_part(y[i]) * low[i] - positive_part(-y[i]) * high[i]
    return total
