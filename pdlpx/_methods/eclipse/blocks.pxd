cimport cython
from libc.stdint cimport int64_t

from pdlpx._kernels.csr cimport Csr
from pdlpx._methods.eclipse.simplices cimport Simplex


@cython.final
cdef class Blocks:
    cdef readonly Csr columns
    cdef readonly int64_t work
    cdef Py_ssize_t count, chunks
    cdef const int64_t* start  # each block's first column
    cdef const int64_t* first_block  # of each chunk
    cdef const double* least
    cdef const double* most
    cdef const double* c
    cdef const double* lower
    cdef const double* upper
    cdef const float* metric
    cdef double* partial  # each chunk's own sums
    cdef Py_ssize_t stride
    cdef list memory

    cdef void respond(
        self, const double* y, const double* centre, double tau, double* x, double* ax, int threads
    ) noexcept nogil
    cdef void respond_in_chunk(
        self, Py_ssize_t chunk, const double* y, const double* centre, double tau, double* x
    ) noexcept nogil
    cdef void curvature_in_chunk(self, Py_ssize_t chunk, const double* x) noexcept nogil
    cdef double mobility(self, Py_ssize_t block, const double* x) noexcept nogil
    cdef double multiplier_of(self, Py_ssize_t block, const double* y) noexcept nogil
    cdef Simplex simplex(self, Py_ssize_t block) noexcept nogil
    cdef double reduced_cost(self, int64_t j, const double* y) noexcept nogil
    cdef double* cleared_sums(self, Py_ssize_t chunk) noexcept nogil
    cdef void add_up(self, double* total) noexcept nogil
