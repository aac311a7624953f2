"""The bounds that single rows imply for their columns."""

from libc.math cimport INFINITY, fabs, isinf
from libc.stdint cimport int64_t

from pdlpx._kernels.arrays cimport reading, writing
from pdlpx._kernels.csr cimport Csr

# Each sum is moved to the safe side by this fraction of its absolute terms. That covers the worst
# rounding of a million terms, and the likely rounding of any number.
cdef double SAFETY = 2e-10
ROUNDING = SAFETY


def tighten(Csr A, row_lower, row_upper, col_lower, col_upper):
    """One sweep over the rows, which overwrites the column bounds. Returns how many it made finite.

    Every x that met the rows and the old bounds meets the new ones.
    """
    cdef const double* low = reading(row_lower, A.rows)
    cdef const double* high = reading(row_upper, A.rows)
    cdef double* lower = writing(col_lower, A.cols)
    cdef double* upper = writing(col_upper, A.cols)
    cdef int64_t i, closed = 0
    with nogil:
        for i in range(A.rows):
            if high[i] < INFINITY:
                closed += tighten_by_side(A, i, 1.0, high[i], lower, upper)
            if low[i] > -INFINITY:
                closed += tighten_by_side(A, i, -1.0, -low[i], lower, upper)
    return closed


cdef inline int64_t tighten_by_side(
    Csr A, int64_t i, double sign, double limit, double* lower, double* upper
) noexcept nogil:
    """From sum a_j x_j <= limit: a_j x_j <= limit - the least that the other terms can be."""
    cdef int64_t k, j, first = A.start[i], last = A.start[i + 1], unlimited = -1, closed = 0
    cdef double a, least, bound, widest = 0, room = limit + SAFETY * fabs(limit)
    for k in range(first, last):
        a, j = sign * A.value[k], A.index[k]
        least = min(a * lower[j], a * upper[j])
        widest = max(widest, fabs(a) * (upper[j] - lower[j]))
        if not isinf(least):
            room -= least - SAFETY * fabs(least)
        elif unlimited < 0:
            unlimited = k
        else:
            return 0
    if unlimited >= 0:
        first, last = unlimited, unlimited + 1
    elif widest <= room:  # no term can use it up
        return 0
    for k in range(first, last):
        a, j = sign * A.value[k], A.index[k]
        bound = (room + (0.0 if unlimited >= 0 else min(a * lower[j], a * upper[j]))) / a
        if a > 0 and -INFINITY < bound < upper[j]:
            closed += upper[j] == INFINITY
            upper[j] = bound
        elif a < 0 and lower[j] < bound < INFINITY:
            closed += lower[j] == -INFINITY
            lower[j] = bound
    return closed
