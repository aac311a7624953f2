"""The reductions of single rows and columns, repeated on whatever they change."""

from libc.stdint cimport int32_t, int64_t

from pdlpx._presolve.columns cimport examine_column
from pdlpx._presolve.mutable cimport NONE, Lines, MutableLP, is_live, length, spend
from pdlpx._presolve.rows cimport examine_row

# Each sweep may scan the whole matrix. What three leave is rare, and waits for the next call.
cdef int MAX_SWEEPS = 3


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
        while (line := rows.dequeue()) != NONE:
            examine_row(lp, rows, cols, line)
        while (line := cols.dequeue()) != NONE:
            examine_column(lp, rows, cols, line)
    return 0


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
