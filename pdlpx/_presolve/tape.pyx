"""The log of reductions. Played backwards it is the postsolve; forwards it maps a warm start."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint16_t
from libc.stdlib cimport free, realloc
from libc.string cimport memset

from pdlpx._kernels.arrays cimport writing
from pdlpx._kernels.bits cimport bits_of

cdef enum:
    NUMBERS = 6  # of a step
    STORED = 3  # the code of a number that is none of the usual ones

cdef double[3] USUAL = [0.0, INFINITY, -INFINITY]


@cython.final
cdef class Tape:
    def __dealloc__(self):
        free(self.records)
        free(self.numbers)
        free(self.index)
        free(self.value)

    cdef Step* push(self, Map undo, Map redo, Py_ssize_t room) except NULL nogil:
        """Append a zeroed step with room for so many entries. Either map may be NULL."""
        cdef Py_ssize_t capacity
        self.store_newest()
        if self.steps == self.capacity.records:
            capacity = 2 * self.steps + 64
            self.records = <Record*>resized(self.records, capacity * sizeof(Record))
            self.capacity.records = capacity
        if self.stored.numbers + NUMBERS > self.capacity.numbers:
            capacity = 2 * self.stored.numbers + 64
            self.numbers = <double*>resized(self.numbers, capacity * sizeof(double))
            self.capacity.numbers = capacity
        if self.entries + room >= self.capacity.entries:
            capacity = 2 * self.entries + room + 64
            self.index = <int32_t*>resized(self.index, capacity * sizeof(int32_t))
            self.value = <double*>resized(self.value, capacity * sizeof(double))
            self.capacity.entries = capacity
        self.records[self.steps].kind = self.kind_of(undo, redo)
        self.steps += 1
        return <Step*>memset(&self.newest, 0, sizeof(Step))

    def undo(self, x, y, r, bint is_ray):
        """Turn a point of the reduced LP, zero on what was removed, into one of the original."""
        cdef Point point = Point(writing(x, len(x)), writing(y, len(y)), writing(r, len(x)), is_ray)
        self.store_newest()
        cdef Place place = self.stored
        with nogil:
            while place.records:
                place.records -= 1
                place.numbers -= numbers_in(&self.records[place.records])
                place.entries -= self.records[place.records].entries
                self.play(place, True, point)

    def redo(self, x, y):
        """Turn a point of the original LP into one of the reduced, on what was kept."""
        cdef Point point = Point(writing(x, len(x)), writing(y, len(y)), NULL, False)
        self.store_newest()
        cdef Place place = Place(0, 0, 0)
        with nogil:
            while place.records < self.steps:
                self.play(place, False, point)
                place.numbers += numbers_in(&self.records[place.records])
                place.entries += self.records[place.records].entries
                place.records += 1

    cdef int kind_of(self, Map undo, Map redo) except -1 nogil:
        cdef int kind
        for kind in range(MOST_KINDS):
            if self.kinds[kind].undo == NULL and self.kinds[kind].redo == NULL:
                self.kinds[kind] = Kind(undo, redo)
            if self.kinds[kind].undo == undo and self.kinds[kind].redo == redo:
                return kind
        with gil:
            raise OverflowError("the log of presolve has too many kinds of step")

    cdef void store_newest(self) noexcept nogil:
        if self.stored.records == self.steps:
            return
        cdef const Step* step = &self.newest
        cdef Record* record = &self.records[self.stored.records]
        cdef double[NUMBERS] numbers = [
            step.factor, step.cost, step.lower, step.upper, step.other_lower, step.other_upper
        ]
        cdef Py_ssize_t count = self.stored.numbers
        cdef int k, code, codes = 0
        for k in range(NUMBERS):
            code = code_of(numbers[k])
            codes |= code << 2 * k
            self.numbers[count] = numbers[k]
            count += code == STORED
        record.row, record.col, record.other = step.row, step.col, step.other
        record.sign, record.codes = step.sign, codes
        record.entries = self.entries - self.stored.entries
        self.stored = Place(self.steps, count, self.entries)

    cdef void play(self, Place place, bint is_undo, Point point) noexcept nogil:
        cdef const Record* record = &self.records[place.records]
        cdef Map map = self.kinds[record.kind].undo if is_undo else self.kinds[record.kind].redo
        if map == NULL:
            return
        cdef const double* stored = self.numbers + place.numbers
        cdef double v[NUMBERS]
        cdef int k, code
        for k in range(NUMBERS):
            code = record.codes >> 2 * k & 3
            v[k] = (stored if code == STORED else &USUAL[code])[0]
            stored += code == STORED
        cdef Step step = Step(
            record.row, record.col, record.other, record.sign, v[0], v[1], v[2], v[3], v[4], v[5]
        )
        cdef Py_ssize_t first = place.entries
        map(&step, Entries(self.index + first, self.value + first, record.entries), point)


cdef inline int code_of(double number) noexcept nogil:
    return STORED - 3 * (bits_of(number) == 0) - 2 * (number == INFINITY) - (number == -INFINITY)


cdef inline int numbers_in(const Record* record) noexcept nogil:
    """How many of its codes are STORED."""
    cdef uint16_t is_stored = record.codes & record.codes >> 1
    cdef int k, count = 0
    for k in range(NUMBERS):
        count += is_stored >> 2 * k & 1
    return count


cdef void* resized(void* block, size_t size) except NULL nogil:
    block = realloc(block, size)
    if block == NULL:
        with gil:
            raise MemoryError("no memory for the log of presolve")
    return block
