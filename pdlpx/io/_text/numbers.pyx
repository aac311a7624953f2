"""Decimal text to the nearest double, whatever the C locale."""

from libc.math cimport INFINITY, NAN
from libc.stdint cimport int64_t, uint64_t
from libc.stdio cimport snprintf
from libc.stdlib cimport strtod

from pdlpx.io._text.text cimport is_digit, is_word

cdef enum:
    MAX_EXACT_POWER = 22  # the last power of ten that a double holds exactly
    MAX_DIGITS = 780  # a midpoint between two doubles has at most 768 significant digits
    HUGE_EXPONENT = 2_000_000_000  # out of range, however many digits a line puts before it

cdef uint64_t MAX_EXACT_INTEGER = 1ULL << 53
cdef double[MAX_EXACT_POWER + 1] POWERS_OF_TEN
POWERS_OF_TEN[:] = [float(f"1e{power}") for power in range(MAX_EXACT_POWER + 1)]


cdef double parse_number(Text text) noexcept nogil:
    """The value of text such as "-1.5", ".5e3", "1D-2" or "Inf", or NaN if it is no number."""
    if text.size and text.start[0] == c'-':
        return -parse_unsigned(text.start + 1, text.start + text.size)
    if text.size and text.start[0] == c'+':
        return parse_unsigned(text.start + 1, text.start + text.size)
    return parse_unsigned(text.start, text.start + text.size)


cdef inline double parse_unsigned(const char* start, const char* end) noexcept nogil:
    cdef const char* at = start
    cdef const char* point = NULL
    cdef uint64_t integer = 0  # the digits without the point, for as long as they are exact
    while at < end:
        if is_digit(at[0]):
            if integer <= MAX_EXACT_INTEGER:
                integer = 10 * integer + (at[0] - c'0')
        elif at[0] == c'.' and point == NULL:
            point = at
        else:
            break
        at += 1
    if at - start == (point != NULL):
        return INFINITY if is_word(Text(start, end - start), "INF|INFINITY") else NAN

    cdef int64_t power = 0
    if at < end and not parse_exponent(at, end, &power):
        return NAN
    if point != NULL:
        power -= at - point - 1
    if integer > MAX_EXACT_INTEGER or not -MAX_EXACT_POWER <= power <= MAX_EXACT_POWER:
        return round_digits(start, at, power)
    # Both operands are exact, so the one operation rounds correctly (Clinger's fast path).
    if power < 0:
        return <double>integer / POWERS_OF_TEN[-power]
    return <double>integer * POWERS_OF_TEN[power]


cdef bint parse_exponent(const char* at, const char* end, int64_t* power) noexcept nogil:
    if at[0] not in b"eEdD":
        return False
    at += 1
    cdef bint negative = at < end and at[0] == c'-'
    if at < end and at[0] in b"+-":
        at += 1
    cdef const char* first_digit = at
    cdef int64_t size = 0
    while at < end and is_digit(at[0]):
        size = min(10 * size + (at[0] - c'0'), <int64_t>HUGE_EXPONENT)
        at += 1
    power[0] = -size if negative else size
    return first_digit < at == end


cdef double round_digits(const char* at, const char* end, int64_t power) noexcept nogil:
    """The digits, read as an integer, times 10^power.

    strtod gets them without the decimal point, the one part of a number that locales change.
    """
    cdef char[MAX_DIGITS + 32] spelled
    cdef int size = 0
    while at < end:
        if at[0] == c'.' or (at[0] == c'0' and size == 0):
            pass
        elif size < MAX_DIGITS:
            spelled[size] = at[0]
            size += 1
        else:
            # Further digits matter only by being nonzero, which the last place records.
            power += 1
            if at[0] != c'0':
                spelled[size - 1] = c'1'
        at += 1
    if size == 0:
        return 0.0
    snprintf(&spelled[size], 32, "e%lld", <long long>power)
    return strtod(spelled, NULL)
