"""The numbers of LDL' = K = [Q + diag(p) A'; A -diag(q)], and solves with them.

The method is left-looking: a block gathers the updates of earlier blocks, always in one order.
Threads share the rows of a large block, so their number changes no bit.
"""

import numpy as np

cimport cython
from cython.parallel cimport parallel
from libc.math cimport copysign, fabs
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from pdlpx._factor.symbolic cimport Extent, Update
from pdlpx._kernels.arrays cimport allocate, reading, reading_indices, writing
from pdlpx._kernels.csr cimport Csr
from pdlpx._kernels.paths cimport LANES, MOST_WIDTH, Block, KernelPath, Target
from pdlpx._kernels.team cimport Member, Team, form_team, join_team, team_size

from pdlpx._kernels.paths import available_paths

# Work is counted in the flops of a wide block.
cdef double FLOPS_BETWEEN_POLLS = 5e8
cdef double THIN_FLOP = 12
cdef double UPDATE_FLOPS = 200
cdef double FLOPS_PER_ENTRY = 500  # for team_size, with the cost of waking the threads

# Both are relative to a pivot's mass. A plain interior-point method solved 66 of 67 Netlib LPs with
# these, 58 with a new pivot of 1e-7, and 40 with a huge one, which drops the line from the step.
cdef double LOST_PIVOT = 1e-15
cdef double NEW_PIVOT = 1e-11
# Every pivot grows by about its own rounding error, so that the errors cannot make later ones lose
# their sign. Without it, degenerate LPs such as degen3 break down in the last steps.
cdef double PIVOT_GROWTH = 4e-15

# Fill decays along a chain, and would end as subnormal numbers, which many processors are slow at.
cdef double NEGLIGIBLE = 1e-120

cdef enum:
    STRIPS = MOST_WIDTH * MOST_WIDTH


@cython.final
cdef class Factor:
    """Holds the analysed A and Q, and takes any p and q that make K quasi-definite."""

    def __init__(self, analysis, KernelPath path=None):
        cdef Pattern pattern = analysis.pattern
        cdef Csr A = analysis.A, Q = analysis.Q
        cdef int64_t size = pattern.size, entries = A.entries + (0 if Q is None else Q.entries // 2)
        cdef KernelPath chosen = path or available_paths()[0]
        self.pattern, self.size, self.cols, self.memory = pattern, size, A.cols, []
        self.loops, self.place = &chosen.loops.blocks, reading_indices(pattern.places, size)
        self.start = <int64_t*>allocate(self.memory, (size + 2) * sizeof(int64_t))
        self.row = <int32_t*>allocate(self.memory, entries * sizeof(int32_t))
        self.lines = <double**>allocate(self.memory, size * sizeof(double*))
        self.entry, self.values = numbers(self, entries), numbers(self, pattern.values + LANES)
        self.pivoting.diagonal, self.pivots = numbers(self, size), numbers(self, size)
        self.scratch, self.curvature = numbers(self, 2 * size), numbers(self, A.cols)
        memset(self.values + pattern.values, 0, LANES * sizeof(double))
        memset(self.curvature, 0, A.cols * sizeof(double))
        with nogil:
            sort_entries(self, A, Q)

    def factorize(self, p, q, int threads, poll):
        """Returns how many pivots had to be replaced."""
        cdef const double* positive = reading(p, self.cols)
        cdef const double* negative = reading(q, self.size - self.cols)
        cdef const Update* updates = self.pattern.update
        cdef const Extent* extent = self.pattern.extent
        cdef Py_ssize_t j, b
        if threads > self.most_threads:
            self.strips, self.most_threads = numbers(self, threads * STRIPS), threads
        self.is_complete, self.pivoting.replaced = False, 0
        self.version += 1
        with nogil:
            for j in range(self.cols):
                self.pivoting.diagonal[self.place[j]] = self.curvature[j] + positive[j]
            for j in range(self.cols, self.size):
                self.pivoting.diagonal[self.place[j]] = -negative[j - self.cols]
            for b in range(self.pattern.blocks):
                if extent[b].width == 1:
                    compute_column(self, &extent[b], updates)
                else:
                    compute_block(self, &extent[b], updates, threads, poll)
                updates += extent[b].updates
                poll_if_due(self, poll)
        self.is_complete = True
        return self.pivoting.replaced

    def solve(self, rhs):
        """inverse(K) rhs, for a vector or for each row of a matrix with two."""
        if not self.is_complete:
            raise RuntimeError("there is no complete factorization to solve with")
        cdef Py_ssize_t j, r, size = self.size, count = 1 if rhs.ndim == 1 else 2
        result = np.empty(rhs.shape)
        cdef const double* given = reading(rhs, count * size)
        cdef double* out = writing(result, count * size)
        cdef double* x = self.scratch
        with nogil:
            for r in range(count):
                for j in range(size):
                    x[r * size + self.place[j]] = given[r * size + j]
            if count == 1:
                self.solve_in_place(x)
            else:
                substitute(self, x, x + size, True)
            for r in range(count):
                for j in range(size):
                    out[r * size + j] = x[r * size + self.place[j]]
        return result

    cdef void solve_in_place(self, double* x) noexcept nogil:
        """x is in the factor's order."""
        substitute(self, x, NULL, False)


cdef double* numbers(Factor factor, int64_t count) except NULL:
    return <double*>allocate(factor.memory, count * sizeof(double))


cdef void sort_entries(Factor factor, Csr A, Csr Q) noexcept nogil:
    """A counting sort. start[j + 1] is where column j's next entry goes, and ends as its end."""
    cdef int64_t j
    memset(factor.start, 0, (factor.size + 2) * sizeof(int64_t))
    deal_entries(factor, A, A.cols, False)
    deal_entries(factor, Q, 0, False)
    for j in range(factor.size):
        factor.start[j + 2] += factor.start[j + 1]
    deal_entries(factor, A, A.cols, True)
    deal_entries(factor, Q, 0, True)


cdef void deal_entries(Factor factor, Csr block, int64_t top, bint stores) noexcept nogil:
    """Counts or stores the entries below K's diagonal, of a block that begins in row `top`."""
    cdef int64_t i, k, at
    cdef int32_t a, b
    for i in range(0 if block is None else block.rows):
        for k in range(block.start[i], block.start[i + 1]):
            a, b = factor.place[top + i], factor.place[block.index[k]]
            if block.index[k] == top + i:
                factor.curvature[i] = block.value[k]
            elif block.index[k] < top + i and stores:
                at = factor.start[min(a, b) + 1]
                factor.row[at], factor.entry[at] = max(a, b), block.value[k]
                factor.start[min(a, b) + 1] += 1
            elif block.index[k] < top + i:
                factor.start[min(a, b) + 2] += 1


cdef inline int poll_if_due(Factor factor, poll) except -1 nogil:
    if factor.unpolled_flops >= FLOPS_BETWEEN_POLLS:
        factor.unpolled_flops = 0
        with gil:
            poll()
    return 0


cdef inline double sound_pivot(void* context, int32_t j, double pivot, double mass) noexcept nogil:
    """In a quasi-definite matrix, each pivot has the sign of its diagonal entry.

    `mass` is the sum of the magnitudes of the pivot's terms, so it bounds the rounding error.
    """
    cdef Pivoting* pivoting = <Pivoting*>context
    cdef double sign = copysign(1, pivoting.diagonal[j])
    if sign * pivot > LOST_PIVOT * mass:
        return pivot + sign * PIVOT_GROWTH * mass
    pivoting.replaced += 1
    return sign * NEW_PIVOT * mass


cdef inline Block block_at(Factor factor, const Extent* extent) noexcept nogil:
    cdef Block block
    block.square = factor.values + extent.values if extent.square else NULL
    block.below = factor.values + extent.values + extent.square
    block.pivots, block.rows = factor.pivots + extent.first, factor.pattern.rows + extent.rows
    block.first, block.width, block.height = extent.first, extent.width, extent.height
    return block


cdef inline void compute_column(
    Factor factor, const Extent* extent, const Update* updates
) noexcept nogil:
    """What `compute_block` does, without its overheads."""
    cdef Block source, own = block_at(factor, extent)
    cdef double** lines = factor.lines
    cdef double pivot = factor.pivoting.diagonal[own.first], mass = fabs(pivot), wide_mass = 0
    cdef double scaled, term
    cdef Target target = Target(lines, &wide_mass, own.first, 1)
    cdef int64_t k, work = 1
    cdef int32_t i, start
    lines[own.first], own.pivots[0] = own.pivots, 0
    for i in range(own.height):
        lines[own.rows[i]], own.below[i] = own.below + i, 0
    for k in range(factor.start[own.first], factor.start[own.first + 1]):
        lines[factor.row[k]][0] = factor.entry[k]
    for k in range(extent.updates):
        source = block_at(factor, &factor.pattern.extent[updates[k].source])
        start = updates[k].start
        work += <int64_t>source.width * (source.height - start)
        if source.width > 1:
            factor.loops.update(&source, start, 1, start, source.height, &target, factor.strips)
            continue
        scaled = source.below[start] * source.pivots[0]
        term = scaled * source.below[start]
        pivot -= term
        mass += fabs(term)
        for i in range(start + 1, source.height):
            lines[source.rows[i]][0] -= scaled * source.below[i]
    pivot += own.pivots[0]
    own.pivots[0] = sound_pivot(&factor.pivoting, own.first, pivot, mass + wide_mass)
    scaled = 1 / own.pivots[0]
    for i in range(own.height):
        term = own.below[i] * scaled
        own.below[i] = 0 if fabs(term) < NEGLIGIBLE else term
    factor.unpolled_flops += 2 * THIN_FLOP * work + UPDATE_FLOPS * (extent.updates + 1)


cdef int compute_block(
    Factor factor, const Extent* extent, const Update* updates, int threads, poll
) except -1 nogil:
    cdef Block own = block_at(factor, extent)
    cdef double mass[MOST_WIDTH]
    cdef Target target = Target(factor.lines, &mass[0], own.first, own.width)
    cdef const Update* end = updates + extent.updates
    cdef const Extent* source
    cdef double flops, rows
    cdef int32_t count
    assemble(factor, &own, mass)
    while updates < end:
        count, flops = 0, 0
        while updates + count < end and flops < FLOPS_BETWEEN_POLLS:
            source = &factor.pattern.extent[updates[count].source]
            rows = source.height - updates[count].start
            flops += UPDATE_FLOPS + (
                2 * rows * min(rows, own.width) * max(source.width, THIN_FLOP)
            )
            count += 1
        apply_in_team(factor, &own, &target, updates, count, threads_for(flops, threads))
        updates += count
        factor.unpolled_flops += flops
        poll_if_due(factor, poll)
    if own.square:
        factor.loops.factorize_square(&own, mass, sound_pivot, &factor.pivoting, factor.strips)
        flops = <double>extent.square * own.height
        divide_in_team(factor, &own, threads_for(flops, threads))
    else:
        divide_bundle(factor, &own, mass)
    factor.unpolled_flops += <double>own.width * own.width * (own.height + own.width)
    return 0


cdef inline int threads_for(double flops, int threads) noexcept nogil:
    return team_size(<int64_t>(flops / FLOPS_PER_ENTRY), threads)


cdef void assemble(Factor factor, const Block* own, double* mass) noexcept nogil:
    """Fills the block with K's entries. All rows of a bundle's diagonal block are its pivots."""
    cdef double** lines = factor.lines
    cdef int64_t i, k, width = own.width
    memset(own.below, 0, width * own.height * sizeof(double))
    if own.square:
        memset(own.square, 0, width * width * sizeof(double))
    for i in range(width):
        lines[own.first + i] = own.square + i * width if own.square else own.pivots
    for i in range(own.height):
        lines[own.rows[i]] = own.below + i * width
    for i in range(width):
        lines[own.first + i][i] = factor.pivoting.diagonal[own.first + i]
        mass[i] = fabs(factor.pivoting.diagonal[own.first + i])
        for k in range(factor.start[own.first + i], factor.start[own.first + i + 1]):
            lines[factor.row[k]][i] = factor.entry[k]


cdef void apply_in_team(
    Factor factor,
    const Block* own,
    const Target* target,
    const Update* updates,
    int32_t count,
    int threads,
) noexcept nogil:
    cdef Team team
    form_team(&team, threads)
    if threads == 1:
        apply_updates(factor, own, target[0], updates, count, 0, 1)
        return
    with parallel(num_threads=threads):
        apply_updates(
            factor, own, target[0], updates, count, join_team(&team).rank, join_team(&team).size
        )


cdef void apply_updates(
    Factor factor,
    const Block* own,
    Target target,
    const Update* updates,
    int32_t count,
    int rank,
    int threads,
) noexcept nogil:
    """To this thread's share of the rows. The first thread's masses are the ones that count."""
    cdef int32_t low = row_of_share(own, rank, threads), high = row_of_share(own, rank + 1, threads)
    cdef int32_t k, start, cols, first, last
    cdef double unused[MOST_WIDTH]
    cdef Block source
    if rank:
        memset(unused, 0, sizeof(unused))
        target.mass = unused
    for k in range(count):
        source = block_at(factor, &factor.pattern.extent[updates[k].source])
        start = updates[k].start
        cols = 1
        while start + cols < source.height and source.rows[start + cols] < own.first + own.width:
            cols += 1
        first = rows_before(&source, start, low) if rank else start
        last = rows_before(&source, first, high) if rank + 1 < threads else source.height
        if source.width == 1:
            apply_column(&source, start, cols, first, last, &target)
        elif first < last or rank == 0:
            factor.loops.update(
                &source, start, cols, first, last, &target, factor.strips + rank * STRIPS
            )


cdef inline int32_t row_of_share(const Block* block, int rank, int threads) noexcept nogil:
    """The row at which a thread's share starts. A row of the square is half as long, on average."""
    cdef int64_t at = (block.width + 2 * <int64_t>block.height) * rank // threads
    if at <= block.width or block.height == 0:
        return block.first + at
    return block.rows[min((at - block.width) // 2, block.height - 1)]


cdef inline int32_t rows_before(const Block* block, int32_t low, int32_t row) noexcept nogil:
    """How many of its rows precede this one, or `low` if that is more."""
    cdef int32_t middle, high = block.height
    while low < high:
        middle = low + (high - low) // 2
        if block.rows[middle] < row:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline void apply_column(
    const Block* source, int32_t start, int32_t count, int32_t first, int32_t last, Target* target
) noexcept nogil:
    """The `update` of csrc/dense.h, for a thin source."""
    cdef const int32_t* rows = source.rows
    cdef const double* L = source.below
    cdef int32_t i, j, col
    cdef double scaled
    for j in range(start, start + count):
        col, scaled = rows[j] - target.first, L[j] * source.pivots[0]
        target.mass[col] += fabs(scaled * L[j])
        for i in range(max(j, first), last):
            target.lines[rows[i]][col] -= scaled * L[i]


cdef void divide_in_team(Factor factor, const Block* own, int threads) noexcept nogil:
    cdef Team team
    form_team(&team, threads)
    if threads == 1:
        factor.loops.divide_below(own, 0, own.height, factor.strips)
        return
    with parallel(num_threads=threads):
        divide_share(factor, own, join_team(&team))


cdef void divide_share(Factor factor, const Block* own, Member member) noexcept nogil:
    cdef int64_t height = own.height
    factor.loops.divide_below(
        own,
        height * member.rank // member.size,
        height * (member.rank + 1) // member.size,
        factor.strips,
    )


cdef void divide_bundle(Factor factor, const Block* own, const double* mass) noexcept nogil:
    cdef double inverses[MOST_WIDTH]
    cdef int64_t i, j, width = own.width
    for j in range(width):
        own.pivots[j] = sound_pivot(&factor.pivoting, own.first + j, own.pivots[j], mass[j])
        inverses[j] = 1 / own.pivots[j]
    for i in range(own.height):
        for j in range(width):
            own.below[i * width + j] *= inverses[j]


cdef inline void substitute(Factor factor, double* x, double* y, bint has_y) noexcept nogil:
    """x <- inverse(LDL') x, and the same for y."""
    cdef const Extent* extent = factor.pattern.extent
    cdef Block own, wide
    cdef double a, b = 0
    cdef int32_t k, i
    for k in range(factor.pattern.blocks):
        if extent[k].width > 1:
            wide = block_at(factor, &extent[k])
            factor.loops.forward(&wide, x)
            if has_y:
                factor.loops.forward(&wide, y)
            continue
        own = block_at(factor, &extent[k])
        a = x[own.first]
        x[own.first] = a / own.pivots[0]
        if has_y:
            b = y[own.first]
            y[own.first] = b / own.pivots[0]
        for i in range(own.height):
            x[own.rows[i]] -= own.below[i] * a
            if has_y:
                y[own.rows[i]] -= own.below[i] * b
    for k in reversed(range(factor.pattern.blocks)):
        if extent[k].width > 1:
            wide = block_at(factor, &extent[k])
            factor.loops.backward(&wide, x)
            if has_y:
                factor.loops.backward(&wide, y)
            continue
        own = block_at(factor, &extent[k])
        a, b = x[own.first], y[own.first] if has_y else 0
        for i in reversed(range(own.height)):  # the nearest row was the last to be known
            a -= own.below[i] * x[own.rows[i]]
            if has_y:
                b -= own.below[i] * y[own.rows[i]]
        x[own.first] = a
        if has_y:
            y[own.first] = b
