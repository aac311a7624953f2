cimport cython


@cython.final
cdef class Buffer:
    cdef char* data
    cdef Py_ssize_t size, capacity  # in bytes

    cdef int grow(self, Py_ssize_t needed) except -1 nogil

    cdef inline void* extend(self, Py_ssize_t size) except NULL nogil:
        """Room for `size` more bytes. Earlier pointers into the buffer become invalid."""
        if self.size + size >= self.capacity:
            self.grow(self.size + size)
        self.size += size
        return self.data + self.size - size


cdef inline int append(Buffer vector, double value) except -1 nogil:
    (<double*>vector.extend(sizeof(double)))[0] = value
    return 0
