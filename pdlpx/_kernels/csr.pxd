from libc.stdint cimport int32_t, int64_t


cdef class Csr:
    cdef readonly Py_ssize_t rows, cols, entries
    cdef readonly object starts, indices, values
    cdef const int64_t* start
    cdef const int32_t* index
    cdef const double* value

    cdef double partial_sum(self, int64_t first, int64_t last, const double* v) noexcept nogil
    cdef double multiply_chunk(
        self, int64_t chunk, int64_t first_row, int64_t last_row, const double* v, double* out
    ) noexcept nogil
