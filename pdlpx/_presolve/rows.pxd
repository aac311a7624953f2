from libc.stdint cimport int32_t

from pdlpx._presolve.mutable cimport Lines, MutableLP


cdef int examine_row(MutableLP lp, Lines rows, Lines cols, int32_t i) except -1 nogil
