cdef class Buffer:
    cdef char* data
    cdef Py_ssize_t size, capacity  # in bytes

    cdef void* extend(self, Py_ssize_t size) except NULL nogil
