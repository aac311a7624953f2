"""Doubleton equalities and columns with implied bounds, substituted out in batches.

A pivot (i, j) first clears column j from the other rows, which leaves x_j the slack of row i. That
row is then a bound on the other column of a doubleton, free if x_j was, or else an inequality. No
pivot row of a batch holds another's pivot column, so one pass over the matrix applies them all.

`direction` names a bound of a column: -1 the lower, +1 the upper.
"""

cimport cython
from libc.math cimport INFINITY, fabs, isfinite, isinf
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t

from pdlpx._presolve.activity cimport Activity, Sum, activity_of, add, magnitude, total, without
from pdlpx._presolve.columns cimport absorb, can_move_cost, largest_entry
from pdlpx._presolve.elimination cimport Pivot, eliminate
from pdlpx._presolve.mutable cimport (
    NONE, Arena, Lines, MutableLP, is_curved, is_live, length, spend
)
from pdlpx._presolve.tape cimport Entries, Point, Step, clip, datum, dot
from pdlpx._presolve.tolerances cimport MAX_CONSTANT, ROUNDING

# The least size of a pivot relative to its row, which bounds how much it magnifies errors.
cdef double MIN_PIVOT = 1e-3
# Partial pivoting, with room for ties: in a row longer than two, that relative size must be the
# largest of its column. Otherwise the rows that receive the pivot row become nearly parallel.
cdef double MIN_PIVOT_IN_COLUMN = 0.99

# An entry of the matrix is named by its place in the columns.
cdef int64_t NO_ENTRY = -1


def substitute(MutableLP lp, int free_fill, int bounded_fill, int64_t least_gain):
    """Apply one batch of pivots.

    Each may add `free_fill` entries if its column is free, and `bounded_fill` if one bound stays.
    The matrix is rewritten only for pivots whose rows and columns hold `least_gain` entries in all.
    """
    cdef Batch batch = Batch(lp, free_fill, bounded_fill)
    cdef Py_ssize_t p
    cdef int32_t line
    with nogil:
        for line in range(lp.rows.count):
            spend(lp, 0)
            if batch.equality_size[line] == 2:
                batch.try_doubleton(line)
        # Short columns cause the least fill, and get the first pick of the rows.
        for line in range(lp.cols.count):
            spend(lp, 0)
            if 0 < lp.cols.size[line] <= 2:
                batch.try_column(line)
        for line in range(lp.cols.count):
            spend(lp, 0)
            if lp.cols.size[line] > 2:
                batch.try_column(line)
        batch.commit(least_gain)
    batch.arena = None  # which frees its memory for the new matrix
    eliminate(lp, batch.pivots, batch.count)
    with nogil:
        for p in range(batch.count):
            absorb(lp, batch.pivots[p].row, batch.pivots[p].col, batch.pivots[p].value)


# What a pivot's row and column were before it was chosen, and the entries that imply its bounds.
cdef struct Before:
    double row_lower, row_upper, col_lower, col_upper
    int64_t lower_by, upper_by


@cython.final
cdef class Batch:
    cdef MutableLP lp
    cdef Lines rows, cols
    cdef int free_fill, bounded_fill
    cdef Pivot* pivots
    cdef Before* befores
    cdef Py_ssize_t count
    cdef double* largest_entries  # by row; zero until first needed
    cdef Activity* activities  # by row; set if is_surveyed
    cdef uint8_t* is_surveyed
    cdef int32_t* equality_size  # by row; INT32_MAX if it is removed, taken or an inequality
    cdef int32_t least_row_size, least_equality_size
    cdef uint8_t* row_is_taken  # it holds a pivot column
    cdef uint8_t* col_is_taken  # it lies in a pivot row
    cdef Arena arena, pivot_arena

    def __init__(self, MutableLP lp, int free_fill, int bounded_fill):
        self.free_fill, self.bounded_fill = free_fill, bounded_fill
        self.lp, self.rows, self.cols = lp, lp.rows, lp.cols
        self.arena, self.pivot_arena = Arena(), Arena()
        self.pivots = <Pivot*>self.pivot_arena.empty(self.rows.live, sizeof(Pivot))
        self.befores = <Before*>self.arena.empty(self.rows.live, sizeof(Before))
        self.largest_entries = <double*>self.arena.zeros(self.rows.count, sizeof(double))
        self.activities = <Activity*>self.arena.empty(self.rows.count, sizeof(Activity))
        self.is_surveyed = <uint8_t*>self.arena.zeros(self.rows.count, sizeof(uint8_t))
        self.row_is_taken = <uint8_t*>self.arena.zeros(self.rows.count, sizeof(uint8_t))
        self.col_is_taken = <uint8_t*>self.arena.zeros(self.cols.count, sizeof(uint8_t))
        self.equality_size = <int32_t*>self.arena.empty(self.rows.count, sizeof(int32_t))
        cdef int32_t i, size, least_row = INT32_MAX, least_equality = INT32_MAX
        for i in range(self.rows.count):
            size = self.rows.size[i] if self.rows.size[i] > 0 else INT32_MAX
            least_row = min(least_row, size)
            if self.rows.lower[i] != self.rows.upper[i]:
                size = INT32_MAX
            self.equality_size[i], least_equality = size, min(least_equality, size)
        self.least_row_size, self.least_equality_size = least_row, least_equality

    # Choosing pivots

    cdef int try_doubleton(self, int32_t i) except -1 nogil:
        """Pivot on the shorter column of an equality with two entries."""
        cdef Pivot best = Pivot(i, NONE, 0.0)
        cdef double largest = largest_entry(self.lp, i), a
        cdef int64_t k
        cdef int32_t j
        for k in range(self.rows.start[i], self.rows.start[i + 1]):
            j, a = self.rows.index[k], self.rows.value[k]
            if (
                is_live(self.cols, j)
                and not is_curved(self.lp, j)
                and fabs(a) >= MIN_PIVOT * largest
                and fabs(self.rows.lower[i]) <= MAX_CONSTANT * fabs(a)
                and can_move_cost(self.lp, j, a, largest)
                and (best.col == NONE or self.cols.size[j] < self.cols.size[best.col])
            ):
                best = Pivot(i, j, a)
        if best.col != NONE and not self.col_is_taken[best.col]:
            self.take(best, NO_ENTRY, NO_ENTRY)
        return 0

    cdef int try_column(self, int32_t j) except -1 nogil:
        """Pivot on the shortest row that must hold with equality, if a bound of x_j can go."""
        if is_curved(self.lp, j):
            return 0
        if self.col_is_taken[j] or self.longest_pivot_row(j) < self.least_row_size:
            return 0
        spend(self.lp, length(self.cols, j))
        cdef int direction = 0
        cdef int64_t entry = self.shortest_equality(j)
        if entry == NO_ENTRY:
            if self.lp.cost[j] >= 0:
                direction, entry = -1, self.sole_obstacle(j, -1)
            if self.lp.cost[j] <= 0 and entry == NO_ENTRY:
                direction, entry = +1, self.sole_obstacle(j, +1)
        if entry == NO_ENTRY:
            return 0
        cdef int32_t i = self.cols.index[entry]
        cdef double a = self.cols.value[entry]
        cdef double side = self.side_against(entry, direction)
        if fabs(side) > MAX_CONSTANT * fabs(a):
            return 0

        # One bound may stay, as a side of the pivot row, but not the one that x_j is heading for.
        cdef int64_t fill = <int64_t>(self.rows.size[i] - 2) * (self.cols.size[j] - 1) - 1
        cdef bint may_keep_bound = fill <= self.bounded_fill and can_move_cost(
            self.lp, j, a, self.largest(i)
        )
        cdef int64_t lower_by = NO_ENTRY, upper_by = NO_ENTRY
        if not self.can_drop_bound(j, -1, &lower_by):
            if not may_keep_bound or direction < 0:
                return 0
            may_keep_bound = False
        if not self.can_drop_bound(j, +1, &upper_by) and (not may_keep_bound or direction > 0):
            return 0
        self.take(Pivot(i, j, a), lower_by, upper_by)
        if lower_by != NO_ENTRY:
            self.drop_bound(j, -1)
        if upper_by != NO_ENTRY:
            self.drop_bound(j, +1)
        self.rows.lower[i] = self.rows.upper[i] = side
        return 0

    cdef int64_t shortest_equality(self, int32_t j) except -2 nogil:
        cdef int64_t k, best = NO_ENTRY
        cdef int32_t size, longest = self.longest_pivot_row(j)
        if longest < self.least_equality_size:
            return NO_ENTRY
        for k in range(self.cols.start[j], self.cols.start[j + 1]):
            size = self.equality_size[self.cols.index[k]]
            if size <= longest and self.is_stable_pivot(j, k):
                best, longest = k, size - 1
        return best

    cdef int64_t sole_obstacle(self, int32_t j, int direction) except -2 nogil:
        """The only row that stops x_j moving in `direction`, where it has no reason not to go."""
        cdef int64_t k, found = NO_ENTRY
        for k in range(self.cols.start[j], self.cols.start[j + 1]):
            if is_live(self.rows, self.cols.index[k]) and isfinite(self.side_against(k, direction)):
                if found != NO_ENTRY:
                    return NO_ENTRY
                found = k
        if found == NO_ENTRY or self.row_is_taken[self.cols.index[found]]:
            return NO_ENTRY
        if self.rows.size[self.cols.index[found]] > self.longest_pivot_row(j):
            return NO_ENTRY
        return found if self.is_stable_pivot(j, found) else NO_ENTRY

    cdef inline int32_t longest_pivot_row(self, int32_t j) noexcept nogil:
        """A pivot adds at most (row size - 2) (column size - 2) - 2 entries."""
        if self.cols.size[j] <= 2:
            return INT32_MAX - 1
        if self.cols.size[j] > self.free_fill + 4:
            return 2  # the common case, without a division
        return 2 + (self.free_fill + 2) // (self.cols.size[j] - 2)

    cdef inline bint is_stable_pivot(self, int32_t j, int64_t entry) except -1 nogil:
        cdef double size = self.relative_size(entry)
        cdef int64_t k
        # No relative size exceeds 1.
        if size < MIN_PIVOT_IN_COLUMN and self.rows.size[self.cols.index[entry]] > 2:
            for k in range(self.cols.start[j], self.cols.start[j + 1]):
                if is_live(self.rows, self.cols.index[k]):
                    if size < MIN_PIVOT_IN_COLUMN * self.relative_size(k):
                        return False
        return size >= MIN_PIVOT

    cdef inline double relative_size(self, int64_t entry) except -1 nogil:
        return fabs(self.cols.value[entry]) / self.largest(self.cols.index[entry])

    cdef inline double largest(self, int32_t i) except -1 nogil:
        if self.largest_entries[i] == 0:
            self.largest_entries[i] = largest_entry(self.lp, i)
        return self.largest_entries[i]

    cdef int take(self, Pivot pivot, int64_t lower_by, int64_t upper_by) except -1 nogil:
        cdef int64_t k
        for k in range(self.rows.start[pivot.row], self.rows.start[pivot.row + 1]):
            self.col_is_taken[self.rows.index[k]] = True
        for k in range(self.cols.start[pivot.col], self.cols.start[pivot.col + 1]):
            self.row_is_taken[self.cols.index[k]] = True
            self.equality_size[self.cols.index[k]] = INT32_MAX
        self.pivots[self.count] = pivot
        self.befores[self.count] = Before(
            self.rows.lower[pivot.row], self.rows.upper[pivot.row],
            self.cols.lower[pivot.col], self.cols.upper[pivot.col], lower_by, upper_by,
        )
        self.count += 1
        return spend(self.lp, length(self.rows, pivot.row) + length(self.cols, pivot.col))

    cdef int commit(self, int64_t least_gain) except -1 nogil:
        """Record the pivots, but take back those that need a new matrix if they gain too little."""
        cdef Py_ssize_t p, kept = 0
        cdef int64_t gain = 0
        cdef Pivot pivot
        cdef Before* before
        for p in range(self.count):
            pivot = self.pivots[p]
            if self.cols.size[pivot.col] > 1:
                gain += self.rows.size[pivot.row] + self.cols.size[pivot.col]
        for p in range(self.count):
            pivot, before = self.pivots[p], &self.befores[p]
            spend(self.lp, length(self.cols, pivot.col))
            if gain < least_gain and self.cols.size[pivot.col] > 1:
                self.rows.lower[pivot.row] = before.row_lower
                self.rows.upper[pivot.row] = before.row_upper
                self.cols.lower[pivot.col] = before.col_lower
                self.cols.upper[pivot.col] = before.col_upper
                continue
            if before.lower_by != NO_ENTRY:
                self.record_dropped_bound(pivot.col, -1, before.lower_by, before)
            if before.upper_by != NO_ENTRY:
                self.record_dropped_bound(pivot.col, +1, before.upper_by, before)
            self.pivots[kept] = pivot
            kept += 1
        self.count = kept
        return 0

    # Implied bounds

    cdef inline Activity* survey(self, int32_t i) except NULL nogil:
        if not self.is_surveyed[i]:
            spend(self.lp, length(self.rows, i))
            self.activities[i] = activity_of(self.rows, self.cols, i)
            self.is_surveyed[i] = True
        return &self.activities[i]

    cdef inline double side_against(self, int64_t entry, int direction) noexcept nogil:
        """The side of the entry's row that its column runs into when it moves in `direction`."""
        cdef int32_t i = self.cols.index[entry]
        return self.rows.upper[i] if direction * self.cols.value[entry] > 0 else self.rows.lower[i]

    cdef bint can_drop_bound(self, int32_t j, int direction, int64_t* implied_by) except -1 nogil:
        """Whether the bound is infinite, or implied by a row, whose entry is then reported."""
        cdef double bound = self.cols.upper[j] if direction > 0 else self.cols.lower[j]
        cdef double opposite = self.cols.lower[j] if direction > 0 else self.cols.upper[j]
        cdef double a, side, excess
        cdef Activity* activity
        cdef Sum others
        cdef int64_t k
        if isinf(bound):
            return True
        for k in range(self.cols.start[j], self.cols.start[j + 1]):
            a, side = self.cols.value[k], self.side_against(k, direction)
            if not is_live(self.rows, self.cols.index[k]) or isinf(side):
                continue
            activity = self.survey(self.cols.index[k])
            others = without(activity.least if direction * a > 0 else activity.most, a * opposite)
            excess = direction * ((side - total(others)) / a - bound)
            # Rounding in the row must be negligible for x_j.
            if excess <= ROUNDING * fabs(bound) and magnitude(others) <= MAX_CONSTANT * fabs(a):
                implied_by[0] = k
                return True
        return False

    cdef int record_dropped_bound(
        self, int32_t j, int direction, int64_t implied_by, const Before* before
    ) except -1 nogil:
        cdef Step* step = self.lp.tape.push(undo_drop_bound, redo_drop_bound, self.cols.size[j])
        step.row, step.col, step.sign = self.cols.index[implied_by], j, direction
        step.factor, step.cost = self.cols.value[implied_by], self.lp.cost[j]
        step.lower, step.upper = before.col_lower, before.col_upper
        self.lp.attach_line(self.cols, self.rows, j, NONE)
        return 0

    cdef void drop_bound(self, int32_t j, int direction) noexcept nogil:
        """The bound must not go on to imply others."""
        cdef double* bound = &(self.cols.upper if direction > 0 else self.cols.lower)[j]
        cdef Activity* activity
        cdef Sum* terms
        cdef double a
        cdef int64_t k
        for k in range(self.cols.start[j], self.cols.start[j + 1]):
            if self.is_surveyed[self.cols.index[k]]:
                a, activity = self.cols.value[k], &self.activities[self.cols.index[k]]
                terms = &activity.most if direction * a > 0 else &activity.least
                terms[0] = without(terms[0], a * bound[0])
                add(terms, a * direction * INFINITY)
        bound[0] = direction * INFINITY


cdef void undo_drop_bound(const Step* step, Entries column, Point point) noexcept nogil:
    point.x[step.col] = clip(point.x[step.col], datum(step.lower, point), datum(step.upper, point))


cdef void redo_drop_bound(const Step* step, Entries column, Point point) noexcept nogil:
    """The row that implies the bound takes over its multiplier."""
    cdef double reduced_cost = step.cost - dot(column, point.y)
    if step.sign * reduced_cost < 0:
        point.y[step.row] += reduced_cost / step.factor
