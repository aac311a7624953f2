# A piece of a line, which it does not own.

from libc.string cimport memcmp

ctypedef struct Text:
    const char* start
    Py_ssize_t size


cdef inline Text no_text() noexcept nogil:
    return Text(<const char*>"", 0)


cdef inline bint same_text(Text a, Text b) noexcept nogil:
    """Most names have 4 to 16 bytes, which two overlapping words compare without a call."""
    if a.size != b.size:
        return False
    if 4 <= a.size <= 8:
        return same_ends(a, b, 4)
    if 8 < a.size <= 16:
        return same_ends(a, b, 8)
    return memcmp(a.start, b.start, a.size) == 0


cdef inline bint same_ends(Text a, Text b, Py_ssize_t width) noexcept nogil:
    cdef Py_ssize_t tail = a.size - width
    return not (memcmp(a.start, b.start, width) or memcmp(a.start + tail, b.start + tail, width))


cdef inline bint is_digit(char c) noexcept nogil:
    return c'0' <= c <= c'9'


cdef inline bint is_blank(char c) noexcept nogil:
    return <unsigned char>c <= c' '


cdef inline Text trimmed(const char* start, const char* end) noexcept nogil:
    while start < end and is_blank(start[0]):
        start += 1
    while start < end and is_blank((end - 1)[0]):
        end -= 1
    return Text(start, end - start)


cdef inline bint is_word(Text text, const char* words) noexcept nogil:
    """Whether the text, in any case, is among the upper-case `words`, which "|" separates."""
    cdef Py_ssize_t size = 0
    cdef bint alike = True
    cdef char c
    while True:
        if words[0] == c'|' or words[0] == 0:
            if alike and size == text.size:
                return True
            if words[0] == 0:
                return False
            size, alike = 0, True
        else:
            c = text.start[size] if size < text.size else 0
            alike = alike and words[0] == (c - 32 if c'a' <= c <= c'z' else c)
            size += 1
        words += 1
