"""The live part of a MutableLP as an LP of its own, and the maps between the two numberings."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t

from pdlpx._kernels.arrays cimport reading, reading_mask
from pdlpx._kernels.csr cimport Csr
from pdlpx._presolve.matrix cimport release
from pdlpx._presolve.mutable cimport Arena, Lines, MutableLP, address, is_live, length, spend

from pdlpx._model.lp import LinearProgram


def live_program(MutableLP lp, original):
    """The reduced LP. `lp` loses its matrix, to make room for the new one."""
    cdef Lines rows = lp.rows, cols = lp.cols
    if lp.is_rewritten:
        # The rows are in no order, so they are derived from the columns.
        release(rows)
        At = live_matrix(lp, cols, rows)
        release(cols)
        A = transposed(lp, At, rows)
    elif rows.live < rows.count or cols.live < cols.count:
        A, At = live_matrix(lp, rows, cols), live_matrix(lp, cols, rows)
    else:
        A, At = original.A, original.At
    return LinearProgram(
        c=live_values(lp, lp.cost, cols),
        A=A,
        At=At,
        row_lower=live_values(lp, rows.lower, rows),
        row_upper=live_values(lp, rows.upper, rows),
        col_lower=live_values(lp, cols.lower, cols),
        col_upper=live_values(lp, cols.upper, cols),
        offset=lp.offset,
    )


def live_lines(Lines lines):
    mask = np.empty(lines.count, np.bool_)
    cdef uint8_t* is_kept = <uint8_t*>address(mask)
    cdef int32_t line
    for line in range(lines.count):
        is_kept[line] = is_live(lines, line)
    return mask


def spread(values, kept):
    """The values in the kept places, and zero elsewhere."""
    cdef Py_ssize_t line = 0, lines = len(kept), k = 0, count = len(values)
    values, spread_out = np.ascontiguousarray(values), np.zeros(lines)
    cdef const double* value = reading(values, count)
    cdef const uint8_t* is_kept = reading_mask(kept, lines)
    cdef double* full = <double*>address(spread_out)
    with nogil:
        while k < count and line < lines:
            full[line] = value[k] if is_kept[line] else 0.0
            k += is_kept[line]
            line += 1
    return spread_out


def reduced_costs(lp, y, kept_cols, priced_cols, bint is_ray):
    """c - A'y of the reduced LP in the original numbering, on the priced columns only."""
    cdef Csr At = lp.At
    cdef const double* cost = reading(lp.c, At.rows)
    y = np.ascontiguousarray(y)
    cdef const double* dual = reading(y, At.cols)
    cdef Py_ssize_t j, k = 0, cols = len(kept_cols)
    cdef const uint8_t* is_kept = reading_mask(kept_cols, cols)
    cdef const uint8_t* is_priced = reading_mask(priced_cols, cols)
    priced = np.zeros(cols)
    cdef double* r = <double*>address(priced)
    with nogil:
        for j in range(cols):
            if is_kept[j] & is_priced[j]:
                r[j] = 0.0 if is_ray else cost[k]
                r[j] -= At.partial_sum(At.start[k], At.start[k + 1], dual)
            k += is_kept[j]
    return priced


cdef live_values(MutableLP lp, const double* values, Lines lines):
    selected = np.empty(lines.live)
    cdef double* kept = <double*>address(selected)
    cdef Py_ssize_t line = 0, k = 0
    with nogil:
        while k < lines.live:
            kept[k] = values[line]
            k += is_live(lines, line)
            line += 1
        spend(lp, lines.count)
    return selected


cdef live_starts(Lines lines):
    starts = np.empty(lines.live + 1, np.int64)
    cdef int64_t* start = <int64_t*>address(starts)
    cdef Py_ssize_t line = 0, k = 0
    start[0] = 0
    while k < lines.live:
        start[k + 1] = start[k] + lines.size[line]
        k += is_live(lines, line)
        line += 1
    return starts


cdef Csr live_matrix(MutableLP lp, Lines lines, Lines across):
    """The live entries of the live lines, renumbered, in the order they have."""
    cdef Arena arena = Arena()
    cdef int32_t* number = <int32_t*>arena.empty(across.count, sizeof(int32_t))  # or -1
    starts = live_starts(lines)
    cdef int64_t k, end = 0, entries = starts[lines.live]
    # Each entry is written before it is known to be live, so one more must fit.
    indices, values = np.empty(entries + 1, np.int32), np.empty(entries + 1)
    cdef int32_t* index = <int32_t*>address(indices)
    cdef double* value = <double*>address(values)
    cdef int32_t line, renumbered, kept = 0
    with nogil:
        for line in range(across.count):
            number[line] = kept if is_live(across, line) else -1
            kept += is_live(across, line)
        for line in range(lines.count):
            if lines.size[line] > 0:
                spend(lp, length(lines, line))
                for k in range(lines.start[line], lines.start[line + 1]):
                    renumbered = number[lines.index[k]]
                    index[end], value[end] = renumbered, lines.value[k]
                    end += renumbered >= 0
    return Csr(starts, indices[:entries], values[:entries], across.live)


cdef Csr transposed(MutableLP lp, Csr At, Lines rows):
    """The reduced matrix, from its transpose. The sizes of the rows save a counting pass."""
    starts = live_starts(rows)
    cursors, indices, values = starts.copy(), np.empty(At.entries, np.int32), np.empty(At.entries)
    cdef int64_t* cursor = <int64_t*>address(cursors)
    cdef int32_t* index = <int32_t*>address(indices)
    cdef double* value = <double*>address(values)
    cdef int64_t k, place
    cdef int32_t j
    with nogil:
        for j in range(At.rows):
            spend(lp, At.start[j + 1] - At.start[j])
            for k in range(At.start[j], At.start[j + 1]):
                place = cursor[At.index[k]]
                cursor[At.index[k]] = place + 1
                index[place], value[place] = j, At.value[k]
    return Csr(starts, indices, values, At.rows)
