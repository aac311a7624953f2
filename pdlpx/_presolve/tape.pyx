"""The log of reductions. Played backwards it is the postsolve; forwards it maps a warm start."""

from libc.stdint cimport int32_t
from libc.stdlib cimport free, realloc
from libc.string cimport memset

from pdlpx._kernels.arrays cimport writing


cdef class Tape:
    def __dealloc__(self):
        free(self.records)
        free(self.index)
        free(self.value)

    cdef Step* push(self, Map undo, Map redo, Py_ssize_t room) except NULL nogil:
        """Append a zeroed step with room for so many entries. Either map may be NULL."""
        cdef Py_ssize_t capacity
        if self.steps == self.step_capacity:
            capacity = 2 * self.steps + 64
            self.records = <Record*>resized(self.records, capacity * sizeof(Record))
            self.step_capacity = capacity
        if self.entries + room >= self.entry_capacity:
            capacity = 2 * self.entries + room + 64
            self.index = <int32_t*>resized(self.index, capacity * sizeof(int32_t))
            self.value = <double*>resized(self.value, capacity * sizeof(double))
            self.entry_capacity = capacity
        cdef Record* record = &self.records[self.steps]
        self.steps += 1
        memset(&record.step, 0, sizeof(Step))
        record.undo, record.redo, record.first_entry = undo, redo, self.entries
        return &record.step

    cdef Entries entries_of(self, Py_ssize_t step) noexcept nogil:
        cdef Py_ssize_t first = self.records[step].first_entry, last = self.entries
        if step + 1 < self.steps:
            last = self.records[step + 1].first_entry
        return Entries(self.index + first, self.value + first, last - first)

    def undo(self, x, y, r, bint is_ray):
        """Turn a point of the reduced LP, zero on what was removed, into one of the original."""
        cdef Point point = Point(writing(x, len(x)), writing(y, len(y)), writing(r, len(x)), is_ray)
        cdef Py_ssize_t s
        with nogil:
            for s in range(self.steps - 1, -1, -1):
                if self.records[s].undo:
                    self.records[s].undo(&self.records[s].step, self.entries_of(s), point)

    def redo(self, x, y):
        """Turn a point of the original LP into one of the reduced, on what was kept."""
        cdef Point point = Point(writing(x, len(x)), writing(y, len(y)), NULL, False)
        cdef Py_ssize_t s
        with nogil:
            for s in range(self.steps):
                if self.records[s].redo:
                    self.records[s].redo(&self.records[s].step, self.entries_of(s), point)


cdef void* resized(void* block, size_t size) except NULL nogil:
    block = realloc(block, size)
    if block == NULL:
        with gil:
            raise MemoryError("no memory for the log of presolve")
    return block
