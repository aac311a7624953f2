"""A first look at a large LP, which copies nothing and tells whether presolve is worth starting.

The tests leave out the tolerances and the dearer conditions of the reductions, so they err towards
starting it.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, isfinite
from libc.stdint cimport int32_t, int64_t

from pdlpx._kernels.arrays cimport reading
from pdlpx._kernels.csr cimport Csr
from pdlpx._kernels.team cimport Cut, Part, cut_of, share_out
from pdlpx._presolve.mutable cimport NONE
from pdlpx._presolve.tolerances cimport NOISE

cdef enum:
    # Of rows, and again of columns: a share of 2% gets about 20 hits, and 5 are enough to start.
    SAMPLES = 1024
    REPEATED = -1  # in place of a verdict, where a long line is drawn again

cdef double GOLDEN_RATIO = 1.618033988749895


def looks_reducible(lp, double share, poll, int threads=1):
    """Whether, by a sample, this share of the LP lies in lines that a reduction may apply to.

    A line weighs one more than its entries. One is drawn from each equal slice of the weight.
    """
    cdef Screen screen = Screen(lp)
    cdef Csr A = screen.A
    cdef Cut samples = cut_of(NULL, SAMPLES)
    samples.line_work += 2 * A.entries // SAMPLES
    share_out(try_samples, <void*>screen, samples, threads, poll)
    cdef int sample, rows = 0, cols = 0
    cdef bint row_may_go = False, column_may_go = False
    for sample in range(SAMPLES):
        if screen.row_verdict[sample] != REPEATED:
            row_may_go = screen.row_verdict[sample]
        if screen.column_verdict[sample] != REPEATED:
            column_may_go = screen.column_verdict[sample]
        rows, cols = rows + row_may_go, cols + column_may_go
    found = rows * (A.entries + A.rows) + cols * (A.entries + A.cols)
    return found >= share * SAMPLES * (A.entries + A.rows + A.cols)


cdef void try_samples(void* screen, Part samples) noexcept nogil:
    cdef int sample
    for sample in range(samples.first, samples.last):
        (<Screen>screen).try_sample(sample)


def has_unreachable_row(lp, poll, int threads):
    """Whether the column bounds keep a row from its side. One is enough, so all are looked at."""
    cdef Screen screen = Screen(lp)
    share_out(find_unreachable, <void*>screen, cut_of(screen.A.start, screen.A.rows), threads, poll)
    return screen.has_unreachable_row


cdef void find_unreachable(void* screen, Part rows) noexcept nogil:
    cdef int32_t i
    for i in range(rows.first, rows.last):
        if (<Screen>screen).room(i, +1) < 0 or (<Screen>screen).room(i, -1) < 0:
            (<Screen>screen).has_unreachable_row = True


@cython.final
cdef class Screen:
    cdef Csr A, At, Q
    cdef const double* cost
    cdef const double* row_lower
    cdef const double* row_upper
    cdef const double* col_lower
    cdef const double* col_upper
    cdef list vectors
    cdef bint has_unreachable_row
    cdef int row_verdict[SAMPLES]
    cdef int column_verdict[SAMPLES]

    def __init__(self, lp):
        self.A, self.At, self.Q, self.vectors = lp.A, lp.At, lp.Q, []
        self.cost = self.data(lp.c)
        self.row_lower, self.row_upper = self.data(lp.row_lower), self.data(lp.row_upper)
        self.col_lower, self.col_upper = self.data(lp.col_lower), self.data(lp.col_upper)

    cdef const double* data(self, vector) except? NULL:
        vector = np.ascontiguousarray(vector)
        self.vectors.append(vector)
        return reading(vector, len(vector))

    cdef void try_sample(self, int sample) noexcept nogil:
        cdef int32_t i = newly_drawn(self.A, sample), j = newly_drawn(self.At, sample)
        self.row_verdict[sample] = REPEATED if i == NONE else <int>self.row_may_go(i)
        self.column_verdict[sample] = REPEATED if j == NONE else <int>self.column_may_go(j)

    # Rows

    cdef bint row_may_go(self, int32_t i) noexcept nogil:
        cdef double lower = self.row_lower[i], upper = self.row_upper[i]
        return (
            size(self.A, i) <= 1 + (lower == upper)
            or self.room(i, +1) <= NOISE * fabs(lower) < INFINITY
            or self.room(i, -1) <= NOISE * fabs(upper) < INFINITY
            or (
                (lower == -INFINITY or self.extreme(i, -1) >= lower - NOISE * fabs(lower))
                and (upper == INFINITY or self.extreme(i, +1) <= upper + NOISE * fabs(upper))
            )
            or self.may_have_parallel(self.A, self.At, i)
        )

    cdef inline double room(self, int32_t i, int sign) noexcept nogil:
        """How far the row can rise above its lower side (+1), or fall below its upper side (-1)."""
        cdef double side = self.row_lower[i] if sign > 0 else self.row_upper[i]
        return sign * (self.extreme(i, sign) - side) if isfinite(side) else INFINITY

    cdef inline double extreme(self, int32_t i, int sign) noexcept nogil:
        """The row's greatest (+1) or least (-1) value."""
        cdef const double* bounds[2]
        cdef double total = 0.0, a
        cdef int64_t k
        bounds[0], bounds[1] = self.col_lower, self.col_upper
        for k in range(self.A.start[i], self.A.start[i + 1]):
            a = self.A.value[k]
            total += a * bounds[sign * a > 0][self.A.index[k]]
            if not isfinite(total):
                break
        return total

    # Columns

    cdef bint column_may_go(self, int32_t j) noexcept nogil:
        cdef double lower = self.col_lower[j], upper = self.col_upper[j]
        if upper - lower <= NOISE * fabs(lower) < INFINITY:
            return True
        return (self.Q is None or size(self.Q, j) == 0) and (
            (size(self.At, j) == 1 and self.cost[j] == 0)
            or (self.cost[j] >= 0 and self.may_move(j, -1))
            or (self.cost[j] <= 0 and self.may_move(j, +1))
            or self.has_cheap_equality(j)
            or self.may_have_parallel(self.At, self.A, j)
        )

    cdef bint may_move(self, int32_t j, int direction) noexcept nogil:
        """Whether no row stops x_j from moving that way, or only one that makes a cheap pivot."""
        cdef int32_t i, obstacle = NONE
        cdef double rise
        cdef int64_t k
        for k in range(self.At.start[j], self.At.start[j + 1]):
            i, rise = self.At.index[k], direction * self.At.value[k]
            if isfinite(self.row_upper[i] if rise > 0 else self.row_lower[i]):
                if obstacle != NONE:
                    return False
                obstacle = i
        return obstacle == NONE or self.adds_no_entries(obstacle, j)

    cdef bint has_cheap_equality(self, int32_t j) noexcept nogil:
        cdef int32_t i
        cdef int64_t k
        for k in range(self.At.start[j], self.At.start[j + 1]):
            i = self.At.index[k]
            if self.row_lower[i] == self.row_upper[i] and self.adds_no_entries(i, j):
                return True
        return False

    cdef inline bint adds_no_entries(self, int32_t i, int32_t j) noexcept nogil:
        return min(size(self.A, i), size(self.At, j)) <= 2 or (
            (size(self.A, i) - 2) * (size(self.At, j) - 2) <= 2
        )

    # Parallel lines

    cdef bint may_have_parallel(self, Csr lines, Csr across, int32_t line) noexcept nogil:
        """A parallel line meets every line that this one meets, so the shortest is searched.

        The search is given up after the line's share of two passes over the matrix.
        """
        cdef int64_t k, same, budget = 2 * (lines.entries // SAMPLES + size(lines, line))
        cdef int32_t other, shortest = lines.index[lines.start[line]]
        for k in range(lines.start[line], lines.start[line + 1]):
            if size(across, lines.index[k]) < size(across, shortest):
                shortest = lines.index[k]
        for k in range(across.start[shortest], across.start[shortest + 1]):
            other, same = across.index[k], 0
            if other != line and size(lines, other) == size(lines, line):
                same = proportional_entries(lines, line, other)
            budget -= 1 + same
            if same == size(lines, line) or budget < 0:
                return True
        return False


cdef inline int64_t size(Csr lines, int32_t line) noexcept nogil:
    return lines.start[line + 1] - lines.start[line]


cdef int32_t newly_drawn(Csr lines, int sample) noexcept nogil:
    """NONE if the sample before it has the same line."""
    cdef int32_t line = drawn(lines, sample)
    return NONE if sample and line == drawn(lines, sample - 1) else line


cdef int32_t drawn(Csr lines, int sample) noexcept nogil:
    """The place within the slice varies, or it could keep step with a pattern in the LP."""
    cdef double place = (sample + (sample * GOLDEN_RATIO) % 1) / SAMPLES
    return line_at(lines, <int64_t>(place * (lines.entries + lines.rows)))


cdef int32_t line_at(Csr lines, int64_t weight) noexcept nogil:
    """The last line with at most this weight before it, or NONE if there are no lines."""
    cdef int64_t first = 0, last = lines.rows - 1, middle
    while first < last:
        middle = (first + last + 1) // 2
        if lines.start[middle] + middle <= weight:
            first = middle
        else:
            last = middle - 1
    return last


cdef int64_t proportional_entries(Csr lines, int32_t line, int32_t other) noexcept nogil:
    """For how many entries two sorted lines of one size are parallel, from their start."""
    cdef int64_t k, p = lines.start[line], q = lines.start[other]
    cdef double ratio = lines.value[q] / lines.value[p]
    for k in range(size(lines, line)):
        if lines.index[p + k] != lines.index[q + k]:
            return k
        if fabs(lines.value[q + k] - ratio * lines.value[p + k]) > NOISE * fabs(lines.value[q + k]):
            return k
    return size(lines, line)
