from libc.stdint cimport int32_t

from pdlpx._presolve.mutable cimport Lines, MutableLP


cdef int examine_column(MutableLP lp, Lines rows, Lines cols, int32_t j) except -1 nogil
cdef int fix(MutableLP lp, int32_t j, double value) except -1 nogil
cdef int absorb(MutableLP lp, int32_t i, int32_t j, double a) except -1 nogil
cdef bint can_move_cost(MutableLP lp, int32_t j, double a, double row_largest) noexcept nogil
cdef double largest_entry(MutableLP lp, int32_t i) except -1 nogil
