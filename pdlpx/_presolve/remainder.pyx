"""The live part of a MutableLP as an LP of its own, and the maps between the two numberings."""

import numpy as np

from pdlpx._kernels.vectors import gathered, is_constant
from pdlpx._model.lp import LinearProgram

from libc.stdint cimport int32_t, int64_t, uint8_t

from pdlpx._kernels.arrays cimport reading, reading_indices, reading_mask
from pdlpx._kernels.csr cimport Csr
from pdlpx._kernels.team cimport Part, cut_of, share_out
from pdlpx._presolve.mutable cimport NONE, Lines, MutableLP, address, is_live


ctypedef struct Renumbering:
    void* lines
    const int32_t* kept
    const int32_t* number_across
    const int64_t* start
    int32_t* index
    double* value


def live_program(MutableLP lp, original):
    """The reduced LP. `lp` loses its matrix, to make room for the new one."""
    cdef Lines rows = lp.rows, cols = lp.cols
    (kept_rows, row_numbers), (kept_cols, col_numbers) = numbering(rows), numbering(cols)
    if lp.is_rewritten:
        # The rows are in no order, so they are derived from the columns.
        rows.use(None)
        At = live_matrix(lp, cols, kept_cols, row_numbers, rows.live)
        cols.use(None)
        A = At.transposed(lp.poll, lp.threads)
    elif rows.live < rows.count or cols.live < cols.count:
        A = live_matrix(lp, rows, kept_rows, col_numbers, cols.live)
        At = live_matrix(lp, cols, kept_cols, row_numbers, rows.live)
    else:
        A, At = original.A, original.At
    return LinearProgram(
        c=live_values(lp, lp.costs, kept_cols, original.c),
        A=A,
        At=At,
        row_lower=live_values(lp, rows.lowers, kept_rows, original.row_lower),
        row_upper=live_values(lp, rows.uppers, kept_rows, original.row_upper),
        col_lower=live_values(lp, cols.lowers, kept_cols, original.col_lower),
        col_upper=live_values(lp, cols.uppers, kept_cols, original.col_upper),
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


cdef tuple numbering(Lines lines):
    """The live lines, and each line's place among them or NONE."""
    live, numbers = np.empty(lines.live + 1, np.int32), np.empty(lines.count, np.int32)
    cdef int32_t* kept = <int32_t*>address(live)
    cdef int32_t* number = <int32_t*>address(numbers)
    cdef int32_t line, k = 0
    for line in range(lines.count):
        kept[k], number[line] = line, k if is_live(lines, line) else NONE
        k += is_live(lines, line)
    return live[:k], numbers


cdef live_values(MutableLP lp, values, kept, original):
    """A constant vector, as bounds often are, shares the memory of the original one."""
    lp.poll()
    values, shared = gathered(values, kept, lp.threads), original[:len(kept)]
    may_share = values[:1].tobytes() == shared[:1].tobytes() and shared.flags.c_contiguous
    return shared if may_share and is_constant(values) and is_constant(shared) else values


cdef Csr live_matrix(MutableLP lp, Lines lines, live, numbers_across, Py_ssize_t live_across):
    """The live entries of the live lines, renumbered, in the order they have."""
    cdef const int32_t* kept = reading_indices(live, lines.live)
    starts = np.empty(lines.live + 1, np.int64)
    cdef int64_t* start = <int64_t*>address(starts)
    cdef Py_ssize_t k
    start[0] = 0
    for k in range(lines.live):
        start[k + 1] = start[k] + lines.size[kept[k]]
    indices, values = np.empty(start[lines.live], np.int32), np.empty(start[lines.live])
    cdef Renumbering renumbering = Renumbering(
        <void*>lines, kept, reading_indices(numbers_across, lines.matrix.cols),
        start, <int32_t*>address(indices), <double*>address(values),
    )
    share_out(renumber, &renumbering, cut_of(start, lines.live), lp.threads, lp.poll)
    return Csr(starts, indices, values, live_across)


cdef void renumber(void* data, Part part) noexcept nogil:
    cdef Renumbering new = (<Renumbering*>data)[0]
    cdef const int32_t* index = (<Lines>new.lines).index
    cdef const double* value = (<Lines>new.lines).value
    cdef int64_t line, k, end
    for line in range(part.first, part.last):
        k, end = (<Lines>new.lines).start[new.kept[line]], new.start[line]
        while end < new.start[line + 1]:
            new.index[end], new.value[end] = new.number_across[index[k]], value[k]
            end += new.index[end] != NONE
            k += 1
