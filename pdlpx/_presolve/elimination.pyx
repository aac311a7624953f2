"""A batch of Gaussian eliminations, applied in one pass that writes a new matrix."""

from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t, uint8_t

from pdlpx._kernels.team cimport Part, cut_of, share_out
from pdlpx._presolve.matrix cimport Draft, copy_live_entries
from pdlpx._presolve.mutable cimport Arena, Lines, MutableLP, is_live, length, shift_row, spend
from pdlpx._presolve.tape cimport Entries, Point, Step, dot
from pdlpx._presolve.tolerances cimport NOISE


ctypedef struct Copying:
    void* draft
    const uint8_t* changes


cdef int eliminate(MutableLP lp, const Pivot* pivots, Py_ssize_t count) except -1:
    """Clear each pivot's column from the other rows: row k -= (a_kj / a_ij) row i."""
    cdef Lines rows = lp.rows, cols = lp.cols
    cdef Arena arena = Arena()
    cdef const Pivot** pivot_of = <const Pivot**>arena.zeros(cols.count, sizeof(Pivot*))
    cdef uint8_t* changes = <uint8_t*>arena.zeros(rows.count, sizeof(uint8_t))
    cdef int64_t k, fill = 0
    cdef Py_ssize_t p
    cdef int32_t j
    with nogil:
        for p in range(count):
            j = pivots[p].col
            if cols.size[j] > 1:
                pivot_of[j] = &pivots[p]
                fill += <int64_t>(cols.size[j] - 1) * rows.size[pivots[p].row]
                record_elimination(lp, rows, cols, pivots[p])
                for k in range(cols.start[j], cols.start[j + 1]):
                    changes[cols.index[k]] = cols.index[k] != pivots[p].row
    if fill:
        combine_rows(lp, Draft(lp, fill), pivot_of, changes)
    return 0


cdef int combine_rows(
    MutableLP lp, Draft draft, const Pivot** pivot_of, const uint8_t* changes
) except -1:
    """Give the LP its live entries after the eliminations, in no order within a row."""
    cdef Lines rows = lp.rows, cols = lp.cols
    cdef Arena arena = Arena()
    cdef int32_t* place = <int32_t*>arena.zeros(cols.count, sizeof(int32_t))
    cdef int32_t* index
    cdef double* value
    cdef int64_t k
    cdef int32_t i, j, size
    with nogil:
        for i in range(rows.count):
            if rows.size[i] > 0 and changes[i]:
                spend(lp, length(rows, i))
                index, value, size = draft.index + draft.start[i], draft.value + draft.start[i], 0
                for k in range(rows.start[i], rows.start[i + 1]):
                    j = rows.index[k]
                    index[size], value[size] = j, rows.value[k]
                    size += is_live(cols, j) & (pivot_of[j] == NULL)
                subtract_pivot_rows(lp, rows, cols, i, pivot_of, index, value, size, place)
            draft.start[i + 1] = draft.start[i] + max(rows.size[i], 0)
    cdef Copying copying = Copying(<void*>draft, changes)
    share_out(copy_other_rows, &copying, cut_of(rows.start, rows.count), lp.threads, lp.poll)
    return draft.adopt()


cdef void copy_other_rows(void* data, Part part) noexcept nogil:
    cdef Copying* copying = <Copying*>data
    cdef int32_t i
    for i in range(part.first, part.last):
        if not copying.changes[i]:
            copy_row(<Draft>copying.draft, i)


cdef inline void copy_row(Draft draft, int32_t i) noexcept nogil:
    cdef int64_t first = draft.start[i]
    copy_live_entries(draft.lp.rows, draft.lp.cols, i, draft.index + first, draft.value + first)


cdef int subtract_pivot_rows(
    MutableLP lp, Lines rows, Lines cols, int32_t i, const Pivot** pivot_of,
    int32_t* index, double* value, int32_t size, int32_t* place,
) except -1 nogil:
    """Finish row i, whose other entries are in (index, value).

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
        spend(lp, length(rows, pivot.row))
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
    return 0


cdef int record_elimination(MutableLP lp, Lines rows, Lines cols, Pivot pivot) except -1 nogil:
    cdef Step* step = lp.tape.push(undo_elimination, redo_elimination, cols.size[pivot.col])
    step.row, step.factor = pivot.row, pivot.value
    lp.attach_line(cols, rows, pivot.col, pivot.row)
    return spend(lp, length(cols, pivot.col))


cdef void undo_elimination(const Step* step, Entries column, Point point) noexcept nogil:
    """Row operations leave x and A'y as they are, and change the pivot row's multiplier."""
    point.y[step.row] -= dot(column, point.y) / step.factor


cdef void redo_elimination(const Step* step, Entries column, Point point) noexcept nogil:
    point.y[step.row] += dot(column, point.y) / step.factor
