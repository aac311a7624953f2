from libc.math cimport isfinite
from libc.stdint cimport int32_t, int64_t


# A point in the original numbering, with r = c - A'y for the LP as it stood at the current step.
# A ray is a point of the LP whose costs and finite bounds are all zero.
cdef struct Point:
    double* x
    double* y
    double* r
    bint is_ray

cdef struct Entries:
    const int32_t* index
    const double* value
    Py_ssize_t count

# One reduction. Each kind fills in the fields that its undo needs.
cdef struct Step:
    int32_t row, col
    int32_t other  # a second row or column
    int32_t sign  # which side of a row, or which bound of a column
    int32_t count
    double factor, cost, lower, upper, other_lower, other_upper

ctypedef void (*Map)(const Step* step, Entries entries, Point point) noexcept nogil

cdef struct Record:
    Step step
    Map undo, redo
    int64_t first_entry


cdef class Tape:
    cdef Record* records
    cdef int32_t* index
    cdef double* value
    cdef readonly Py_ssize_t steps
    cdef Py_ssize_t entries, step_capacity, entry_capacity

    cdef Step* push(self, Map undo, Map redo, Py_ssize_t room) except NULL nogil
    cdef Entries entries_of(self, Py_ssize_t step) noexcept nogil


cdef inline void attach(Tape tape, int32_t index, double value) noexcept nogil:
    """Give the newest step one of the entries that it made room for."""
    tape.index[tape.entries] = index
    tape.value[tape.entries] = value
    tape.entries += 1


cdef inline double datum(double value, Point point) noexcept nogil:
    """A cost or bound as the point sees it."""
    return 0.0 if point.is_ray and isfinite(value) else value


cdef inline double dot(Entries entries, const double* vector) noexcept nogil:
    cdef double total = 0.0
    cdef Py_ssize_t k
    for k in range(entries.count):
        total += entries.value[k] * vector[entries.index[k]]
    return total


cdef inline double clip(double value, double lower, double upper) noexcept nogil:
    return min(max(value, lower), upper)
