cimport cython
from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t, uint8_t

from pdlpx._kernels.csr cimport Csr
from pdlpx._presolve.tape cimport Tape
from pdlpx._presolve.tolerances cimport ROUNDING

cdef enum:
    NONE = -1  # in place of an index
    REMOVED = -1  # in place of a size
    # A line is looked at again once its changes reach 1/16 of its length, so that a dense line
    # costs each change a constant.
    ENTRIES_PER_CHANGE = 16
    # Entries between two polls: a few hundredths of a second even if each misses the cache.
    POLL_WORK = 1 << 19


cdef class Arena:
    cdef list blocks

    cdef void* empty(self, Py_ssize_t count, size_t size) except NULL
    cdef void* zeros(self, Py_ssize_t count, size_t size) except NULL


@cython.final
cdef class Lines:
    cdef readonly Py_ssize_t count, live
    cdef Csr matrix  # which has the next three arrays
    cdef const int64_t* start
    cdef const int32_t* index
    cdef const double* value
    cdef object lowers, uppers  # which have the next two
    cdef double* lower
    cdef double* upper
    cdef double* cancelled  # the largest term that cancelled in a bound: the scale of its error
    cdef int32_t* size  # entries on live lines, or REMOVED
    cdef int32_t* changes  # since the line was last examined
    cdef int32_t* queue  # a ring of the lines to examine
    cdef uint8_t* is_queued
    cdef Py_ssize_t head, queued
    cdef bint has_unqueued_changes
    cdef Arena arena

    cdef void use(self, Csr matrix) noexcept
    cdef void enqueue(self, int32_t line) noexcept nogil
    cdef int32_t dequeue(self) noexcept nogil


@cython.final
cdef class MutableLP:
    cdef readonly Lines rows, cols
    cdef readonly Tape tape
    cdef readonly bint is_rewritten  # the matrix is no longer that of the original LP
    cdef readonly double offset
    cdef object costs
    cdef double* cost
    cdef double* cost_cancelled
    cdef double typical_cost
    cdef const int64_t* start_in_Q  # by column; NULL without a Q
    cdef object Q
    cdef uint8_t* has_moved  # by column: a bound has changed, and its rows are yet to be told
    cdef bint any_has_moved
    cdef readonly object priced_cols  # a mask of those whose reduced costs an undo will read
    cdef uint8_t* is_priced
    cdef uint8_t* slacks  # by row: the columns it has absorbed
    cdef int64_t work
    cdef object poll
    cdef int threads
    cdef Arena arena

    cdef int pause(self) except -1 nogil
    cdef int remove(self, Lines lines, Lines across, int32_t line) except -1 nogil
    cdef void attach_line(self, Lines lines, Lines across, int32_t line, int skip) noexcept nogil
    cdef int infeasible(self, int32_t i, double y_i, int32_t k, double y_k) except -1 nogil
    cdef int unbounded(self, int32_t j, double d_j, int32_t k, double d_k) except -1 nogil


cdef void* address(array) except NULL


cdef inline bint is_live(Lines lines, int32_t line) noexcept nogil:
    return lines.size[line] != REMOVED


cdef inline bint is_curved(MutableLP lp, int32_t j) noexcept nogil:
    """Whether the column has an entry in Q. Then its cost is not known; see quadratic.py."""
    return lp.start_in_Q != NULL and lp.start_in_Q[j] < lp.start_in_Q[j + 1]


cdef inline int64_t length(Lines lines, int32_t line) noexcept nogil:
    """The entries stored, on removed lines too: the cost of a scan."""
    return lines.start[line + 1] - lines.start[line]


cdef inline int spend(MutableLP lp, int64_t entries) except -1 nogil:
    """Count the work of a scan, and poll when it is time."""
    lp.work += entries + 4
    return lp.pause() if lp.work > POLL_WORK else 0


cdef inline void touch(Lines lines, int32_t line) noexcept nogil:
    """Note a change that may allow a reduction of the line."""
    if lines.is_queued[line]:
        return
    lines.changes[line] += 1
    if lines.size[line] <= 1 or lines.changes[line] >= length(lines, line) // ENTRIES_PER_CHANGE:
        lines.enqueue(line)
    else:
        lines.has_unqueued_changes = True


cdef inline double minus(double a, double b, double* cancelled) noexcept nogil:
    """a - b, or zero if only rounding is left of it. Keeps track of the cancellation."""
    cdef double difference = a - b
    if fabs(difference) < fabs(a):
        cancelled[0] = max(cancelled[0], fabs(b))
    return 0.0 if fabs(difference) < ROUNDING * fabs(a) else difference


cdef inline void shift_row(Lines rows, int32_t i, double shift, double cancelled) noexcept nogil:
    """Subtract from both sides of a row a number in which `cancelled` has cancelled."""
    rows.cancelled[i] = max(rows.cancelled[i], cancelled)
    rows.lower[i] = minus(rows.lower[i], shift, &rows.cancelled[i])
    rows.upper[i] = minus(rows.upper[i], shift, &rows.cancelled[i])
