"""The two problems that are solved on a simplex: the nearest point, and the cheapest."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t

cdef enum:
    LARGEST_BLOCK = 2048  # the work space is on the stack


ctypedef struct Simplex:
    # { x : lower <= x <= upper,  least <= sum(x) <= most }. Without limits on the sum it is a box,
    # and only then may `lower` be infinite.
    const double* lower
    const double* upper
    double least, most
    int32_t size


cdef inline void project(const Simplex* s, const double* v, double* x) noexcept nogil:
    """The nearest point to v, which is clip(v + shift) for one scalar shift."""
    cdef double total = 0, floor = 0, highest = -INFINITY
    cdef int32_t j
    for j in range(s.size):
        x[j] = clip(v[j], s.lower[j], s.upper[j])
        total += x[j]
        floor += s.lower[j]
        highest = max(highest, v[j] - s.lower[j])
    if total < s.least or total > s.most:
        share_out(s, v, highest, clip(total, s.least, s.most) - floor, x)


cdef inline void share_out(
    const Simplex* s, const double* v, double highest, double room, double* x
) noexcept nogil:
    """The nearest point with sum(x - lower) = room, given the highest of v - lower.

    Bitran and Hax: shift the undecided coordinates as if they had no bounds. Those that pass the
    kind of bound that is passed by more in total do end on it.
    """
    cdef int32_t undecided[LARGEST_BLOCK]
    cdef int32_t j, k, kept, count = 0
    cdef double shift, below, above
    # If one coordinate could take all the room, those that trail it by more get none. Mostly that
    # leaves no other.
    cdef bint is_capped = False
    for j in range(s.size):
        x[j] = s.lower[j]
        undecided[count] = j
        count += v[j] - s.lower[j] >= highest - room
        is_capped |= s.upper[j] - s.lower[j] < room
    if is_capped:
        count = s.size
        for j in range(count):
            undecided[j] = j
    elif count == 1:
        j = undecided[0]
        x[j] = min(s.lower[j] + room, s.upper[j])
        return
    while count:
        shift, below, above = room, 0, 0
        for k in range(count):
            shift -= v[undecided[k]] - s.lower[undecided[k]]
        shift /= count
        for k in range(count):
            j = undecided[k]
            x[j] = clip(v[j] + shift, s.lower[j], s.upper[j])
            below += max(x[j] - (v[j] + shift), 0.0)
            above += max((v[j] + shift) - x[j], 0.0)
        if not (below > above or above > below):
            return
        kept = 0
        for k in range(count):
            j = undecided[k]
            if x[j] > v[j] + shift if below > above else x[j] < v[j] + shift:
                room -= x[j] - s.lower[j]
            else:
                undecided[kept] = j
                kept += 1
        count = kept


cdef inline double multiplier(const Simplex* s, const double* cost) noexcept nogil:
    """The multiplier of the limits on the sum, where cost'x is least."""
    cdef double floor = 0, ceiling = 0, price = 0
    cdef int32_t j
    for j in range(s.size):
        floor += s.lower[j]
        ceiling += s.upper[j]
    if s.most < ceiling:
        price = min(marginal_cost(s, cost, s.most - floor), price)
    if s.least > floor:
        price = max(marginal_cost(s, cost, s.least - floor), price)
    return price


cdef inline double marginal_cost(const Simplex* s, const double* cost, double room) noexcept nogil:
    """The cost of the coordinate that fills the room, when the cheapest are raised first.

    Quickselect, whose first pivot is the cheapest, since that is mostly enough.
    """
    cdef int32_t undecided[LARGEST_BLOCK]
    cdef int32_t j, k, kept, count = s.size
    cdef double cheaper, equal, pivot = INFINITY
    for j in range(count):
        undecided[j] = j
        pivot = min(pivot, cost[j])
    while True:
        cheaper, equal, kept = 0, 0, 0
        for k in range(count):
            j = undecided[k]
            cheaper += s.upper[j] - s.lower[j] if cost[j] < pivot else 0
            equal += s.upper[j] - s.lower[j] if cost[j] == pivot else 0
        if cheaper <= room <= cheaper + equal:
            return pivot
        for k in range(count):
            j = undecided[kept] = undecided[k]
            kept += cost[j] < pivot if cheaper > room else cost[j] > pivot
        if kept == 0:
            return pivot
        if cheaper <= room:
            room -= cheaper + equal
        count, pivot = kept, cost[undecided[kept // 2]]


cdef inline double clip(double v, double lower, double upper) noexcept nogil:
    return min(max(v, lower), upper)
