"""Reductions of one column: fixed and empty columns, dual fixing, and singletons as slacks."""

from libc.math cimport INFINITY, fabs, isfinite
from libc.stdint cimport int32_t, int64_t

from pdlpx._presolve.model cimport (
    NONE, Lines, Model, is_live, length, minus, shift_row, spend, touch
)
from pdlpx._presolve.tape cimport Entries, Point, Step, clip, datum, dot
from pdlpx._presolve.tolerances cimport MAX_CONSTANT, NOISE, ROUNDING

# Each slack copies its row to the tape. More than a few in one row are parallel, and merge first.
cdef int MAX_SLACKS = 4
# A cost is moved to other columns only up to this multiple of the typical cost. A huge penalty
# would drown their costs, and cancel again in y. On Netlib 1e2 and 1e6 both take more passes.
cdef double MAX_COST_GROWTH = 1e4


cdef int examine_column(Model model, Lines rows, Lines cols, int32_t j) except -1 nogil:
    cdef double lower = cols.lower[j], upper = cols.upper[j], a = 0.0
    if lower == upper or upper - lower < ROUNDING * fabs(lower):
        return fix(model, j, lower)

    # Without harm to the objective or to any row:
    cdef bint may_fall = model.cost[j] >= 0, may_rise = model.cost[j] <= 0
    cdef int32_t i = NONE
    cdef int64_t k
    spend(model, length(cols, j))
    for k in range(cols.start[j], cols.start[j + 1]):
        if is_live(rows, cols.index[k]):
            i, a = cols.index[k], cols.value[k]
            may_fall &= not isfinite(rows.lower[i] if a > 0 else rows.upper[i])
            may_rise &= not isfinite(rows.upper[i] if a > 0 else rows.lower[i])
            if not (may_fall or may_rise):
                break

    if may_fall and may_rise and model.cost[j] == 0:
        return fix(model, j, clip(0.0, lower, upper))
    if may_fall and is_welcome(lower, model.cost[j]):
        return push_to_bound(model, rows, cols, j, -1, lower)
    if may_rise and is_welcome(upper, -model.cost[j]):
        return push_to_bound(model, rows, cols, j, +1, upper)
    if cols.size[j] == 1 and is_slack(model, rows, i, j, a):
        model.slacks[i] += 1
        absorb(model, i, j, a)
    return 0


# Fixed columns

cdef int fix(Model model, int32_t j, double value) except -1 nogil:
    cdef Step* step = model.tape.push(undo_fix, NULL, model.cols.size[j])
    step.col, step.cost, step.lower = j, model.cost[j], value
    model.attach_line(model.cols, model.rows, j, NONE)
    model.offset += model.cost[j] * value
    cdef int64_t k
    cdef double a, cancelled = model.cols.cancelled[j]
    if value != 0 or cancelled != 0:
        for k in range(model.cols.start[j], model.cols.start[j + 1]):
            a = model.cols.value[k]
            shift_row(model.rows, model.cols.index[k], a * value, fabs(a) * cancelled)
    return model.remove(model.cols, model.rows, j)


cdef void undo_fix(const Step* step, Entries column, Point point) noexcept nogil:
    point.x[step.col] = datum(step.lower, point)
    point.r[step.col] = datum(step.cost, point) - dot(column, point.y)


# Dual fixing

cdef inline bint is_welcome(double bound, double gain) noexcept nogil:
    """Whether to move to a bound. A huge value costs its rows their accuracy, so it must pay."""
    return gain > 0 or (gain == 0 and not MAX_CONSTANT < fabs(bound) < INFINITY)


cdef int push_to_bound(
    Model model, Lines rows, Lines cols, int32_t j, int direction, double bound
) except -1 nogil:
    """Move x_j all the way in a direction that neither its cost nor any row resists."""
    if isfinite(bound):
        return fix(model, j, bound)
    if fabs(model.cost[j]) > NOISE * model.cost_cancelled[j]:
        return model.unbounded(j, direction, NONE, 0.0)
    # At no cost the column can satisfy all its rows, whatever the other columns do.
    cdef int64_t k
    for k in range(cols.start[j], cols.start[j + 1]):
        if is_live(rows, cols.index[k]):
            record_slack(model, cols.index[k], j, cols.value[k], 0.0)
            model.remove(rows, cols, cols.index[k])
    return fix(model, j, clip(0.0, cols.lower[j], cols.upper[j]))


# Singleton columns

cdef bint is_slack(Model model, Lines rows, int32_t i, int32_t j, double a) except -1 nogil:
    if model.slacks[i] == MAX_SLACKS:
        return False
    if model.cost[j] == 0:
        return True
    if rows.lower[i] != rows.upper[i]:
        return False
    if can_move_cost(model, j, a, largest_entry(model, i)):
        return True
    model.slacks[i] += 1  # A refusal has cost a scan of the row too.
    return False


cdef bint can_move_cost(Model model, int32_t j, double a, double row_largest) noexcept nogil:
    """Whether c_j, spread over a row in which x_j has entry a, leaves the other costs visible."""
    return fabs(model.cost[j] / a) * row_largest <= MAX_COST_GROWTH * model.typical_cost


cdef double largest_entry(Model model, int32_t i) except -1 nogil:
    cdef double largest = 0.0
    cdef int64_t k
    spend(model, length(model.rows, i))
    for k in range(model.rows.start[i], model.rows.start[i + 1]):
        if is_live(model.cols, model.rows.index[k]):
            largest = max(largest, fabs(model.rows.value[k]))
    return largest


cdef int absorb(Model model, int32_t i, int32_t j, double a) except -1 nogil:
    """Widen row i by the range of its term a x_j, and remove column j, which is in no other row.

    If x_j has a cost the row must be an equality, of which c_j / a times is taken from the costs.
    """
    cdef double price = model.cost[j] / a
    record_slack(model, i, j, a, price)
    model.remove(model.cols, model.rows, j)
    if price != 0:
        model.offset += price * model.rows.lower[i]
    subtract_from_costs(model, model.rows, model.cols, i, price, model.cost_cancelled[j] / fabs(a))
    widen(model.rows, i, a * model.cols.lower[j], a * model.cols.upper[j])
    model.rows.cancelled[i] = max(model.rows.cancelled[i], fabs(a) * model.cols.cancelled[j])
    model.rows.enqueue(i)
    return 0


cdef void subtract_from_costs(
    Model model, Lines rows, Lines cols, int32_t i, double price, double cancelled
) noexcept nogil:
    cdef int64_t k
    cdef int32_t j
    for k in range(rows.start[i], rows.start[i + 1]):
        j = rows.index[k]
        if is_live(cols, j):
            model.cost_cancelled[j] = max(model.cost_cancelled[j], cancelled * fabs(rows.value[k]))
            model.cost[j] = minus(model.cost[j], price * rows.value[k], &model.cost_cancelled[j])
            touch(cols, j)


cdef void widen(Lines rows, int32_t i, double one_end, double other_end) noexcept nogil:
    if rows.lower[i] > -INFINITY:
        rows.lower[i] = minus(rows.lower[i], max(one_end, other_end), &rows.cancelled[i])
    if rows.upper[i] < INFINITY:
        rows.upper[i] = minus(rows.upper[i], min(one_end, other_end), &rows.cancelled[i])


cdef int record_slack(Model model, int32_t i, int32_t j, double a, double price) except -1 nogil:
    cdef Step* step = model.tape.push(undo_slack, redo_slack, model.rows.size[i])
    step.row, step.col, step.factor, step.cost = i, j, a, price
    step.lower, step.upper = model.cols.lower[j], model.cols.upper[j]
    step.other_lower, step.other_upper = model.rows.lower[i], model.rows.upper[i]
    model.attach_line(model.rows, model.cols, i, j)
    return spend(model, length(model.rows, i))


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
