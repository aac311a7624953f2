cimport cython
from libc.math cimport isfinite
from libc.stdint cimport int8_t, int32_t, uint8_t, uint16_t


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
    int32_t other  # a second row or column, or a count
    int32_t sign  # which side of a row, or which bound of a column
    double factor, cost, lower, upper, other_lower, other_upper

ctypedef void (*Map)(const Step* step, Entries entries, Point point) noexcept nogil

cdef struct Kind:
    Map undo, redo

# A step as it is stored. Most of its six numbers are zero or infinite, and take only their code.
cdef struct Record:
    int32_t row, col, other, entries
    uint16_t codes  # two bits for each number
    uint8_t kind
    int8_t sign

# A place on the tape, as the counts of what lies before it.
cdef struct Place:
    Py_ssize_t records, numbers, entries

cdef enum:
    MOST_KINDS = 32


@cython.final
cdef class Tape:
    cdef Record* records
    cdef double* numbers
    cdef int32_t* index
    cdef double* value
    cdef readonly Py_ssize_t steps
    cdef Py_ssize_t entries
    cdef Place stored, capacity
    cdef Step newest  # which is stored when the next is pushed
    cdef Kind kinds[MOST_KINDS]

    cdef Step* push(self, Map undo, Map redo, Py_ssize_t room) except NULL nogil
    cdef int kind_of(self, Map undo, Map redo) except -1 nogil
    cdef void store_newest(self) noexcept nogil
    cdef void play(self, Place place, bint is_undo, Point point) noexcept nogil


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
