"""The objective, constraints and bounds of a CPLEX LP file, as blocks of text."""

from libc.math cimport fabs, isinf
from libc.stdint cimport int32_t, int64_t

from pdlpx.io._text.spelling cimport LOOKAHEAD, Page, Words

from pdlpx.io._text.ranges import UPPER_HALF

cdef enum:
    BLOCK_BYTES = 1 << 20
    FULL_LINE = 72  # a line this long takes no further term

cdef bytes UPPER_HALF_BYTES = UPPER_HALF.encode()


def objective(Words columns not None, const double[::1] c not None, double offset):
    """Every column appears, even at no cost, since readers number columns as they meet them."""
    cdef Page page = Page()
    cdef Py_ssize_t column
    for column in range(c.shape[0]):
        put_term(page, c[column], columns, column)
        if page.buffer.size >= BLOCK_BYTES:
            yield page.take()
    if offset != 0:
        put_signed(page, offset)
    page.end_line()
    yield page.take()


def constraints(
    Words rows not None,
    Words columns not None,
    Py_ssize_t first_row,
    const int64_t[::1] starts not None,
    const int32_t[::1] indices not None,
    const double[::1] values not None,
    const double[::1] lower not None,
    const double[::1] upper not None,
    bint has_columns,
):
    """A run of rows in valid CSR form. One with two different bounds takes two constraints."""
    cdef Page page = Page()
    cdef Py_ssize_t row, entry
    cdef bint is_ranged
    cdef int half
    for row in range(lower.shape[0]):
        is_ranged = lower[row] != upper[row] and not isinf(lower[row]) and not isinf(upper[row])
        for half in range(1 + is_ranged):
            page.put_word(rows, first_row + row)
            if half:
                page.put(UPPER_HALF_BYTES)
            page.put(b":")
            if starts[row] == starts[row + 1] and has_columns:
                put_term(page, 0.0, columns, 0)  # some readers demand a term
            for entry in range(starts[row], starts[row + 1]):
                if entry + 2 * LOOKAHEAD < indices.shape[0]:
                    columns.expect(indices[entry + LOOKAHEAD], indices[entry + 2 * LOOKAHEAD])
                put_term(page, values[entry], columns, indices[entry])
                if page.buffer.size >= BLOCK_BYTES:
                    yield page.take()
            put_relation(page, lower[row], upper[row], half)
        if page.buffer.size >= BLOCK_BYTES:
            yield page.take()
    yield page.take()


def bounds(Words columns not None, const double[::1] lower, const double[::1] upper):
    cdef Page page = Page()
    cdef Py_ssize_t column
    for column in range(lower.shape[0]):
        if lower[column] != 0 or not isinf(upper[column]):
            put_bounds(page, columns, column, lower[column], upper[column])
        if page.buffer.size >= BLOCK_BYTES:
            yield page.take()
    yield page.take()


cdef int put_term(Page page, double value, Words columns, Py_ssize_t column) except -1:
    if page.buffer.size - page.line_start >= FULL_LINE:
        page.end_line()
        page.put(b"  ")
    put_signed(page, value)
    return page.put_word(columns, column)


cdef int put_signed(Page page, double value) except -1:
    page.put(b" - " if value < 0 else b" + ")
    return page.put_number(fabs(value))


cdef int put_relation(Page page, double lower, double upper, bint is_upper_half) except -1:
    if isinf(lower) and isinf(upper):
        page.put(b" >= -1e+30")
    elif isinf(lower) or is_upper_half:
        page.put(b" <= ")
        page.put_number(upper)
    else:
        page.put(b" = " if lower == upper else b" >= ")
        page.put_number(lower)
    return page.end_line()


cdef int put_bounds(
    Page page, Words columns, Py_ssize_t column, double lower, double upper
) except -1:
    if lower == upper or isinf(upper):
        page.put_word(columns, column)
        if isinf(lower):
            page.put(b" free")
        else:
            page.put(b" = " if lower == upper else b" >= ")
            page.put_number(lower)
    else:
        # Both are stated, since readers disagree about a negative upper bound on its own.
        page.put(b" ")
        page.put_number(lower)
        page.put(b" <=")
        page.put_word(columns, column)
        page.put(b" <= ")
        page.put_number(upper)
    return page.end_line()
