"""The search for dense blocks: sets of columns, or of rows, that have nearly the same support.

The code speaks of lines, and of the lines across them. The longest line that is left leads a block.
"""

from collections import namedtuple

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t, uint8_t

from pdlpx._kernels.arrays cimport reading, writing_indices, writing_mask
from pdlpx._kernels.csr cimport Csr

cdef enum:
    MIN_LENGTH = 3
    PROBES = 16  # places of a line in which its companions are looked for, or an overlap
    SAMPLES = 256  # entries at equal distances, whose lines may lead even if they are bounded
    MOST_MEMBERS = 4096
    MAX_FILL = 3  # a block may hold this many times its entries once it is dense

cdef enum Kind:
    LOOSE  # an equality, or a column whose bounds are absent or wide
    BOUNDED  # an inequality, or a column with a bound that may well bind
    EXCLUDED

cdef double WIDE = 1e4

# `lines` begins with the `loose` ones, and `support` lists the lines across them, in order. `twins`
# has (line, place, sign) for each further line that is `sign` times lines[place]. `entries`
# counts those of both, and `density` is that of `lines` where no singleton crosses them.
Block = namedtuple("Block", "lines loose support twins entries density")


@cython.final
cdef class BlockSearch:
    """Yields disjoint blocks, the likeliest first, until it has read `budget` entries.

    Its user calls `reward` for each block that was worth finding.
    """

    cdef public int64_t budget
    cdef Csr lines, across
    cdef bint of_rows, has_paid
    cdef const double* cost
    cdef const double* lower
    cdef const double* upper
    cdef int32_t[MOST_MEMBERS] member  # the lines of the current block
    cdef uint8_t* is_taken  # by an earlier block, or as a candidate for the current one
    cdef uint8_t* is_marked  # for the lines across; all false between two uses
    cdef list memory
    cdef object poll

    def __init__(self, lp, bint of_rows, int64_t budget, poll):
        self.lines, self.across = (lp.A, lp.At) if of_rows else (lp.At, lp.A)
        self.of_rows, self.budget, self.poll, self.memory = of_rows, budget, poll, []
        self.cost = self.data(lp.c)
        self.lower = self.data(lp.row_lower if of_rows else lp.col_lower)
        self.upper = self.data(lp.row_upper if of_rows else lp.col_upper)
        self.is_taken, self.is_marked = self.mask(self.lines.rows), self.mask(self.lines.cols)

    cdef const double* data(self, vector) except? NULL:
        self.memory.append(np.ascontiguousarray(vector))
        return reading(self.memory[len(self.memory) - 1], len(vector))

    cdef uint8_t* mask(self, Py_ssize_t size) except? NULL:
        mask = np.zeros(size, np.bool_)
        self.memory.append(mask)
        return writing_mask(mask, size)

    def reward(self, int64_t work):
        self.budget += work
        self.has_paid = True

    def __iter__(self):
        cdef int32_t leader
        cdef Py_ssize_t count
        for leader in self.leaders():
            if self.budget < 0:
                return
            if not self.is_taken[leader] and (count := self.gather(leader)) > 1:
                self.poll()
                if (block := self.block(count)) is not None:
                    yield block

    def leaders(self):
        """The loose lines and a sample of the others. Then all, if those have led to a block."""
        yield from self.longest_first(self.lines.entries // SAMPLES + 1)
        if self.has_paid:
            yield from self.longest_first(1)

    cdef longest_first(self, int64_t spacing):
        """The lines of `list_leaders`: loose before bounded, and long before short."""
        cdef Py_ssize_t k, count = self.list_leaders(spacing, NULL)
        lines, ranks = np.empty(count, np.int32), np.empty(count, np.bool_)
        cdef int32_t* line = writing_indices(lines, count)
        cdef uint8_t* rank = writing_mask(ranks, count)
        self.list_leaders(spacing, line)
        for k in range(count):
            rank[k] = 64 * self.kind(line[k]) + 32 - log2(size(self.lines, line[k]))
        return lines[ranks.view(np.uint8).argsort(kind="stable")]

    cdef Py_ssize_t list_leaders(self, int64_t spacing, int32_t* listed) noexcept nogil:
        """The loose lines, and the bounded ones that hold one of the entries at this spacing."""
        cdef int64_t sample = spacing // 2
        cdef Py_ssize_t count = 0
        cdef int32_t line
        cdef Kind kind
        for line in range(self.lines.rows):
            kind = self.kind(line)
            if sample < self.lines.start[line + 1]:
                sample += (self.lines.start[line + 1] - sample + spacing - 1) // spacing * spacing
            elif kind == BOUNDED:
                continue
            if kind != EXCLUDED:
                if listed:
                    listed[count] = line
                count += 1
        return count

    cdef inline Kind kind(self, int32_t line) noexcept nogil:
        cdef double lower = self.lower[line], upper = self.upper[line]
        if size(self.lines, line) < MIN_LENGTH:
            return EXCLUDED
        if self.of_rows:
            return LOOSE if lower == upper else BOUNDED if is_bounded(lower, upper) else EXCLUDED
        if lower <= -WIDE and upper >= WIDE:
            return LOOSE
        return BOUNDED if lower < 0 < upper or upper - lower >= WIDE else EXCLUDED

    cdef Py_ssize_t gather(self, int32_t leader) noexcept nogil:
        """Put the leader and the lines that overlap it by half into `member`, and count them.

        Shorter loose lines, such as indicators, join for as long as the block stays half full.
        """
        cdef int64_t k, own, length = size(self.lines, leader), entries = length
        cdef Py_ssize_t count = 1, candidates = self.find_candidates(leader)
        cdef int32_t line
        cdef bint takes_short
        if candidates > 1:
            self.mark(leader, True)
            for takes_short in range(2):
                for k in range(count, candidates):
                    line, own = self.member[k], size(self.lines, self.member[k])
                    if (
                        (2 * own < length) == takes_short
                        and 2 * (entries + own) >= (count + 1) * length
                        and self.overlaps(line, own if takes_short else max(own, length))
                    ):
                        self.member[k], self.member[count] = self.member[count], line
                        count, entries = count + 1, entries + own
            self.mark(leader, False)
        for k in range(count if count > 1 else 0, candidates):
            self.is_taken[self.member[k]] = False
        return count

    cdef void mark(self, int32_t line, bint value) noexcept nogil:
        cdef int64_t k
        self.budget -= size(self.lines, line)
        for k in range(self.lines.start[line], self.lines.start[line + 1]):
            self.is_marked[self.lines.index[k]] = value

    cdef Py_ssize_t find_candidates(self, int32_t leader) noexcept nogil:
        cdef int64_t k, own, length = size(self.lines, leader), probes = min(length, PROBES)
        cdef int32_t probe, crossing, line
        cdef Kind kind
        cdef Py_ssize_t count = 1
        self.member[0], self.is_taken[leader] = leader, True
        for probe in range(probes):
            k = self.lines.start[leader] + probe * (length - 1) // (probes - 1)
            crossing = self.lines.index[k]
            self.budget -= 16  # a miss of the cache
            # A block has no more lines than their length, and as many twins.
            if size(self.across, crossing) > 4 * length + 16:
                continue
            self.budget -= size(self.across, crossing)
            for k in range(self.across.start[crossing], self.across.start[crossing + 1]):
                line = self.across.index[k]
                if self.is_taken[line] or count == MOST_MEMBERS:
                    continue
                own, kind = size(self.lines, line), self.kind(line)
                if kind != EXCLUDED and length <= own * (16 if kind == LOOSE else 2):
                    if own <= 2 * length:
                        self.member[count], self.is_taken[line] = line, True
                        count += 1
        return count

    cdef bint overlaps(self, int32_t line, int64_t length) noexcept nogil:
        """Whether the line shares more than half of `length` places with the marked one.

        Inequalities must share 7/8: most LPs have some that share less. A sample goes first.
        """
        cdef int64_t k, first = self.lines.start[line], last = self.lines.start[line + 1]
        cdef bint is_inequality = self.of_rows and self.kind(line) == BOUNDED
        cdef int64_t needed = length - length // 8 - 1 if is_inequality else length // 2
        cdef int64_t spare = last - first - needed, step = (last - first) // PROBES, hits = 0
        if step >= PROBES:
            for k in range(PROBES):
                hits += self.is_marked[self.lines.index[first + k * step + step // 2]]
            if 2 * hits * step < needed:
                return False
        for k in range(first, last):
            spare -= not self.is_marked[self.lines.index[k]]
            self.budget -= 1
            if spare <= 0:
                return False
        return True

    cdef block(self, Py_ssize_t count):
        """The members as a Block, or None."""
        cdef list loose = [], bounded = [], twins = []
        cdef Py_ssize_t k
        cdef int32_t line, other
        cdef int sign
        cdef dict by_fingerprint = {}
        cdef set freed = set()
        for line in sorted([self.member[k] for k in range(count)]):
            other = by_fingerprint.setdefault(fingerprint(self.lines, line), line)
            if other != line and (sign := ratio_of_twins(self.lines, line, other)):
                twins.append((line, other, sign))
                if self.are_loose_together(other, line, sign):
                    freed.add(other)
            else:
                bounded.append(line)
        self.budget -= 200 * count
        loose = [line for line in bounded if line in freed or self.is_loose(line)]
        bounded = sorted(set(bounded).difference(loose))
        return self.dense_block(loose + bounded, len(loose), twins) or (
            self.dense_block(loose, len(loose), twins) if bounded else None
        )

    cdef dense_block(self, list lines, Py_ssize_t loose, list twins):
        """None if there is too much fill, or if some bound is sure to bind for want of rows."""
        if len(lines) < 2:
            return None
        cdef int64_t k, entries = sum([size(self.lines, line) for line in lines])
        cdef int64_t length = 0, shared = 0, longest = MAX_FILL * entries // len(lines)
        support = np.empty(longest + 1, np.int32)
        cdef int32_t* crossing = writing_indices(support, longest + 1)
        cdef int32_t line
        for line in lines:
            for k in range(self.lines.start[line], self.lines.start[line + 1]):
                if not self.is_marked[self.lines.index[k]] and length <= longest:
                    crossing[length] = self.lines.index[k]
                    self.is_marked[crossing[length]] = True
                    length += 1
        for k in range(length):
            self.is_marked[crossing[k]] = False
            shared += size(self.across, crossing[k]) > 1
        self.budget -= entries
        if length > longest or (loose < len(lines) and 4 * shared < 5 * len(lines)):
            return None
        place = {line: k for k, line in enumerate(lines)}
        twins = [(twin, place[other], sign) for twin, other, sign in twins if other in place]
        density = (entries - length + shared) / <double>max(shared * len(lines), 1)
        entries += sum([size(self.lines, twin) for twin, _, _ in twins])
        support = np.sort(support[:length], kind="stable")
        return Block(np.array(lines, np.int32), loose, support, twins, entries, density)

    cdef bint is_loose(self, int32_t line) noexcept nogil:
        """A singleton across the line is a bound, or a slack, by another name."""
        cdef int64_t k
        if self.kind(line) != LOOSE:
            return False
        for k in range(self.lines.start[line], self.lines.start[line + 1]):
            if size(self.across, self.lines.index[k]) == 1:
                return False
        return True

    cdef bint are_loose_together(self, int32_t line, int32_t twin, int sign) noexcept nogil:
        """Whether two columns make a loose one, as x+ - x- do, or two rows an equality."""
        cdef double lower = self.lower[twin] if sign > 0 else -self.upper[twin]
        cdef double upper = self.upper[twin] if sign > 0 else -self.lower[twin]
        if self.of_rows:
            return max(lower, self.lower[line]) == min(upper, self.upper[line])
        return (
            self.cost[twin] == sign * self.cost[line]
            and lower + self.lower[line] <= -WIDE
            and upper + self.upper[line] >= WIDE
        )


cdef inline int64_t size(Csr lines, int32_t line) noexcept nogil:
    return lines.start[line + 1] - lines.start[line]


cdef inline bint is_bounded(double lower, double upper) noexcept nogil:
    return lower > -INFINITY or upper < INFINITY


cdef inline int log2(int64_t n) noexcept nogil:
    cdef int log = 0
    while n >> (log + 1):
        log += 1
    return log


cdef double fingerprint(Csr lines, int32_t line) noexcept nogil:
    """A number that is the same for twins, and rarely for other lines."""
    cdef double total = 0.0
    cdef int64_t k
    for k in range(lines.start[line], lines.start[line + 1]):
        total += lines.value[k] * (1.0 + 0.618 * lines.index[k])
    return fabs(total)


cdef int ratio_of_twins(Csr lines, int32_t line, int32_t other) noexcept nogil:
    """1 if the two lines are equal, -1 if they are opposite, and otherwise 0."""
    cdef int64_t k, p = lines.start[line], q = lines.start[other]
    cdef int sign = 1 if lines.value[p] == lines.value[q] else -1
    if size(lines, line) != size(lines, other):
        return 0
    for k in range(size(lines, line)):
        if lines.index[p + k] != lines.index[q + k]:
            return 0
        if lines.value[p + k] != sign * lines.value[q + k]:
            return 0
    return sign
