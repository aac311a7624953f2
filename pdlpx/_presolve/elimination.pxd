from libc.stdint cimport int32_t

from pdlpx._presolve.mutable cimport MutableLP


cdef struct Pivot:
    int32_t row, col
    double value


cdef int eliminate(MutableLP lp, const Pivot* pivots, Py_ssize_t count) except -1
