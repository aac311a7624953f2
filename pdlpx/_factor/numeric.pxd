from libc.stdint cimport int32_t, int64_t

from pdlpx._factor.symbolic cimport Pattern
from pdlpx._kernels.paths cimport BlockLoops


ctypedef struct Pivoting:
    double* diagonal  # K's own
    int64_t replaced


cdef class Factor:
    cdef Pattern pattern
    cdef const BlockLoops* loops
    cdef Py_ssize_t size, cols
    cdef const int32_t* place  # of each column of A, and then each row, in the factor
    cdef int64_t* start  # K below its diagonal, by columns
    cdef int32_t* row
    cdef double* entry
    cdef double* curvature  # Q's diagonal
    cdef Pivoting pivoting
    cdef double* values
    cdef double* pivots
    cdef double** lines
    cdef double* scratch  # two vectors
    cdef double* strips  # for each thread
    cdef int most_threads
    cdef double unpolled_flops
    cdef int64_t version  # how many factorizations have been begun
    cdef bint is_complete
    cdef list memory

    cdef void solve_in_place(self, double* x) noexcept nogil
