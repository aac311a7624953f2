from libc.stdint cimport int32_t

from pdlpx._presolve.model cimport Model


cdef struct Pivot:
    int32_t row, col
    double value


cdef int eliminate(Model model, const Pivot* pivots, Py_ssize_t count) except -1
