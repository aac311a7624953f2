"""The range of a row's value over the bounds of its columns."""

from libc.math cimport fabs, isinf
from libc.stdint cimport int32_t, int64_t

from pdlpx._presolve.mutable cimport Lines, is_live


# A sum that keeps its largest term apart, so that any one term, even an infinite or a huge one,
# can be taken out again without cancellation.
cdef struct Sum:
    double largest, rest, rest_magnitude

cdef struct Activity:
    Sum least, most


cdef inline void add(Sum* terms, double term) noexcept nogil:
    if fabs(term) > fabs(terms.largest):
        term, terms.largest = terms.largest, term
    terms.rest += term
    terms.rest_magnitude += fabs(term)


cdef inline double total(Sum terms) noexcept nogil:
    return terms.largest + terms.rest


cdef inline double magnitude(Sum terms) noexcept nogil:
    return fabs(terms.largest) + terms.rest_magnitude


cdef inline Sum without(Sum terms, double term) noexcept nogil:
    if term == terms.largest:
        terms.largest = 0.0
    else:
        terms.rest -= term
    return terms


cdef inline Activity activity_of(Lines rows, Lines cols, int32_t i) noexcept nogil:
    cdef Activity activity = Activity(Sum(0.0, 0.0, 0.0), Sum(0.0, 0.0, 0.0))
    cdef double at_lower, at_upper
    cdef int64_t k
    cdef int32_t j
    for k in range(rows.start[i], rows.start[i + 1]):
        j = rows.index[k]
        if is_live(cols, j):
            at_lower, at_upper = rows.value[k] * cols.lower[j], rows.value[k] * cols.upper[j]
            add(&activity.least, min(at_lower, at_upper))
            add(&activity.most, max(at_lower, at_upper))
            if isinf(activity.least.rest) and isinf(activity.most.rest):
                break
    return activity
