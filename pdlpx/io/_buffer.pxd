cdef class Buffer:
    cdef char* data
    cdef Py_ssize_t size, capacity  # in bytes

    cdef void* extend(self, Py_ssize_t size) except NULL nogil


cdef inline int append(Buffer vector, double value) except -1 nogil:
    (<double*>vector.extend(sizeof(double)))[0] = value
    return 0
