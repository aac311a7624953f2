"""Reductions of one row: empty, redundant, forcing and singleton rows, and the bounds rows imply.

`sign` names a side of a row by the sign of its multiplier: +1 the lower, -1 the upper.
"""

from libc.math cimport INFINITY, fabs, isfinite, isinf
from libc.stdint cimport int32_t, int64_t

from pdlpx._presolve.activity cimport Activity, Sum, activity_of, magnitude, total, without
from pdlpx._presolve.mutable cimport NONE, Lines, MutableLP, is_live, length, spend, touch
from pdlpx._presolve.tape cimport Entries, Point, Step, attach, clip
from pdlpx._presolve.tolerances cimport MAX_CONSTANT, NOISE, ROUNDING

# A row forces a column only if its rounding hides no larger relative move of that column.
cdef double FORCING_PLAY = 1e-10
# A bound is tightened by at least this share of max(1, its size), from terms up to this size. A
# looser bound would not guide the iterates, and it would magnify errors in the duality gap.
cdef double MIN_TIGHTENING = 1e-2, MAX_TIGHTENING_TERMS = 1e6


# The least or the greatest value of a row, and the sum of the magnitudes of its terms.
cdef struct Extreme:
    double value, magnitude


cdef int examine_row(MutableLP lp, Lines rows, Lines cols, int32_t i) except -1 nogil:
    spend(lp, length(rows, i))
    cdef Extreme least, most
    find_extremes(rows, cols, i, &least, &most)
    if is_forcing(lp, rows, cols, i, +1, most):
        return force(lp, rows, cols, i, +1)
    if is_forcing(lp, rows, cols, i, -1, least):
        return force(lp, rows, cols, i, -1)
    if rows.size[i] == 1:
        return turn_into_bounds(lp, rows, cols, i)

    cdef bint lower_idle = always_holds(rows.lower[i], +1, least)
    cdef bint upper_idle = always_holds(rows.upper[i], -1, most)
    if rows.size[i] == 0 or (lower_idle and upper_idle):
        return lp.remove(rows, cols, i)
    if lower_idle and isfinite(rows.lower[i]):
        drop_side(lp, rows, cols, i, +1)
    if upper_idle and isfinite(rows.upper[i]):
        drop_side(lp, rows, cols, i, -1)
    return 0


cdef inline void find_extremes(
    Lines rows, Lines cols, int32_t i, Extreme* least, Extreme* most
) noexcept nogil:
    cdef double at_lower, at_upper, low, high
    cdef int64_t k
    cdef int32_t j
    cdef bint are_all_live = rows.size[i] == length(rows, i)
    least[0] = most[0] = Extreme(0.0, 0.0)
    for k in range(rows.start[i], rows.start[i + 1]):
        j = rows.index[k]
        if are_all_live or is_live(cols, j):
            at_lower, at_upper = rows.value[k] * cols.lower[j], rows.value[k] * cols.upper[j]
            low, high = min(at_lower, at_upper), max(at_lower, at_upper)
            least.value += low
            least.magnitude += fabs(low)
            most.value += high
            most.magnitude += fabs(high)
            if max(least.value, -most.value) == -INFINITY:
                break


cdef inline double side_of(Lines rows, int32_t i, int sign) noexcept nogil:
    return rows.lower[i] if sign > 0 else rows.upper[i]


# Redundant sides

cdef inline bint always_holds(double side, int sign, Extreme worst) noexcept nogil:
    if isinf(side) or isinf(worst.value):
        return isinf(side)
    return sign * (worst.value - side) >= -ROUNDING * worst.magnitude


cdef int drop_side(MutableLP lp, Lines rows, Lines cols, int32_t i, int sign) except -1 nogil:
    cdef Step* step = lp.tape.push(NULL, redo_drop_side, 0)
    step.row, step.sign = i, sign
    (rows.lower if sign > 0 else rows.upper)[i] = -sign * INFINITY
    cdef int64_t k
    for k in range(rows.start[i], rows.start[i + 1]):
        touch(cols, rows.index[k])
    return 0


cdef void redo_drop_side(const Step* step, Entries entries, Point point) noexcept nogil:
    """If the side binds, so do the bounds that imply it, and they take over its multiplier."""
    if step.sign * point.y[step.row] > 0:
        point.y[step.row] = 0.0


# Forcing rows

cdef inline bint is_forcing(
    MutableLP lp, Lines rows, Lines cols, int32_t i, int sign, Extreme best
) except -1 nogil:
    """Whether the side holds only with every column at its best bound. Raises if it never does."""
    cdef double room = sign * (best.value - side_of(rows, i, sign))
    if not isfinite(room) or room > ROUNDING * best.magnitude:
        return False
    cdef double scale = best.magnitude + rows.cancelled[i], finest = INFINITY, a, bound
    cdef int64_t k
    cdef int32_t j
    for k in range(rows.start[i], rows.start[i + 1]):
        j, a = rows.index[k], rows.value[k]
        if is_live(cols, j):
            bound = cols.upper[j] if sign * a > 0 else cols.lower[j]
            scale += fabs(a) * cols.cancelled[j]
            finest = min(finest, fabs(a) * max(1.0, fabs(bound)))
    # A side near zero may itself be the rounding error of a sum of the row's entries.
    if room < -NOISE * (scale + finest if rows.size[i] else scale):
        lp.infeasible(i, sign, NONE, 0.0)
    return ROUNDING * best.magnitude <= FORCING_PLAY * finest


cdef int force(MutableLP lp, Lines rows, Lines cols, int32_t i, int sign) except -1 nogil:
    record_implied_bounds(lp, i, sign, rows.size[i])
    lp.attach_line(rows, cols, i, NONE)
    cdef int64_t k
    cdef int32_t j
    for k in range(rows.start[i], rows.start[i + 1]):
        j = rows.index[k]
        if is_live(cols, j):
            if sign * rows.value[k] > 0:
                cols.lower[j] = cols.upper[j]
            else:
                cols.upper[j] = cols.lower[j]
            lp.is_priced[j] = True
            cols.enqueue(j)
    return lp.remove(rows, cols, i)


# Singleton rows

cdef int turn_into_bounds(MutableLP lp, Lines rows, Lines cols, int32_t i) except -1 nogil:
    cdef int64_t k = rows.start[i]
    while not is_live(cols, rows.index[k]):
        k += 1
    cdef int32_t j = rows.index[k]
    cdef double a = rows.value[k], bound
    cdef int sign
    if isinf(clip(0.0, rows.lower[i], rows.upper[i]) / a):
        return 0  # The bound would overflow.
    for sign in range(-1, 2, 2):
        bound = side_of(rows, i, sign) / a
        if (bound > cols.lower[j]) if sign * a > 0 else (bound < cols.upper[j]):
            record_implied_bounds(lp, i, sign, 1)
            attach(lp.tape, j, a)
            tighten(lp, cols, j, sign * a > 0, bound, rows.cancelled[i] / fabs(a))
    return lp.remove(rows, cols, i)


cdef void tighten(
    MutableLP lp, Lines cols, int32_t j, bint is_lower, double bound, double cancelled
) noexcept nogil:
    (cols.lower if is_lower else cols.upper)[j] = clip(bound, cols.lower[j], cols.upper[j])
    cols.cancelled[j] = max(cols.cancelled[j], cancelled)
    lp.has_moved[j] = lp.any_has_moved = lp.is_priced[j] = True
    touch(cols, j)


# Bound tightening

def tighten_bounds(MutableLP lp):
    """Give columns the bounds that single rows imply, in one sweep.

    No new bound is used to imply another: along such a chain the multipliers grow geometrically.
    """
    cdef Lines rows = lp.rows, cols = lp.cols
    cdef Activity activity
    cdef int32_t i
    with nogil:
        for i in range(rows.count):
            spend(lp, length(rows, i))
            if rows.size[i] < 2 or not may_tighten(lp, rows, cols, i):
                continue
            activity = activity_of(rows, cols, i)
            if not tighten_by_side(lp, rows, cols, i, +1, activity.most):
                tighten_by_side(lp, rows, cols, i, -1, activity.least)


cdef inline bint may_tighten(MutableLP lp, Lines rows, Lines cols, int32_t i) noexcept nogil:
    """Whether no column of the row has moved, and the range of a term exceeds a side's room."""
    cdef double least = 0.0, most = 0.0, widest = 0.0, at_lower, at_upper, low, high
    cdef int64_t k
    cdef int32_t j
    cdef bint are_all_live = rows.size[i] == length(rows, i)
    # A side bounds no column once two of its terms are infinite.
    cdef int32_t open_below = 2 * (rows.upper[i] == INFINITY)
    cdef int32_t open_above = 2 * (rows.lower[i] == -INFINITY)
    for k in range(rows.start[i], rows.start[i + 1]):
        j = rows.index[k]
        if are_all_live or is_live(cols, j):
            at_lower, at_upper = rows.value[k] * cols.lower[j], rows.value[k] * cols.upper[j]
            low, high = min(at_lower, at_upper), max(at_lower, at_upper)
            least, most, widest = least + low, most + high, max(widest, high - low)
            open_below += low == -INFINITY
            open_above += high == INFINITY
            if lp.has_moved[j] or min(open_below, open_above) >= 2:
                return False
    return widest == INFINITY or widest > min(rows.upper[i] - least, most - rows.lower[i])


cdef int tighten_by_side(
    MutableLP lp, Lines rows, Lines cols, int32_t i, int sign, Sum best
) except -1 nogil:
    """Returns how many bounds it tightened."""
    cdef double side = side_of(rows, i, sign), a, bound, far, near, scale, gain
    cdef int64_t k
    cdef int32_t j, tightened = 0
    cdef Step* step = NULL
    cdef Sum others
    if isinf(side) or isinf(best.rest):
        return 0
    for k in range(rows.start[i], rows.start[i + 1]):
        j, a = rows.index[k], rows.value[k]
        if not is_live(cols, j):
            continue
        near, far = cols.lower[j], cols.upper[j]
        if sign * a < 0:
            near, far = far, near
        others = without(best, a * far)
        bound = (side - total(others)) / a
        scale = (magnitude(others) + fabs(side)) / fabs(a)
        gain = bound - near if sign * a > 0 else near - bound
        if not (
            scale < MAX_TIGHTENING_TERMS
            and gain >= MIN_TIGHTENING * max(1.0, fabs(bound))
            and cols.lower[j] <= bound <= cols.upper[j]
        ):
            continue
        if step == NULL:
            step = record_implied_bounds(lp, i, sign, 2 * <Py_ssize_t>rows.size[i])
        attach(lp.tape, j, a)
        tighten(lp, cols, j, sign * a > 0, bound, max(scale, rows.cancelled[i] / fabs(a)))
        tightened += 1
    if tightened:
        step.other = tightened
        for k in range(rows.start[i], rows.start[i + 1]):
            if lp.is_priced[rows.index[k]] and is_live(cols, rows.index[k]):
                attach(lp.tape, rows.index[k], rows.value[k])
    return tightened


# The undo of forcing rows, singleton rows and tightened bounds

cdef Step* record_implied_bounds(
    MutableLP lp, int32_t i, int sign, Py_ssize_t room
) except NULL nogil:
    cdef Step* step = lp.tape.push(undo_implied_bounds, NULL, room)
    step.row, step.sign = i, sign
    return step


cdef void undo_implied_bounds(const Step* step, Entries entries, Point point) noexcept nogil:
    """Raise the row's multiplier just until no reduced cost leans on a bound that the row implied.

    This never lowers the dual objective, wherever x is. The entries are the row's priced ones,
    after the `other` columns that got a bound; if `other` is 0, the row is forcing, and all did.

    Along a chain x[t] <= 2 x[t - 1] from x[0] = 0, every optimal y grows geometrically. A reduced
    cost of exactly 0 would then come out as a huge rounding error of either sign. A forcing row's
    multiplier can rise further at no cost, so a large one leaves a margin.
    """
    cdef double sign = step.sign, rise = 0.0
    cdef Py_ssize_t k, bounded = step.other
    for k in range(bounded if bounded else entries.count):
        rise = max(rise, sign * point.r[entries.index[k]] / entries.value[k])
    if rise > MAX_CONSTANT and not bounded:
        rise *= 1 + NOISE
    point.y[step.row] += sign * rise
    for k in range(bounded, entries.count):
        point.r[entries.index[k]] -= sign * rise * entries.value[k]
