from libc.math cimport isnan

from pdlpx.io._text.text cimport Text


cdef double parse_number(Text text) noexcept nogil


cdef inline double given_or(double value, double default) noexcept nogil:
    """NaN stands for a value that the file has not given."""
    return default if isnan(value) else value
