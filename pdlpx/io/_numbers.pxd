from pdlpx.io._text cimport Text


cdef double parse_number(Text text) noexcept nogil
