cimport cython
from libc.stdint cimport int32_t, uint32_t

from pdlpx.io._text.buffer cimport Buffer
from pdlpx.io._text.text cimport Text

cdef enum:
    UNKNOWN = -1

ctypedef struct Slot:
    uint32_t hash
    int32_t number  # the name's index plus one, so that zeroed memory is an empty table


@cython.final
cdef class NameTable:
    cdef readonly int32_t count
    cdef Buffer letters  # the names in order, each followed by a line feed
    cdef Buffer starts  # count + 1 offsets into letters
    cdef Slot* slots
    cdef size_t mask  # the number of slots, a power of two, less one

    cdef int32_t find(self, Text name) noexcept nogil
    cdef int32_t add(self, Text name) except -1 nogil
    cdef int rehash(self, size_t size) except -1 nogil

    cdef inline Text name(self, int32_t index) noexcept nogil:
        cdef const Py_ssize_t* starts = <Py_ssize_t*>self.starts.data
        return Text(self.letters.data + starts[index], starts[index + 1] - starts[index] - 1)
