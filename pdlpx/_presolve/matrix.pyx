"""Replacing the LP's matrix, with never more than two copies of it in memory."""

from libc.stdint cimport int32_t, int64_t

from pdlpx._presolve.mutable cimport Arena, Lines, MutableLP, is_live, length, spend


cdef class Draft:
    """Room for new rows, with `fill` more entries. The columns are gone until it is adopted."""

    def __init__(self, MutableLP lp, int64_t fill):
        cdef int64_t capacity = lp.rows.start[lp.rows.count] + fill + 1
        release(lp.cols)
        self.lp, self.arena = lp, Arena()
        self.start = <int64_t*>self.arena.empty(lp.rows.count + 1, sizeof(int64_t))
        self.index = <int32_t*>self.arena.empty(capacity, sizeof(int32_t))
        self.value = <double*>self.arena.empty(capacity, sizeof(double))
        self.start[0] = 0

    cdef int adopt(self) except -1:
        """Make these the LP's rows, and derive its columns. All entries must be live."""
        cdef Lines rows = self.lp.rows
        rows.storage = self.arena
        rows.start, rows.index, rows.value = self.start, self.index, self.value
        self.lp.is_rewritten = True
        return derive_columns(self.lp, rows, self.lp.cols)


cdef void release(Lines lines):
    """Let go of the entries."""
    lines.storage = None
    lines.start, lines.index, lines.value = NULL, NULL, NULL


cdef int derive_columns(MutableLP lp, Lines rows, Lines cols) except -1:
    cdef Arena arena = Arena()
    cdef int64_t k, place, entries = rows.start[rows.count]
    # start[j + 1] is where column j's next entry goes, and so ends as its successor's start.
    cdef int64_t* start = <int64_t*>arena.zeros(cols.count + 2, sizeof(int64_t))
    cdef int32_t* index = <int32_t*>arena.empty(entries, sizeof(int32_t))
    cdef double* value = <double*>arena.empty(entries, sizeof(double))
    cdef int32_t i, j
    with nogil:
        for k in range(entries):
            start[rows.index[k] + 2] += 1
            if k & 0xFFFF == 0xFFFF:
                spend(lp, 0x10000)
        for j in range(cols.count):
            if is_live(cols, j):
                cols.size[j] = start[j + 2]
            start[j + 2] += start[j + 1]
        for i in range(rows.count):
            spend(lp, length(rows, i))
            for k in range(rows.start[i], rows.start[i + 1]):
                j = rows.index[k]
                place = start[j + 1]
                start[j + 1] = place + 1
                index[place], value[place] = i, rows.value[k]
    cols.storage = arena
    cols.start, cols.index, cols.value = start, index, value
    return 0
