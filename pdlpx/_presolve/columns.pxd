from libc.stdint cimport int32_t

from pdlpx._presolve.model cimport Lines, Model


cdef int examine_column(Model model, Lines rows, Lines cols, int32_t j) except -1 nogil
cdef int fix(Model model, int32_t j, double value) except -1 nogil
cdef int absorb(Model model, int32_t i, int32_t j, double a) except -1 nogil
cdef bint can_move_cost(Model model, int32_t j, double a, double row_largest) noexcept nogil
cdef double largest_entry(Model model, int32_t i) except -1 nogil
