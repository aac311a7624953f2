from libc.stdint cimport int32_t

from pdlpx._presolve.model cimport Lines, Model


cdef int examine_row(Model model, Lines rows, Lines cols, int32_t i) except -1 nogil
