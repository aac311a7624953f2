"""The bounds that single rows imply for their columns."""

from libc.math cimport INFINITY, fabs, isinf
from libc.stdint cimport int32_t, int64_t, uint8_t

from pdlpx._kernels.arrays cimport allocate, reading, writing
from pdlpx._kernels.csr cimport Csr
from pdlpx._kernels.team cimport Part, cut_of, share_out

# Each sum is moved to the safe side by this fraction of its absolute terms. That covers the worst
# rounding of a million terms, and the likely rounding of any number.
cdef double SAFETY = 2e-10
ROUNDING = SAFETY

cdef enum:
    LONG_ROW = 4096  # entries


ctypedef struct Sweep:
    const int64_t* start
    const int32_t* index
    const double* value
    const double* low
    const double* high
    double* lower
    double* upper
    uint8_t* is_due  # by row

# What a side leaves once every term is at its least, and the entries that this may bound.
ctypedef struct Room:
    double size
    int64_t first, last
    bint lacks_term  # that of its one entry, which has no least


def tighten(Csr A, row_lower, row_upper, col_lower, col_upper, int threads=1):
    """One sweep over the rows, which overwrites the column bounds. Returns how many it made finite.

    Every x that met the rows and the old bounds meets the new ones. Each row uses what the earlier
    ones found. Long rows seldom find anything, so they come last, after the team has tried them.
    """
    cdef list memory = []
    cdef Sweep sweep = Sweep(
        A.start, A.index, A.value, reading(row_lower, A.rows), reading(row_upper, A.rows),
        writing(col_lower, A.cols), writing(col_upper, A.cols), <uint8_t*>allocate(memory, A.rows),
    )
    cdef int64_t i, closed = 0, long_rows = 0
    with nogil:
        for i in range(A.rows):
            sweep.is_due[i] = A.start[i + 1] - A.start[i] >= LONG_ROW
            long_rows += sweep.is_due[i]
            if not sweep.is_due[i]:
                closed += tighten_by_row(&sweep, i)
    if long_rows:
        share_out(try_rows, &sweep, cut_of(A.start, A.rows), threads, None)
        with nogil:
            for i in range(A.rows):
                if sweep.is_due[i]:
                    closed += tighten_by_row(&sweep, i)
    return closed


cdef void try_rows(void* data, Part rows) noexcept nogil:
    cdef const Sweep* sweep = <Sweep*>data
    cdef Room above, below
    cdef int64_t i
    for i in range(rows.first, rows.last):
        if sweep.is_due[i]:
            above = room_in(sweep, i, 1.0, sweep.high[i])
            below = room_in(sweep, i, -1.0, -sweep.low[i])
            sweep.is_due[i] = above.first < above.last or below.first < below.last


cdef inline int64_t tighten_by_row(const Sweep* sweep, int64_t i) noexcept nogil:
    cdef int64_t closed = tighten_by_side(sweep, 1.0, room_in(sweep, i, 1.0, sweep.high[i]))
    return closed + tighten_by_side(sweep, -1.0, room_in(sweep, i, -1.0, -sweep.low[i]))


cdef inline Room room_in(const Sweep* sweep, int64_t i, double sign, double limit) noexcept nogil:
    """Of sign sum a_j x_j <= limit."""
    cdef Room useless = Room(0, 0, 0, False)
    if limit == INFINITY:
        return useless
    cdef Room room = Room(limit + SAFETY * fabs(limit), sweep.start[i], sweep.start[i + 1], False)
    cdef double a, lower, upper, least, widest = 0
    cdef int64_t k
    for k in range(sweep.start[i], sweep.start[i + 1]):
        a = sign * sweep.value[k]
        lower, upper = sweep.lower[sweep.index[k]], sweep.upper[sweep.index[k]]
        least, widest = min(a * lower, a * upper), max(widest, fabs(a) * (upper - lower))
        if not isinf(least):
            room.size -= least - SAFETY * fabs(least)
        elif room.lacks_term:
            return useless
        else:
            room.first, room.last, room.lacks_term = k, k + 1, True
    return room if room.lacks_term or widest > room.size else useless


cdef inline int64_t tighten_by_side(const Sweep* sweep, double sign, Room room) noexcept nogil:
    """a_j x_j <= limit - the least that the other terms can be."""
    cdef double* lower = sweep.lower
    cdef double* upper = sweep.upper
    cdef int64_t k, j, closed = 0
    cdef double a, bound
    for k in range(room.first, room.last):
        a, j = sign * sweep.value[k], sweep.index[k]
        bound = (room.size + (0.0 if room.lacks_term else min(a * lower[j], a * upper[j]))) / a
        if a > 0 and -INFINITY < bound < upper[j]:
            closed += upper[j] == INFINITY
            upper[j] = bound
        elif a < 0 and lower[j] < bound < INFINITY:
            closed += lower[j] == -INFINITY
            lower[j] = bound
    return closed
