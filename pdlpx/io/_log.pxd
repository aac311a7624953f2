from libc.stdint cimport int64_t

from pdlpx.io._text.text cimport Text

cdef enum:
    MAX_WARNING_KINDS = 32


cdef class FileLog:
    cdef readonly int64_t line  # the line being read, from 1
    cdef str source
    cdef list first_cases  # (line, message) for each kind of warning
    cdef list summaries  # (line, message) from warn_once
    cdef int kinds
    cdef const char* templates[MAX_WARNING_KINDS]
    cdef int64_t counts[MAX_WARNING_KINDS]

    cdef int fail(self, const char* template, Text subject) except -1 nogil
    cdef int warn(self, const char* template, Text subject) except -1 nogil
    cdef int warn_at(self, int64_t line, const char* template, Text subject) except -1 nogil
