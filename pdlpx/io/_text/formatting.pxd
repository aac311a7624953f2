from libc.stdint cimport int64_t, uint64_t

from pdlpx.io._text.buffer cimport Buffer

cdef enum:
    LOOKAHEAD = 8  # names, for `NameList.expect`
    MEMO_BITS = 10
    LONGEST_NUMBER = 24  # -1.2345678901234567e-308

ctypedef struct FormattedNumber:
    uint64_t bits
    size_t size  # 0 in an unused slot
    char[LONGEST_NUMBER] text


cdef class NameList:
    cdef bytes letters
    cdef object storage  # of `starts`
    cdef const int64_t* starts
    cdef Py_ssize_t count
    cdef Py_ssize_t numbered  # negative if every line is a name of its own

    cdef void expect(self, Py_ssize_t soon, Py_ssize_t later) noexcept


cdef class TextBuffer:
    cdef Buffer buffer
    cdef Py_ssize_t line_start
    cdef FormattedNumber[1 << MEMO_BITS] memo

    cdef int put(self, const char* text) except -1
    cdef int put_name(self, NameList names, Py_ssize_t index) except -1
    cdef int put_number(self, double value) except -1
    cdef int end_line(self) except -1
    cdef bytes take(self)
