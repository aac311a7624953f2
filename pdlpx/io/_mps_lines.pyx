"""The data lines of a free-format MPS file, as text."""

cimport cython
from cpython.conversion cimport PyOS_double_to_string
from cpython.mem cimport PyMem_Free
from libc.stdint cimport int32_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset, strlen

from pdlpx.io._buffer cimport Buffer

cdef enum:
    MEMO_BITS = 10
    LONGEST_NUMBER = 24  # -1.2345678901234567e-308
    LONGEST_INDEX = 10

# Finding the shortest digits costs more than all the rest of a line, and most LPs repeat a few
# values. So the latest spellings are kept, in a table indexed by a hash of the value.
ctypedef struct Spelling:
    uint64_t bits
    size_t size  # 0 in an unused slot
    char[LONGEST_NUMBER] text


@cython.final
cdef class Words:
    """A list of words or, given one prefix, the words prefix0, prefix1 and so on."""

    cdef list listed
    cdef bytes prefix

    def __init__(self, words):
        if isinstance(words, bytes):
            self.prefix = words
        else:
            self.listed = words

    @cython.boundscheck(True)
    cdef int append_to(self, Buffer text, int32_t index) except -1:
        cdef bytes word = self.prefix if self.listed is None else self.listed[index]
        append(text, b" ", 1)
        append(text, word, len(word))
        return append_index(text, index) if self.listed is None else 0


def format_lines(
    Words first not None,
    const int32_t[:] i not None,
    Words second not None,
    const int32_t[:] j not None,
    const double[:] values,
):
    """The lines " first[i[k]] second[j[k]] values[k]", where `values` may be None.

    Each number has the fewest digits that read back as the same double.
    """
    if j.shape[0] != i.shape[0] or (values is not None and values.shape[0] != i.shape[0]):
        raise ValueError("the fields differ in length")
    cdef Buffer text = Buffer()
    cdef Spelling[1 << MEMO_BITS] memo
    cdef Py_ssize_t line
    memset(memo, 0, sizeof(memo))
    for line in range(i.shape[0]):
        first.append_to(text, i[line])
        second.append_to(text, j[line])
        if values is not None:
            append_number(text, values[line], memo)
        append(text, b"\n", 1)
    return text.data[:text.size]


cdef int append_number(Buffer text, double value, Spelling* memo) except -1:
    cdef uint64_t bits
    memcpy(&bits, &value, sizeof(bits))
    cdef Spelling* known = &memo[(bits * 0x9E3779B97F4A7C15ULL) >> (64 - MEMO_BITS)]
    cdef char* digits
    if known.size == 0 or known.bits != bits:
        digits = PyOS_double_to_string(value, c'r', 0, 0, NULL)  # as repr, in any locale
        known.bits, known.size = bits, strlen(digits)
        memcpy(known.text, digits, known.size)
        PyMem_Free(digits)
    append(text, b" ", 1)
    return append(text, known.text, known.size)


cdef int append_index(Buffer text, uint32_t index) except -1:
    cdef char[LONGEST_INDEX] digits
    cdef int start = LONGEST_INDEX
    while index or start == LONGEST_INDEX:
        start -= 1
        digits[start] = c'0' + index % 10
        index //= 10
    return append(text, &digits[start], LONGEST_INDEX - start)


cdef inline int append(Buffer text, const char* start, Py_ssize_t size) except -1:
    memcpy(text.extend(size), start, size)
    return 0
