"""Reductions of one column: fixed and empty columns, dual fixing, and singletons as slacks."""

from libc.math cimport INFINITY, fabs, isfinite
from libc.stdint cimport int32_t, int64_t

from pdlpx._presolve.mutable cimport (
    NONE, Lines, MutableLP, is_curved, is_live, length, minus, shift_row, spend, touch
)
from pdlpx._presolve.tape cimport Entries, Point, Step, clip, datum, dot
from pdlpx._presolve.tolerances cimport MAX_CONSTANT, NOISE, ROUNDING

# Each slack copies its row to the tape. More than a few in one row are parallel, and merge first.
cdef int MAX_SLACKS = 4
# A cost is moved to other columns only up to this multiple of the typical cost. A huge penalty
# would drown their costs, and cancel again in y. On Netlib 1e2 and 1e6 both take more passes.
cdef double MAX_COST_GROWTH = 1e4


cdef int examine_column(MutableLP lp, Lines rows, Lines cols, int32_t j) except -1 nogil:
    cdef double lower = cols.lower[j], upper = cols.upper[j], a = 0.0
    if lower == upper or upper - lower < ROUNDING * fabs(lower):
        return fix(lp, j, lower)
    if is_curved(lp, j):
        return 0

    # Without harm to the objective or to any row:
    cdef bint may_fall = lp.cost[j] >= 0, may_rise = lp.cost[j] <= 0
    cdef int32_t i = NONE
    cdef int64_t k
    spend(lp, length(cols, j))
    for k in range(cols.start[j], cols.start[j + 1]):
        if is_live(rows, cols.index[k]):
            i = cols.index[k]
            if cols.size[j] > 1 and rows.upper[i] - rows.lower[i] < INFINITY:
                return 0  # It is stopped both ways: the common case, which needs no value.
            a = cols.value[k]
            may_fall &= not isfinite(rows.lower[i] if a > 0 else rows.upper[i])
            may_rise &= not isfinite(rows.upper[i] if a > 0 else rows.lower[i])
            if not (may_fall or may_rise):
                break

    if may_fall and may_rise and lp.cost[j] == 0:
        return fix(lp, j, clip(0.0, lower, upper))
    if may_fall and is_welcome(lower, lp.cost[j]):
        return push_to_bound(lp, rows, cols, j, -1, lower)
    if may_rise and is_welcome(upper, -lp.cost[j]):
        return push_to_bound(lp, rows, cols, j, +1, upper)
    if cols.size[j] == 1 and is_slack(lp, rows, i, j, a):
        lp.slacks[i] += 1
        absorb(lp, i, j, a)
    return 0


# Fixed columns

cdef int fix(MutableLP lp, int32_t j, double value) except -1 nogil:
    record_fix(lp, j, value)
    lp.offset += lp.cost[j] * value
    cdef int64_t k
    cdef double a, cancelled = lp.cols.cancelled[j]
    if value != 0 or cancelled != 0:
        for k in range(lp.cols.start[j], lp.cols.start[j + 1]):
            a = lp.cols.value[k]
            shift_row(lp.rows, lp.cols.index[k], a * value, fabs(a) * cancelled)
    return lp.remove(lp.cols, lp.rows, j)


cdef int record_fix(MutableLP lp, int32_t j, double value) except -1 nogil:
    """Postsolve starts from x_j = 0, and needs r_j only if an earlier step has priced it."""
    if value == 0 and not lp.is_priced[j]:
        return 0
    cdef Step* step = lp.tape.push(undo_fix, NULL, lp.cols.size[j] if lp.is_priced[j] else 0)
    step.col, step.lower = j, value
    if lp.is_priced[j]:
        step.cost = lp.cost[j]
        lp.attach_line(lp.cols, lp.rows, j, NONE)
    return 0


cdef void undo_fix(const Step* step, Entries column, Point point) noexcept nogil:
    point.x[step.col] = datum(step.lower, point)
    point.r[step.col] += datum(step.cost, point) - dot(column, point.y)


# Dual fixing

cdef inline bint is_welcome(double bound, double gain) noexcept nogil:
    """Whether to move to a bound. A huge value costs its rows their accuracy, so it must pay."""
    return gain > 0 or (gain == 0 and not MAX_CONSTANT < fabs(bound) < INFINITY)


cdef int push_to_bound(
    MutableLP lp, Lines rows, Lines cols, int32_t j, int direction, double bound
) except -1 nogil:
    """Move x_j all the way in a direction that neither its cost nor any row resists."""
    if isfinite(bound):
        return fix(lp, j, bound)
    if fabs(lp.cost[j]) > NOISE * lp.cost_cancelled[j]:
        return lp.unbounded(j, direction, NONE, 0.0)
    # At no cost the column can satisfy all its rows, whatever the other columns do.
    cdef int64_t k
    for k in range(cols.start[j], cols.start[j + 1]):
        if is_live(rows, cols.index[k]):
            record_slack(lp, cols.index[k], j, cols.value[k], 0.0)
            lp.remove(rows, cols, cols.index[k])
    return fix(lp, j, clip(0.0, cols.lower[j], cols.upper[j]))


# Singleton columns

cdef bint is_slack(MutableLP lp, Lines rows, int32_t i, int32_t j, double a) except -1 nogil:
    if lp.slacks[i] == MAX_SLACKS:
        return False
    if lp.cost[j] == 0:
        return True
    if rows.lower[i] != rows.upper[i]:
        return False
    if can_move_cost(lp, j, a, largest_entry(lp, i)):
        return True
    lp.slacks[i] += 1  # A refusal has cost a scan of the row too.
    return False


cdef bint can_move_cost(MutableLP lp, int32_t j, double a, double row_largest) noexcept nogil:
    """Whether c_j, spread over a row in which x_j has entry a, leaves the other costs visible."""
    return fabs(lp.cost[j] / a) * row_largest <= MAX_COST_GROWTH * lp.typical_cost


cdef double largest_entry(MutableLP lp, int32_t i) except -1 nogil:
    cdef double largest = 0.0
    cdef bint are_all_live = lp.rows.size[i] == length(lp.rows, i)
    cdef int64_t k
    spend(lp, length(lp.rows, i))
    for k in range(lp.rows.start[i], lp.rows.start[i + 1]):
        if are_all_live or is_live(lp.cols, lp.rows.index[k]):
            largest = max(largest, fabs(lp.rows.value[k]))
    return largest


cdef int absorb(MutableLP lp, int32_t i, int32_t j, double a) except -1 nogil:
    """Widen row i by the range of its term a x_j, and remove column j, which is in no other row.

    If x_j has a cost the row must be an equality, of which c_j / a times is taken from the costs.
    """
    cdef double price = lp.cost[j] / a
    record_slack(lp, i, j, a, price)
    lp.remove(lp.cols, lp.rows, j)
    if price != 0:
        lp.offset += price * lp.rows.lower[i]
    subtract_from_costs(lp, lp.rows, lp.cols, i, price, lp.cost_cancelled[j] / fabs(a))
    widen(lp.rows, i, a * lp.cols.lower[j], a * lp.cols.upper[j])
    lp.rows.cancelled[i] = max(lp.rows.cancelled[i], fabs(a) * lp.cols.cancelled[j])
    lp.rows.enqueue(i)
    return 0


cdef void subtract_from_costs(
    MutableLP lp, Lines rows, Lines cols, int32_t i, double price, double cancelled
) noexcept nogil:
    cdef int64_t k
    cdef int32_t j
    for k in range(rows.start[i], rows.start[i + 1]):
        j = rows.index[k]
        if is_live(cols, j):
            if price != 0 or cancelled != 0:
                lp.cost_cancelled[j] = max(lp.cost_cancelled[j], cancelled * fabs(rows.value[k]))
                lp.cost[j] = minus(lp.cost[j], price * rows.value[k], &lp.cost_cancelled[j])
            touch(cols, j)


cdef void widen(Lines rows, int32_t i, double one_end, double other_end) noexcept nogil:
    if rows.lower[i] > -INFINITY:
        rows.lower[i] = minus(rows.lower[i], max(one_end, other_end), &rows.cancelled[i])
    if rows.upper[i] < INFINITY:
        rows.upper[i] = minus(rows.upper[i], min(one_end, other_end), &rows.cancelled[i])


cdef int record_slack(MutableLP lp, int32_t i, int32_t j, double a, double price) except -1 nogil:
    cdef Step* step = lp.tape.push(undo_slack, redo_slack, lp.rows.size[i])
    step.row, step.col, step.factor, step.cost = i, j, a, price
    step.lower, step.upper = lp.cols.lower[j], lp.cols.upper[j]
    step.other_lower, step.other_upper = lp.rows.lower[i], lp.rows.upper[i]
    lp.attach_line(lp.rows, lp.cols, i, j)
    return spend(lp, length(lp.rows, i))


cdef void undo_slack(const Step* step, Entries others, Point point) noexcept nogil:
    """Move x_j as little as satisfies the row, and give the row's multiplier its price back."""
    cdef double activity = dot(others, point.x)
    cdef double one_end = (datum(step.other_lower, point) - activity) / step.factor
    cdef double other_end = (datum(step.other_upper, point) - activity) / step.factor
    cdef double x = clip(point.x[step.col], min(one_end, other_end), max(one_end, other_end))
    point.x[step.col] = clip(x, datum(step.lower, point), datum(step.upper, point))
    point.r[step.col] -= step.factor * point.y[step.row]
    point.y[step.row] += datum(step.cost, point)


cdef void redo_slack(const Step* step, Entries others, Point point) noexcept nogil:
    point.y[step.row] -= step.cost
