from libc.stdint cimport int32_t, int64_t


cdef class Csr:
    cdef readonly Py_ssize_t rows, cols, entries
    cdef readonly object starts, indices, values
    cdef const int64_t* start
    cdef const int32_t* index
    cdef const double* value
