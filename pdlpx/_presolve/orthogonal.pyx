"""Rows that lie at a small angle to an equality, turned away from it.

Row k -= multiple * row i, with i an equality, leaves the feasible set as it is. It widens an angle
along which the iterates would zigzag, and which scaling the rows cannot change. Angles are measured
on the equilibrated matrix, because that is the one the iterations see.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport qsort

from pdlpx._presolve.matrix cimport Draft, copy_live_entries
from pdlpx._presolve.mutable cimport (
    NONE, Arena, Lines, MutableLP, is_live, length, shift_row, spend
)
from pdlpx._presolve.tape cimport Entries, Point, Step
from pdlpx._presolve.tolerances cimport MAX_CONSTANT, NOISE

# On Netlib 2 to 6 rounds do alike, and so do 3 to 30 new entries a row and cosines of 0.5 to 0.7.
cdef int ROUNDS = 3, MAX_FILL = 10
cdef double MIN_COSINE = 0.5
# The equality's residual comes back in the other row, times the multiple.
cdef double MAX_MULTIPLE = 1e3
# The share of a row's norm that must be left after all rounds. Its rounding errors do not shrink.
cdef double MIN_REMAINDER = 1e-4
# Longer columns are not searched for pairs of rows, which keeps the work linear.
cdef int MAX_COLUMN = 100
cdef int SCALING_PASSES = 4

cdef enum Norm:
    MIDDLE  # the geometric mean of the least and the largest entry
    LARGEST
    SUM


def orthogonalize_rows(MutableLP lp):
    """Subtract from each row its projection on the equality nearest in angle, in a few rounds."""
    cdef Projector projector = Projector(lp)
    for _ in range(ROUNDS):
        if not projector.run_round():
            break


# The best that can be done for a row.
cdef struct Projection:
    int32_t onto, fill
    double multiple, cosine

# A row that has a projection.
cdef struct Candidate:
    int32_t row, size
    double cosine

# What an equality has in common with the row at hand.
cdef struct Overlap:
    int32_t count
    double product


@cython.final
cdef class Projector:
    cdef MutableLP lp
    cdef Lines rows, cols
    cdef double* row_scale
    cdef double* col_scale  # zero on removed columns
    cdef double* norm  # of each scaled row
    cdef double* remainder  # the share of each row's norm that earlier rounds have left
    cdef Projection* projections
    cdef Overlap* overlaps  # all zero between rows
    cdef int32_t* neighbours
    cdef double* dense  # the row at hand; all zero between rows
    # The entries of the equalities in the short columns, by column.
    cdef int64_t* equality_start
    cdef int32_t* equality_index
    cdef double* equality_value
    cdef Arena arena

    def __init__(self, MutableLP lp):
        cdef Py_ssize_t i, count = lp.rows.count
        self.lp, self.rows, self.cols = lp, lp.rows, lp.cols
        self.arena = Arena()
        self.row_scale = <double*>self.arena.zeros(count, sizeof(double))
        self.col_scale = <double*>self.arena.zeros(self.cols.count, sizeof(double))
        self.norm = <double*>self.arena.zeros(count, sizeof(double))
        self.remainder = <double*>self.arena.zeros(count, sizeof(double))
        self.projections = <Projection*>self.arena.zeros(count, sizeof(Projection))
        self.overlaps = <Overlap*>self.arena.zeros(count, sizeof(Overlap))
        self.neighbours = <int32_t*>self.arena.zeros(count + 1, sizeof(int32_t))
        self.dense = <double*>self.arena.zeros(self.cols.count, sizeof(double))
        for i in range(count):
            self.remainder[i] = 1.0

    cdef int equilibrate(self) except -1 nogil:
        """Geometric, Ruiz and Pock-Chambolle scaling, much as the default method starts with."""
        cdef int32_t j
        for j in range(self.cols.count):
            self.col_scale[j] = is_live(self.cols, j)
        for _ in range(SCALING_PASSES):
            self.scaling_pass(MIDDLE)
        for _ in range(SCALING_PASSES):
            self.scaling_pass(LARGEST)
        return self.scaling_pass(SUM)

    cdef int scaling_pass(self, Norm norm) except -1 nogil:
        rescale(self.lp, self.rows, self.row_scale, self.col_scale, norm)
        return rescale(self.lp, self.cols, self.col_scale, self.row_scale, norm)

    cdef bint run_round(self) except -1:
        """Returns whether a row has changed."""
        cdef Arena arena = Arena()
        if not self.list_equalities(arena):
            return False
        cdef Candidate* candidates = <Candidate*>arena.empty(self.rows.live, sizeof(Candidate))
        cdef int32_t k, count = 0
        with nogil:
            self.equilibrate()
            for k in range(self.rows.count):
                self.norm[k] = self.scaled_norm(k) if self.rows.size[k] > 0 else 0.0
            for k in range(self.rows.count):
                self.propose(k)
                if self.projections[k].onto != NONE:
                    candidates[count] = Candidate(k, self.rows.size[k], self.projections[k].cosine)
                    count += 1
            qsort(candidates, count, sizeof(Candidate), by_angle)
        if count:
            self.project_rows(Draft(self.lp, self.choose(candidates, count)))
        return count > 0

    # Choosing pairs

    cdef bint list_equalities(self, Arena arena) except -1:
        """Returns whether they have an entry in a short column."""
        cdef int64_t q, end = 0, capacity = self.cols.start[self.cols.count] + 1
        cdef int32_t i, j
        self.equality_start = <int64_t*>arena.zeros(self.cols.count + 1, sizeof(int64_t))
        self.equality_index = <int32_t*>arena.empty(capacity, sizeof(int32_t))
        self.equality_value = <double*>arena.empty(capacity, sizeof(double))
        for j in range(self.cols.count):
            if 1 < self.cols.size[j] <= MAX_COLUMN:
                for q in range(self.cols.start[j], self.cols.start[j + 1]):
                    i = self.cols.index[q]
                    self.equality_index[end], self.equality_value[end] = i, self.cols.value[q]
                    end += is_live(self.rows, i) & (self.rows.lower[i] == self.rows.upper[i])
            self.equality_start[j + 1] = end
        return end > 0

    cdef double scaled_norm(self, int32_t i) except -1 nogil:
        cdef double total = 0.0, entry
        cdef int64_t p
        spend(self.lp, length(self.rows, i))
        for p in range(self.rows.start[i], self.rows.start[i + 1]):
            entry = self.rows.value[p] * self.col_scale[self.rows.index[p]]
            total += entry * entry
        return sqrt(total)

    cdef int propose(self, int32_t k) except -1 nogil:
        """Find the projection of row k, if it has one that is worth while and safe."""
        self.projections[k] = Projection(NONE, 0, 0.0, 0.0)
        cdef int32_t i = self.nearest_equality(k) if self.norm[k] > 0 else NONE
        if i == NONE:
            return 0
        cdef Overlap overlap = self.full_overlap(k, i)
        cdef double cosine = fabs(overlap.product) / (self.norm[i] * self.norm[k])
        cdef double multiple = overlap.product / (self.norm[i] * self.norm[i])
        if (
            cosine > MIN_COSINE
            and self.remainder[k] * sine(cosine) >= MIN_REMAINDER
            and fabs(multiple) <= MAX_MULTIPLE
            and fabs(multiple * self.rows.lower[i]) <= MAX_CONSTANT
        ):
            self.projections[k] = Projection(i, self.rows.size[i] - overlap.count, multiple, cosine)
        return spend(self.lp, length(self.rows, k) + length(self.rows, i))

    cdef int32_t nearest_equality(self, int32_t k) except -2 nogil:
        """The one at the least angle to row k, as far as the short columns tell, or NONE."""
        cdef int32_t i, j, n, count = 0, best = NONE
        cdef double weighted, reach, best_reach = 0.0
        cdef int64_t p, q
        cdef Overlap* overlap
        for p in range(self.rows.start[k], self.rows.start[k + 1]):
            j = self.rows.index[p]
            spend(self.lp, self.equality_start[j + 1] - self.equality_start[j])
            weighted = self.rows.value[p] * self.col_scale[j] * self.col_scale[j]
            for q in range(self.equality_start[j], self.equality_start[j + 1]):
                i = self.equality_index[q]
                overlap = &self.overlaps[i]
                self.neighbours[count] = i
                count += overlap.count == 0
                overlap.count += 1
                overlap.product += weighted * self.equality_value[q]
        for n in range(count):
            i = self.neighbours[n]
            overlap = &self.overlaps[i]
            if self.rows.size[i] - overlap.count <= MAX_FILL and i != k and self.norm[i] > 0:
                reach = fabs(overlap.product) / self.norm[i]
                if reach > best_reach:
                    best, best_reach = i, reach
            overlap[0] = Overlap(0, 0.0)
        return best

    cdef Overlap full_overlap(self, int32_t k, int32_t i) noexcept nogil:
        cdef Overlap overlap = Overlap(0, 0.0)
        cdef int64_t p
        cdef int32_t j
        self.scatter(k)
        for p in range(self.rows.start[i], self.rows.start[i + 1]):
            j = self.rows.index[p]
            overlap.count += self.dense[j] != 0
            overlap.product += (
                self.dense[j] * self.col_scale[j] * self.rows.value[p] * self.col_scale[j]
            )
        self.clear(k)
        return overlap

    cdef int64_t choose(self, const Candidate* candidates, int32_t count) except -1:
        """Drop projections so that no row both changes and is subtracted. Returns the fill."""
        cdef Arena arena = Arena()
        cdef uint8_t* changes = <uint8_t*>arena.zeros(self.rows.count, sizeof(uint8_t))
        cdef uint8_t* is_subtracted = <uint8_t*>arena.zeros(self.rows.count, sizeof(uint8_t))
        cdef int64_t fill = 0
        cdef int32_t i, k, n
        for n in range(count):
            k = candidates[n].row
            i = self.projections[k].onto
            if is_subtracted[k] or changes[i]:
                self.projections[k].onto = NONE
            else:
                changes[k] = is_subtracted[i] = True
                fill += self.projections[k].fill
        return fill

    # Changing rows

    cdef int project_rows(self, Draft draft) except -1:
        """Give the LP its live entries after the projections, in no order within a row."""
        cdef int64_t end = 0
        cdef int32_t i, k
        with nogil:
            for k in range(self.rows.count):
                spend(self.lp, length(self.rows, k))
                i = self.projections[k].onto
                if i != NONE:
                    self.scatter(k)
                    self.subtract(k, self.projections[k])
                    end = self.gather(i, draft.index, draft.value, end)
                    end = self.gather(k, draft.index, draft.value, end)
                    self.rows.size[k] = end - draft.start[k]
                elif self.rows.size[k] > 0:
                    end += copy_live_entries(
                        self.rows, self.cols, k, draft.index + end, draft.value + end
                    )
                draft.start[k + 1] = end
        return draft.adopt()

    cdef int subtract(self, int32_t k, Projection projection) except -1 nogil:
        """Take the projection from row k, which is the row at hand."""
        cdef int32_t j, i = projection.onto
        cdef double term, multiple = projection.multiple
        cdef int64_t p
        cdef Step* step = self.lp.tape.push(undo_projection, redo_projection, 0)
        step.row, step.other, step.factor = k, i, multiple
        for p in range(self.rows.start[i], self.rows.start[i + 1]):
            j, term = self.rows.index[p], multiple * self.rows.value[p]
            if is_live(self.cols, j):
                self.dense[j] -= term
                if fabs(self.dense[j]) <= NOISE * fabs(term):
                    self.dense[j] = 0.0
        shift_row(
            self.rows, k, multiple * self.rows.lower[i], fabs(multiple) * self.rows.cancelled[i]
        )
        self.remainder[k] *= sine(projection.cosine)
        return spend(self.lp, length(self.rows, i))

    # The row at hand

    cdef void scatter(self, int32_t i) noexcept nogil:
        cdef int64_t p
        for p in range(self.rows.start[i], self.rows.start[i + 1]):
            if is_live(self.cols, self.rows.index[p]):
                self.dense[self.rows.index[p]] = self.rows.value[p]

    cdef void clear(self, int32_t i) noexcept nogil:
        cdef int64_t p
        for p in range(self.rows.start[i], self.rows.start[i + 1]):
            self.dense[self.rows.index[p]] = 0.0

    cdef int64_t gather(self, int32_t i, int32_t* index, double* value, int64_t end) noexcept nogil:
        """Move its nonzeros in the columns of row i to (index, value), and return the new end."""
        cdef int64_t p
        cdef int32_t j
        for p in range(self.rows.start[i], self.rows.start[i + 1]):
            j = self.rows.index[p]
            if self.dense[j] != 0:
                index[end], value[end] = j, self.dense[j]
                self.dense[j] = 0.0
                end += 1
        return end


cdef int by_angle(const void* left, const void* right) noexcept nogil:
    """The smallest angles go first. Of two rows that choose each other, the longer changes."""
    cdef const Candidate* a = <const Candidate*>left
    cdef const Candidate* b = <const Candidate*>right
    if a.cosine != b.cosine:
        return -1 if a.cosine > b.cosine else 1
    return b.size - a.size if a.size != b.size else a.row - b.row


cdef inline double sine(double cosine) noexcept nogil:
    return sqrt(max(1 - cosine * cosine, 0.0))


cdef int rescale(
    MutableLP lp, Lines lines, double* scale, const double* across, Norm norm
) except -1 nogil:
    """Bring each line's middle to 1, or another norm halfway. Removed lines have a zero scale."""
    cdef double entry, least, most, total
    cdef int64_t p
    cdef int32_t line
    for line in range(lines.count):
        if lines.size[line] <= 0:
            continue
        spend(lp, length(lines, line))
        least, most, total = INFINITY, 0.0, 0.0
        for p in range(lines.start[line], lines.start[line + 1]):
            entry = fabs(lines.value[p]) * across[lines.index[p]]
            if norm == SUM:
                total += entry
            else:
                most = max(most, entry)
            if norm == MIDDLE and entry > 0:
                least = min(least, entry)
        if norm == MIDDLE:
            scale[line] = 1 / sqrt(least * most)
        else:
            scale[line] = sqrt(scale[line] / (most if norm == LARGEST else total))
    return 0


cdef void undo_projection(const Step* step, Entries entries, Point point) noexcept nogil:
    """A row operation leaves x and A'y as they are, and changes the equality's multiplier."""
    point.y[step.other] -= step.factor * point.y[step.row]


cdef void redo_projection(const Step* step, Entries entries, Point point) noexcept nogil:
    point.y[step.other] += step.factor * point.y[step.row]
