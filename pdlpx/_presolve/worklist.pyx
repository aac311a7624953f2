"""The reductions of single rows and columns, repeated on whatever they change."""

from libc.stdint cimport int32_t, int64_t

from pdlpx._presolve.columns cimport examine_column
from pdlpx._presolve.model cimport NONE, Lines, Model, is_live, length, spend
from pdlpx._presolve.rows cimport examine_row

# Each sweep may scan the whole matrix. What three leave is rare, and waits for the next call.
cdef int MAX_SWEEPS = 3


def examine_changed_lines(Model model):
    with nogil:
        for _ in range(MAX_SWEEPS):
            enqueue_changed(model, model.rows, model.cols)
            if not (model.rows.queued or model.cols.queued):
                break
            drain(model, model.rows, model.cols)


cdef int drain(Model model, Lines rows, Lines cols) except -1 nogil:
    cdef int32_t line
    while rows.queued or cols.queued:
        while (line := rows.dequeue()) != NONE:
            examine_row(model, rows, cols, line)
        while (line := cols.dequeue()) != NONE:
            examine_column(model, rows, cols, line)
    return 0


cdef int enqueue_changed(Model model, Lines rows, Lines cols) except -1 nogil:
    """Queue the lines whose changes were too few, or too dear to announce, at the time."""
    cdef int32_t j
    cdef int64_t k
    if model.any_has_moved:
        for j in range(cols.count):
            if model.has_moved[j] and is_live(cols, j):
                spend(model, length(cols, j))
                model.has_moved[j] = False
                for k in range(cols.start[j], cols.start[j + 1]):
                    rows.changes[cols.index[k]] = 1
        model.any_has_moved, rows.has_unqueued_changes = False, True
    enqueue_waiting(cols)
    enqueue_waiting(rows)
    return spend(model, rows.count + cols.count)


cdef void enqueue_waiting(Lines lines) noexcept nogil:
    cdef int32_t line
    if lines.has_unqueued_changes:
        lines.has_unqueued_changes = False
        for line in range(lines.count):
            if lines.changes[line]:
                lines.enqueue(line)
