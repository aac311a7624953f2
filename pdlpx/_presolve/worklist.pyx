"""The reductions of single rows and columns, repeated on whatever they change."""

from libc.stdint cimport int32_t, int64_t

from pdlpx._presolve.columns cimport examine_column
from pdlpx._presolve.mutable cimport NONE, Lines, MutableLP, is_live, length, spend
from pdlpx._presolve.rows cimport examine_row

# Each sweep may scan the whole matrix. What three leave is rare, and waits for the next call.
cdef int MAX_SWEEPS = 3
cdef Py_ssize_t LONG_QUEUE = 4096  # the data of fewer lines are still in the cache
cdef Py_ssize_t FLAGS_PER_LINE = 32  # that a sort may read for each queued line


def examine_changed_lines(MutableLP lp):
    with nogil:
        for _ in range(MAX_SWEEPS):
            enqueue_changed(lp, lp.rows, lp.cols)
            if not (lp.rows.queued or lp.cols.queued):
                break
            drain(lp, lp.rows, lp.cols)


cdef int drain(MutableLP lp, Lines rows, Lines cols) except -1 nogil:
    cdef int32_t line
    while rows.queued or cols.queued:
        sort_long_queue(rows)
        while (line := rows.dequeue()) != NONE:
            examine_row(lp, rows, cols, line)
        sort_long_queue(cols)
        while (line := cols.dequeue()) != NONE:
            examine_column(lp, rows, cols, line)
    return 0


cdef void sort_long_queue(Lines lines) noexcept nogil:
    """In the order of their changes, the lines would each miss the cache in several arrays."""
    if lines.queued < max(LONG_QUEUE, lines.count // FLAGS_PER_LINE):
        return
    cdef int32_t line, place = 0
    for line in range(lines.count):
        lines.queue[place] = line
        place += lines.is_queued[line]
    lines.head = 0


cdef int enqueue_changed(MutableLP lp, Lines rows, Lines cols) except -1 nogil:
    """Queue the lines whose changes were too few, or too dear to announce, at the time."""
    cdef int32_t j
    cdef int64_t k
    if lp.any_has_moved:
        for j in range(cols.count):
            if lp.has_moved[j] and is_live(cols, j):
                spend(lp, length(cols, j))
                lp.has_moved[j] = False
                for k in range(cols.start[j], cols.start[j + 1]):
                    rows.changes[cols.index[k]] = 1
        lp.any_has_moved, rows.has_unqueued_changes = False, True
    enqueue_waiting(cols)
    enqueue_waiting(rows)
    return spend(lp, rows.count + cols.count)


cdef void enqueue_waiting(Lines lines) noexcept nogil:
    cdef int32_t line
    if lines.has_unqueued_changes:
        lines.has_unqueued_changes = False
        for line in range(lines.count):
            if lines.changes[line]:
                lines.enqueue(line)
