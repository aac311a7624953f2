"""Names and numbers as text, for the writers."""

cimport cython
from cpython.conversion cimport PyOS_double_to_string
from cpython.mem cimport PyMem_Free
from libc.math cimport fabs
from libc.string cimport memcpy, strlen

from pdlpx._kernels.arrays cimport reading, reading_offsets

import numpy as np


cdef extern from *:
    """
    #if defined(__GNUC__) || defined(__clang__)
    #define pdlpx_prefetch(address) __builtin_prefetch(address)
    #else
    #define pdlpx_prefetch(address) ((void)(address))
    #endif
    """
    void prefetch "pdlpx_prefetch"(const void* address)

cdef enum:
    MILLION = 1_000_000


@cython.final
cdef class NameList:
    """The lines of `letters`. The first stands for `numbered` names: itself and 0, 1, 2, ..."""

    def __cinit__(self, bytes letters not None, *, Py_ssize_t numbered=-1):
        self.letters, self.numbered = letters, numbered
        ends = np.flatnonzero(np.frombuffer(letters, np.uint8) == ord("\n"))
        self.storage = np.concatenate([[0], ends + 1, [len(letters) + 1]], dtype=np.int64)
        self.count = len(ends) + 1
        self.starts = reading_offsets(self.storage, self.count + 1)

    cdef void expect(self, Py_ssize_t soon, Py_ssize_t later) noexcept:
        """A hint of the names LOOKAHEAD and twice that ahead, which each cost two cache misses."""
        cdef size_t count = self.count
        if <size_t>soon < count and <size_t>later < count:
            prefetch(<const char*>self.letters + self.starts[soon])
            prefetch(&self.starts[later])


@cython.final
cdef class TextBuffer:
    """Text that grows at its end."""

    def __cinit__(self):
        self.buffer = Buffer()

    cdef int put(self, const char* text) except -1:
        return append(self.buffer, text, strlen(text))

    cdef int put_name(self, NameList names, Py_ssize_t index) except -1:
        """A space and the name."""
        cdef Py_ssize_t line = index if names.numbered < 0 else max(index - names.numbered + 1, 0)
        if index < 0 or line >= names.count:
            raise IndexError(index)
        cdef int64_t start = names.starts[line], end = names.starts[line + 1] - 1
        append(self.buffer, b" ", 1)
        append(self.buffer, <const char*>names.letters + start, end - start)
        return append_digits(self.buffer, index) if index < names.numbered else 0

    cdef int put_number(self, double value) except -1:
        """The fewest digits that read back as the same double."""
        cdef double size = fabs(value)
        cdef uint64_t millionths
        if 1e-4 <= size < 1e9:
            # No two decimals of up to 15 digits share a double, so this one is the shortest.
            millionths = <uint64_t>(size * MILLION + 0.5)
            if <double>millionths / MILLION == size:
                if value < 0:
                    self.put(b"-")
                return append_millionths(self.buffer, millionths)
        # The general search costs more than all the rest of a line, and most LPs repeat a few
        # values. So the latest results are kept, in a table indexed by a hash of the value.
        cdef uint64_t bits
        memcpy(&bits, &value, sizeof(bits))
        cdef FormattedNumber* known = &self.memo[(bits * 0x9E3779B97F4A7C15ULL) >> (64 - MEMO_BITS)]
        cdef char* digits
        if known.size == 0 or known.bits != bits:
            digits = PyOS_double_to_string(value, c'r', 0, 0, NULL)  # as repr, in any locale
            known.bits, known.size = bits, strlen(digits)
            memcpy(known.text, digits, known.size)
            PyMem_Free(digits)
        return append(self.buffer, known.text, known.size)

    cdef int end_line(self) except -1:
        append(self.buffer, b"\n", 1)
        self.line_start = self.buffer.size
        return 0

    cdef bytes take(self):
        """Removes the text so far. The current line goes on."""
        cdef bytes text = self.buffer.data[:self.buffer.size]
        self.line_start -= self.buffer.size
        self.buffer.size = 0
        return text


def field_lines(NameList first not None, in_first, NameList second not None, in_second, values):
    """The lines " first[in_first[k]] second[in_second[k]] values[k]"; `values` may be None."""
    cdef Py_ssize_t line, count = len(in_first)
    cdef const int64_t* i = reading_offsets(in_first, count)
    cdef const int64_t* j = reading_offsets(in_second, count)
    cdef const double* value = NULL
    if values is not None:
        values = np.ascontiguousarray(values)
        value = reading(values, count)
    cdef TextBuffer out = TextBuffer()
    for line in range(count):
        if line + 2 * LOOKAHEAD < count:
            second.expect(j[line + LOOKAHEAD], j[line + 2 * LOOKAHEAD])
        out.put_name(first, i[line])
        out.put_name(second, j[line])
        if value != NULL:
            out.put(b" ")
            out.put_number(value[line])
        out.end_line()
    return out.take()


cdef int append_millionths(Buffer buffer, uint64_t millionths) except -1:
    append_digits(buffer, millionths // MILLION)
    cdef Py_ssize_t point = buffer.size
    if millionths % MILLION:
        append_digits(buffer, MILLION + millionths % MILLION)  # the 1 keeps the leading zeros
        buffer.data[point] = c'.'
        while buffer.data[buffer.size - 1] == c'0':
            buffer.size -= 1
    return 0


cdef int append_digits(Buffer buffer, uint64_t number) except -1:
    cdef char[LONGEST_NUMBER] digits
    cdef int start = LONGEST_NUMBER
    while number or start == LONGEST_NUMBER:
        start -= 1
        digits[start] = c'0' + number % 10
        number //= 10
    return append(buffer, &digits[start], LONGEST_NUMBER - start)


cdef inline int append(Buffer buffer, const char* start, Py_ssize_t size) except -1:
    memcpy(buffer.extend(size), start, size)
    return 0
