"""The passes that write a new matrix: a batch of Gaussian eliminations, and the final copy."""

import numpy as np

from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t

from pdlpx._kernels.csr cimport Csr
from pdlpx.presolve.model cimport (
    Arena, Lines, Model, is_live, length, shift_row, spend
)
from pdlpx.presolve.tape cimport Entries, Point, Step, dot
from pdlpx.presolve.tolerances cimport NOISE


cdef int eliminate(Model model, const Pivot* pivots, Py_ssize_t count) except -1:
    """Clear each pivot's column from the other rows: row k -= (a_kj / a_ij) row i."""
    cdef Lines rows = model.rows, cols = model.cols
    cdef Arena arena = Arena()
    cdef const Pivot** pivot_of = <const Pivot**>arena.zeros(cols.count, sizeof(Pivot*))
    cdef int64_t fill = 0
    cdef Py_ssize_t p
    cdef int32_t j
    with nogil:
        for p in range(count):
            j = pivots[p].col
            if cols.size[j] > 1:
                pivot_of[j] = &pivots[p]
                fill += <int64_t>(cols.size[j] - 1) * rows.size[pivots[p].row]
                record_elimination(model, rows, cols, pivots[p])
    if fill == 0:
        return 0
    rows.use(combined_rows(model, pivot_of, rows.matrix.entries + fill))
    cols.use(rows.matrix.transposed(model.poll))
    with nogil:
        for j in range(cols.count):
            if is_live(cols, j):
                cols.size[j] = length(cols, j)
    return 0


cdef Csr combined_rows(Model model, const Pivot** pivot_of, int64_t capacity):
    """The live entries after the eliminations, in no order within a row."""
    cdef Lines rows = model.rows, cols = model.cols
    cdef Arena arena = Arena()
    cdef int32_t* place = <int32_t*>arena.zeros(cols.count, sizeof(int32_t))
    starts = np.zeros(rows.count + 1, np.int64)
    indices, values = np.empty(capacity, np.int32), np.empty(capacity)
    cdef int64_t[::1] start = starts
    cdef int32_t[::1] index = indices
    cdef double[::1] value = values
    cdef int64_t k, end = 0
    cdef int32_t i, j
    cdef bint changes
    with nogil:
        for i in range(rows.count):
            spend(model, length(rows, i))
            if rows.size[i] > 0:
                changes = False
                for k in range(rows.start[i], rows.start[i + 1]):
                    j = rows.index[k]
                    if pivot_of[j] and pivot_of[j].row != i:
                        changes = True
                    elif is_live(cols, j):
                        index[end], value[end] = j, rows.value[k]
                        end += 1
                if changes:
                    end = start[i] + subtract_pivot_rows(
                        model, rows, cols, i, pivot_of,
                        &index[start[i]], &value[start[i]], end - start[i], place,
                    )
            start[i + 1] = end
    return Csr(starts, indices[:end], values[:end], cols.count)


cdef int32_t subtract_pivot_rows(
    Model model, Lines rows, Lines cols, int32_t i, const Pivot** pivot_of,
    int32_t* index, double* value, int32_t size, int32_t* place,
) except -1 nogil:
    """Finish row i, whose other entries are in (index, value), and return its new size.

    place[j] is 1 + the position of column j in the row, and all zero between calls.
    """
    cdef const Pivot* pivot
    cdef double multiple, term
    cdef int64_t k, q
    cdef int32_t j, n
    for n in range(size):
        place[index[n]] = n + 1
    for k in range(rows.start[i], rows.start[i + 1]):
        pivot = pivot_of[rows.index[k]]
        if pivot == NULL:
            continue
        spend(model, length(rows, pivot.row))
        multiple = rows.value[k] / pivot.value
        shift_row(
            rows, i, multiple * rows.lower[pivot.row], fabs(multiple) * rows.cancelled[pivot.row]
        )
        for q in range(rows.start[pivot.row], rows.start[pivot.row + 1]):
            j, term = rows.index[q], multiple * rows.value[q]
            if j == pivot.col or not is_live(cols, j):
                continue
            if not place[j]:
                index[size], value[size] = j, 0.0
                size += 1
                place[j] = size
            n = place[j] - 1
            value[n] = 0.0 if fabs(value[n] - term) <= NOISE * fabs(term) else value[n] - term

    rows.size[i] = 0
    for n in range(size):
        place[index[n]] = 0
        if value[n] != 0:
            index[rows.size[i]], value[rows.size[i]] = index[n], value[n]
            rows.size[i] += 1
    rows.enqueue(i)
    return rows.size[i]


cdef int record_elimination(Model model, Lines rows, Lines cols, Pivot pivot) except -1 nogil:
    cdef Step* step = model.tape.push(undo_elimination, redo_elimination, cols.size[pivot.col])
    step.row, step.factor = pivot.row, pivot.value
    model.attach_line(cols, rows, pivot.col, pivot.row)
    return spend(model, length(cols, pivot.col))


cdef void undo_elimination(const Step* step, Entries column, Point point) noexcept nogil:
    """Row operations leave x and A'y as they are, and change the pivot row's multiplier."""
    point.y[step.row] -= dot(column, point.y) / step.factor


cdef void redo_elimination(const Step* step, Entries column, Point point) noexcept nogil:
    point.y[step.row] += dot(column, point.y) / step.factor


def live_columns(Model model):
    """The transpose of the reduced matrix: live lines only, renumbered, with sorted indices."""
    cdef Lines rows = model.rows, cols = model.cols
    cdef Arena arena = Arena()
    cdef int32_t* number = <int32_t*>arena.zeros(rows.count, sizeof(int32_t))
    cdef int64_t k, end = 0
    cdef int32_t i, j, kept = 0
    with nogil:
        for i in range(rows.count):
            number[i] = kept
            kept += is_live(rows, i)
            end += max(rows.size[i], 0)
    starts = np.zeros(cols.live + 1, np.int64)
    indices, values = np.empty(end, np.int32), np.empty(end)
    cdef int64_t[::1] start = starts
    cdef int32_t[::1] index = indices
    cdef double[::1] value = values
    with nogil:
        end = kept = 0
        for j in range(cols.count):
            if is_live(cols, j):
                spend(model, length(cols, j))
                for k in range(cols.start[j], cols.start[j + 1]):
                    if is_live(rows, cols.index[k]):
                        index[end], value[end] = number[cols.index[k]], cols.value[k]
                        end += 1
                kept += 1
                start[kept] = end
    return Csr(starts, indices, values, rows.live)
