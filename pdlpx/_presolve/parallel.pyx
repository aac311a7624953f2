"""Parallel rows and parallel columns, found by hashing."""

from libc.math cimport INFINITY, fabs, isfinite, isinf
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport qsort

from pdlpx._kernels.team cimport Part, cut_of, share_out
from pdlpx._presolve.columns cimport fix, largest_entry
from pdlpx._kernels.hashing cimport scrambled
from pdlpx._presolve.mutable cimport (
    Arena, Lines, MutableLP, is_curved, is_live, length, minus, spend, touch
)
from pdlpx._presolve.tape cimport Entries, Point, Step, clip, datum
from pdlpx._presolve.tolerances cimport NOISE, ROUNDING

# Larger families are merged in parts, so that sorting one does not hold up the poll.
cdef Py_ssize_t MAX_FAMILY = 1 << 17

# A line that is `ratio` times the first of its family. For a column, price = cost / ratio.
cdef struct Member:
    int32_t line
    double ratio, price

cdef struct Hashing:
    void* lines
    void* across
    uint64_t* hashes
    uint8_t* is_suspect

ctypedef int (*Merge)(MutableLP lp, Member* family, Py_ssize_t count) except -1 nogil


def merge_parallel_rows(MutableLP lp):
    merge_families(lp, lp.rows, lp.cols, merge_row_family)


def merge_parallel_columns(MutableLP lp):
    merge_families(lp, lp.cols, lp.rows, merge_column_family)


# Finding them

cdef int merge_families(MutableLP lp, Lines lines, Lines across, Merge merge) except -1:
    cdef Arena arena = Arena()
    cdef int32_t* successor = <int32_t*>arena.zeros(lines.count, sizeof(int32_t))
    if not link_by_hash(lp, lines, across, successor):
        return 0
    cdef double* dense = <double*>arena.zeros(across.count, sizeof(double))
    cdef Member* family = <Member*>arena.empty(min(lines.live, MAX_FAMILY), sizeof(Member))
    cdef int32_t first, line, following
    cdef Py_ssize_t count
    cdef double ratio
    with nogil:
        for first in range(lines.count):
            if not successor[first]:
                continue
            scatter(lines, first, dense, 1.0)
            family[0], count = Member(first, 1.0, 0.0), 1
            line = successor[first]
            while line and count < MAX_FAMILY:
                spend(lp, length(lines, line))
                ratio = ratio_to(dense, lines, across, line)
                if ratio != 0 and lines.size[line] == lines.size[first]:
                    family[count] = Member(line, ratio, 0.0)
                    count += 1
                following = successor[line]
                successor[line] = 0
                line = following
            scatter(lines, first, dense, 0.0)
            merge(lp, family, count)
    return 0


cdef bint link_by_hash(MutableLP lp, Lines lines, Lines across, int32_t* successor) except -1:
    """Set successor[line] to the next line with the same hash. Returns whether any line has one."""
    cdef Arena arena = Arena()
    cdef uint64_t* hashes = <uint64_t*>arena.empty(lines.count, sizeof(uint64_t))
    cdef int32_t* suspects = <int32_t*>arena.empty(lines.live + 1, sizeof(int32_t))
    cdef uint8_t* is_suspect = <uint8_t*>arena.zeros(lines.count, sizeof(uint8_t))
    cdef Hashing hashing = Hashing(<void*>lines, <void*>across, hashes, is_suspect)
    cdef Py_ssize_t s, count = 0
    cdef int32_t line
    share_out(hash_patterns, &hashing, cut_of(lines.start, lines.count), lp.threads, lp.poll)
    for line in range(lines.count):
        suspects[count] = line
        count += lines.size[line] > 0
    count = keep_crowded(lp, hashes, suspects, count)
    for s in range(count):
        is_suspect[suspects[s]] = True
    share_out(hash_directions, &hashing, cut_of(lines.start, lines.count), lp.threads, lp.poll)

    cdef uint64_t slot, slots = power_of_two(2 * count)
    cdef int32_t* table = <int32_t*>arena.zeros(slots, sizeof(int32_t))  # 1 + the latest line
    cdef bint is_linked = False
    with nogil:
        for s in range(count):
            spend(lp, 0)
            line = suspects[s]
            slot = hashes[line] & (slots - 1)
            while table[slot] and hashes[table[slot] - 1] != hashes[line]:
                slot = (slot + 1) & (slots - 1)
            if table[slot]:
                successor[table[slot] - 1], is_linked = line, True
            table[slot] = line + 1
    return is_linked


cdef void hash_patterns(void* data, Part part) noexcept nogil:
    cdef Hashing job = (<Hashing*>data)[0]
    cdef int32_t line
    for line in range(part.first, part.last):
        if (<Lines>job.lines).size[line] > 0:
            job.hashes[line] = pattern_hash(<Lines>job.lines, <Lines>job.across, line)


cdef void hash_directions(void* data, Part part) noexcept nogil:
    cdef Hashing job = (<Hashing*>data)[0]
    cdef int32_t line
    for line in range(part.first, part.last):
        if job.is_suspect[line]:
            job.hashes[line] = direction_hash(<Lines>job.lines, <Lines>job.across, line)


cdef Py_ssize_t keep_crowded(
    MutableLP lp, const uint64_t* hashes, int32_t* suspects, Py_ssize_t count
) except -1:
    """Keep the lines that share a bucket with another, and return their number.

    Unlike probing a table this needs no branch, and it clears nine in ten of the unique lines.
    """
    cdef Arena arena = Arena()
    cdef uint64_t bucket, bit, last = power_of_two(8 * count) - 1
    # One bit for each bucket, so that they stay in the cache.
    cdef uint64_t* occupied = <uint64_t*>arena.zeros(last // 64 + 1, sizeof(uint64_t))
    cdef uint64_t* crowded = <uint64_t*>arena.zeros(last // 64 + 1, sizeof(uint64_t))
    cdef Py_ssize_t s, kept = 0
    cdef int32_t line
    with nogil:
        for s in range(count):
            bucket = hashes[suspects[s]] & last
            bit = 1ULL << (bucket % 64)
            crowded[bucket // 64] |= occupied[bucket // 64] & bit
            occupied[bucket // 64] |= bit
        spend(lp, count)
        for s in range(count):
            line = suspects[s]
            bucket, suspects[kept] = hashes[line] & last, line
            kept += (crowded[bucket // 64] >> (bucket % 64)) & 1
        spend(lp, count)
    return kept


cdef inline uint64_t power_of_two(uint64_t at_least) noexcept nogil:
    cdef uint64_t power = 2
    while power < at_least:
        power *= 2
    return power


cdef inline uint64_t pattern_hash(Lines lines, Lines across, int32_t line) noexcept nogil:
    """A cheap hash, from the number of the live indices, their sum and the sum of their squares."""
    cdef uint64_t shifted, total = 0
    cdef int64_t k
    cdef bint are_all_live = lines.size[line] == length(lines, line)
    for k in range(lines.start[line], lines.start[line + 1]):
        shifted = <uint32_t>lines.index[k] + 0x7F4A7C15U
        total += shifted * shifted * (are_all_live or is_live(across, lines.index[k]))
    return scrambled(total)


cdef inline uint64_t direction_hash(Lines lines, Lines across, int32_t line) noexcept nogil:
    """A hash of the pattern and of |w'a| / |a|_1 for random w, which ignores scale and order."""
    cdef uint64_t pattern = 0, random
    cdef double weighted = 0.0, norm = 0.0
    cdef int64_t k
    cdef bint are_all_live = lines.size[line] == length(lines, line)
    for k in range(lines.start[line], lines.start[line + 1]):
        if are_all_live or is_live(across, lines.index[k]):
            random = scrambled(<uint64_t>lines.index[k] + 1)
            pattern += random
            weighted += lines.value[k] * <int32_t>(random >> 34)
            norm += fabs(lines.value[k])
    # Each w is a whole number below 2^30, so rounding to a whole number hides the last 23 bits.
    cdef double slope = fabs(weighted) / norm
    return scrambled(pattern + (<uint64_t>(slope + 0.3) if isfinite(slope) else 0))


cdef void scatter(Lines lines, int32_t line, double* dense, double factor) noexcept nogil:
    cdef int64_t k
    for k in range(lines.start[line], lines.start[line + 1]):
        dense[lines.index[k]] = factor * lines.value[k]


cdef double ratio_to(const double* dense, Lines lines, Lines across, int32_t line) noexcept nogil:
    """The factor that turns `dense` into the line, on the line's entries; 0 if there is none."""
    cdef double ratio = 0.0, value, base
    cdef int64_t k
    for k in range(lines.start[line], lines.start[line + 1]):
        if is_live(across, lines.index[k]):
            value, base = lines.value[k], dense[lines.index[k]]
            if ratio == 0 and base != 0:
                ratio = value / base
            if not fabs(value - ratio * base) <= ROUNDING * fabs(value):
                return 0.0
    return ratio


cdef Member* largest_member(Member* family, Py_ssize_t count) noexcept nogil:
    """The line to keep: its residual bounds those of the others."""
    cdef Member* largest = family
    cdef Py_ssize_t m
    for m in range(count):
        if fabs(family[m].ratio) > fabs(largest.ratio):
            largest = &family[m]
    return largest


# Rows

cdef int merge_row_family(MutableLP lp, Member* family, Py_ssize_t count) except -1 nogil:
    cdef Member* kept = largest_member(family, count)
    cdef double largest = largest_entry(lp, kept.line), ratio
    cdef Py_ssize_t m
    for m in range(count):
        if &family[m] != kept:
            ratio = family[m].ratio / kept.ratio
            merge_rows(lp, lp.rows, kept.line, family[m].line, ratio, largest)
    return 0


cdef int merge_rows(
    MutableLP lp, Lines rows, int32_t i, int32_t k, double ratio, double largest
) except -1 nogil:
    """Row k is `ratio` times row i, whose largest entry is given. Row i takes the tighter sides."""
    cdef double lower = (rows.lower[k] if ratio > 0 else rows.upper[k]) / ratio
    cdef double upper = (rows.upper[k] if ratio > 0 else rows.lower[k]) / ratio
    cdef double cancelled = max(rows.cancelled[i], rows.cancelled[k] / fabs(ratio))
    if lower == INFINITY or upper == -INFINITY:
        return 0  # A side has overflowed.
    # A side near zero may itself be the rounding error of a sum of the row's entries.
    cdef double scale = cancelled + largest
    if lower - rows.upper[i] > NOISE * (fabs(lower) + scale):
        return lp.infeasible(i, -1.0, k, 1 / ratio)
    if rows.lower[i] - upper > NOISE * (fabs(upper) + scale):
        return lp.infeasible(i, 1.0, k, -1 / ratio)

    cdef Step* step = lp.tape.push(undo_merge_rows, redo_merge_rows, 0)
    step.row, step.other, step.factor = i, k, ratio
    step.lower, step.upper = rows.lower[i], rows.upper[i]
    step.other_lower, step.other_upper = lower, upper
    rows.lower[i] = clip(lower, rows.lower[i], rows.upper[i])
    rows.upper[i] = clip(upper, rows.lower[i], rows.upper[i])
    if rows.upper[i] - rows.lower[i] < ROUNDING * fabs(rows.lower[i]):
        rows.upper[i] = rows.lower[i]
    rows.cancelled[i] = cancelled
    rows.enqueue(i)
    return lp.remove(rows, lp.cols, k)


cdef void undo_merge_rows(const Step* step, Entries entries, Point point) noexcept nogil:
    """The multiplier goes to the row whose side it is."""
    cdef double y = point.y[step.row]
    if (y > 0 and step.other_lower > step.lower) or (y < 0 and step.other_upper < step.upper):
        point.y[step.row], point.y[step.other] = 0.0, y / step.factor


cdef void redo_merge_rows(const Step* step, Entries entries, Point point) noexcept nogil:
    point.y[step.row] += step.factor * point.y[step.other]


# Columns

cdef int merge_column_family(MutableLP lp, Member* family, Py_ssize_t count) except -1 nogil:
    """Merge the columns of equal price, then fix those that another undercuts without limit."""
    cdef Py_ssize_t m, first = 0, last, linear = 0, distinct = 0
    cdef Member kept
    for m in range(count):
        family[m].price = lp.cost[family[m].line] / family[m].ratio
        family[linear] = family[m]
        linear += not is_curved(lp, family[m].line)
    count = linear
    qsort(family, count, sizeof(Member), by_price)
    while first < count:
        last = first + 1
        while last < count and (
            family[last].price - family[first].price <= ROUNDING * fabs(family[first].price)
        ):
            last += 1
        kept = largest_member(family + first, last - first)[0]
        for m in range(first, last):
            if family[m].line != kept.line:
                merge_columns(
                    lp, lp.cols, kept.line, family[m].line, family[m].ratio / kept.ratio
                )
        family[distinct] = kept
        distinct += 1
        first = last
    fix_dominated(lp, lp.cols, family, distinct, +1)
    return fix_dominated(lp, lp.cols, family, distinct, -1)


cdef int by_price(const void* left, const void* right) noexcept nogil:
    cdef const Member* a = <const Member*>left
    cdef const Member* b = <const Member*>right
    if a.price != b.price:
        return -1 if a.price < b.price else 1
    return -1 if a.line < b.line else 1


cdef int fix_dominated(
    MutableLP lp, Lines cols, Member* family, Py_ssize_t count, int direction
) except -1 nogil:
    """Once a column can move the rows in `direction` without limit, all dearer ones back off."""
    cdef Member* unlimited = NULL
    cdef Member* member
    cdef Py_ssize_t m
    cdef int32_t j
    cdef double ahead, behind, scale
    for m in range(count):
        member = &family[m if direction > 0 else count - 1 - m]
        j = member.line
        if not is_live(cols, j):
            continue
        behind, ahead = cols.lower[j], cols.upper[j]
        if direction * member.ratio < 0:
            behind, ahead = ahead, behind
        if unlimited == NULL:
            unlimited = member if isinf(ahead) else NULL
        elif isfinite(behind):
            fix(lp, j, behind)
        else:
            scale = fabs(member.price) + lp.cost_cancelled[j] / fabs(member.ratio)
            scale += lp.cost_cancelled[unlimited.line] / fabs(unlimited.ratio)
            if fabs(member.price - unlimited.price) > NOISE * scale:
                lp.unbounded(
                    unlimited.line, direction / unlimited.ratio, j, -direction / member.ratio
                )
    return 0


cdef int merge_columns(
    MutableLP lp, Lines cols, int32_t j, int32_t k, double ratio
) except -1 nogil:
    """Column k, with its cost, is `ratio` times column j, which now stands for x_j + ratio x_k."""
    cdef Step* step = lp.tape.push(undo_merge_columns, redo_merge_columns, 0)
    step.col, step.other, step.factor = j, k, ratio
    step.lower, step.upper = cols.lower[j], cols.upper[j]
    step.other_lower, step.other_upper = cols.lower[k], cols.upper[k]
    cdef double one_end = ratio * cols.lower[k], other_end = ratio * cols.upper[k]
    cols.cancelled[j] = max(cols.cancelled[j], fabs(ratio) * cols.cancelled[k])
    cols.lower[j] = minus(cols.lower[j], -min(one_end, other_end), &cols.cancelled[j])
    cols.upper[j] = minus(cols.upper[j], -max(one_end, other_end), &cols.cancelled[j])
    lp.cost_cancelled[j] = max(lp.cost_cancelled[j], lp.cost_cancelled[k] / fabs(ratio))
    lp.is_priced[j] |= lp.is_priced[k]
    touch(cols, j)
    return lp.remove(cols, lp.rows, k)


cdef void undo_merge_columns(const Step* step, Entries entries, Point point) noexcept nogil:
    """Split the sum, with x_k as near zero as the bounds allow."""
    cdef double merged = point.x[step.col]
    cdef double lower = datum(step.lower, point), upper = datum(step.upper, point)
    cdef double x_k = (merged - clip(merged, lower, upper)) / step.factor
    x_k = clip(x_k, datum(step.other_lower, point), datum(step.other_upper, point))
    point.x[step.other] = x_k
    point.x[step.col] = clip(merged - step.factor * x_k, lower, upper)
    point.r[step.other] = step.factor * point.r[step.col]


cdef void redo_merge_columns(const Step* step, Entries entries, Point point) noexcept nogil:
    point.x[step.col] += step.factor * point.x[step.other]
