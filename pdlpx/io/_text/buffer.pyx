"""Memory that grows without the GIL."""

cimport cython
from cpython.buffer cimport PyBuffer_FillInfo
from libc.stdlib cimport free, realloc


@cython.final
cdef class Buffer:
    """Bytes that NumPy can view without a copy, once they have stopped growing."""

    def __cinit__(self):
        self.grow(0)

    def __dealloc__(self):
        free(self.data)

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, self.data, self.size, False, flags)

    cdef int grow(self, Py_ssize_t needed) except -1 nogil:
        cdef Py_ssize_t capacity = needed + needed // 2 + 64
        cdef char* grown = <char*>realloc(self.data, capacity)
        if grown == NULL:
            with gil:
                raise MemoryError
        self.data, self.capacity = grown, capacity
        return 0
