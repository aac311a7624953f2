"""Memory that grows without the GIL."""

from cpython.buffer cimport PyBuffer_FillInfo
from libc.stdlib cimport free, realloc


cdef class Buffer:
    """Bytes that NumPy can view without a copy, once they have stopped growing."""

    def __cinit__(self):
        self.extend(0)

    def __dealloc__(self):
        free(self.data)

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, self.data, self.size, False, flags)

    cdef void* extend(self, Py_ssize_t size) except NULL nogil:
        """Room for `size` more bytes. Earlier pointers into the buffer become invalid."""
        cdef Py_ssize_t needed = self.size + size
        cdef Py_ssize_t capacity = needed + needed // 2 + 64
        cdef char* grown
        if needed >= self.capacity:
            grown = <char*>realloc(self.data, capacity)
            if grown == NULL:
                with gil:
                    raise MemoryError
            self.data, self.capacity = grown, capacity
        self.size = needed
        return self.data + needed - size
