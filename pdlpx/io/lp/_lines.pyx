"""The objective, constraints and bounds of a CPLEX LP file, as blocks of text."""

from libc.math cimport fabs, isinf
from libc.stdint cimport int32_t, int64_t

from pdlpx._kernels.arrays cimport reading, reading_indices, reading_offsets
from pdlpx.io._text.formatting cimport LOOKAHEAD, TextBuffer, NameList

from pdlpx.io._text.round_trip import UPPER_HALF

cdef enum:
    BLOCK_BYTES = 1 << 20
    FULL_LINE = 72  # a line this long takes no further term

cdef bytes UPPER_HALF_BYTES = UPPER_HALF.encode()


def objective_lines(NameList columns not None, c):
    """Every column appears, even at no cost, since readers number columns as they meet them."""
    cdef TextBuffer out = TextBuffer()
    cdef Py_ssize_t column, count = len(c)
    cdef const double* cost = reading(c, count)
    for column in range(count):
        put_term(out, cost[column], columns, column)
        if out.buffer.size >= BLOCK_BYTES:
            yield out.take()
    out.end_line()
    yield out.take()


def product_lines(NameList columns not None, firsts, seconds, values):
    """Terms for the objective's brackets."""
    cdef TextBuffer out = TextBuffer()
    cdef Py_ssize_t term, count = len(values)
    cdef const int32_t* first = reading_indices(firsts, count)
    cdef const int32_t* second = reading_indices(seconds, count)
    cdef const double* value = reading(values, count)
    out.put(b"  ")
    for term in range(count):
        put_term(out, value[term], columns, first[term])
        if first[term] == second[term]:
            out.put(b" ^ 2")
        else:
            out.put(b" *")
            out.put_name(columns, second[term])
        if out.buffer.size >= BLOCK_BYTES:
            yield out.take()
    out.end_line()
    yield out.take()


def constraint_lines(
    NameList rows not None,
    NameList columns not None,
    Py_ssize_t first_row,
    starts,
    indices,
    values,
    row_lower,
    row_upper,
):
    """A run of rows in valid CSR form. One with two different bounds takes two constraints."""
    cdef TextBuffer out = TextBuffer()
    cdef Py_ssize_t row, entry, count = len(row_lower), entries = len(indices)
    cdef const int64_t* start = reading_offsets(starts, count + 1)
    cdef const int32_t* index = reading_indices(indices, entries)
    cdef const double* value = reading(values, entries)
    cdef const double* lower = reading(row_lower, count)
    cdef const double* upper = reading(row_upper, count)
    cdef bint is_ranged
    cdef int half
    for row in range(count):
        is_ranged = lower[row] != upper[row] and not isinf(lower[row]) and not isinf(upper[row])
        for half in range(1 + is_ranged):
            out.put_name(rows, first_row + row)
            if half:
                out.put(UPPER_HALF_BYTES)
            out.put(b":")
            if start[row] == start[row + 1]:
                put_term(out, 0.0, columns, 0)  # some readers demand a term
            for entry in range(start[row], start[row + 1]):
                if entry + 2 * LOOKAHEAD < entries:
                    columns.expect(index[entry + LOOKAHEAD], index[entry + 2 * LOOKAHEAD])
                put_term(out, value[entry], columns, index[entry])
                if out.buffer.size >= BLOCK_BYTES:
                    yield out.take()
            put_relation(out, lower[row], upper[row], half)
        if out.buffer.size >= BLOCK_BYTES:
            yield out.take()
    yield out.take()


def bound_lines(NameList columns not None, col_lower, col_upper):
    cdef TextBuffer out = TextBuffer()
    cdef Py_ssize_t column, count = len(col_lower)
    cdef const double* lower = reading(col_lower, count)
    cdef const double* upper = reading(col_upper, count)
    for column in range(count):
        if lower[column] != 0 or not isinf(upper[column]):
            put_bounds(out, columns, column, lower[column], upper[column])
        if out.buffer.size >= BLOCK_BYTES:
            yield out.take()
    yield out.take()


cdef int put_term(TextBuffer out, double value, NameList columns, Py_ssize_t column) except -1:
    if out.buffer.size - out.line_start >= FULL_LINE:
        out.end_line()
        out.put(b"  ")
    out.put(b" - " if value < 0 else b" + ")
    out.put_number(fabs(value))
    return out.put_name(columns, column)


cdef int put_relation(TextBuffer out, double lower, double upper, bint is_upper_half) except -1:
    if isinf(lower) or is_upper_half:
        out.put(b" <= ")
        out.put_number(upper)
    else:
        out.put(b" = " if lower == upper else b" >= ")
        out.put_number(lower)
    return out.end_line()


cdef int put_bounds(
    TextBuffer out, NameList columns, Py_ssize_t column, double lower, double upper
) except -1:
    if lower == upper or isinf(upper):
        out.put_name(columns, column)
        if isinf(lower):
            out.put(b" free")
        else:
            out.put(b" = " if lower == upper else b" >= ")
            out.put_number(lower)
    else:
        # Both are stated, since readers disagree about a negative upper bound on its own.
        out.put(b" ")
        out.put_number(lower)
        out.put(b" <=")
        out.put_name(columns, column)
        out.put(b" <= ")
        out.put_number(upper)
    return out.end_line()
