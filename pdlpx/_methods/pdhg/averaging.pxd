from libc.stdint cimport int64_t

from pdlpx._kernels.paths cimport Path
from pdlpx._kernels.sides cimport Side
from pdlpx._kernels.team cimport Member


ctypedef struct Search:
    # Every member keeps a copy, and all reach the same decisions from the same sums.
    double step
    double total_weight  # of the points in the average
    double unsummed_weight  # of the newest of them, which the next attempt adds to the sums
    int64_t attempts, accepted
    int current  # which of the two copies of each vector holds the current point


cdef class AveragingLoop:
    cdef Search search
    cdef Side cols, rows
    cdef const Path* loops
    cdef bint adaptive
    cdef double weight
    cdef object xs, ys, x_total, y_total
    cdef double* x[2]
    cdef double* y[2]
    cdef double* x_sum
    cdef double* y_sum
    cdef list memory

    cdef tuple unsummed_point(self)
    cdef list lasting_vectors(self)
    cdef void iterate(self, Member member, Search search, int64_t attempts) noexcept nogil
    cdef void attempt(self, Member member, Search* search) noexcept nogil
    cdef void judge(self, Search* search, double movement, double interaction) noexcept nogil
