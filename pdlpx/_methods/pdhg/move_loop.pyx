"""The steps of a HalpernLoop in single precision, on the move from its anchor."""

import numpy as np

cimport cython
from cython.parallel cimport parallel, prange
from libc.math cimport INFINITY, fabs, fabsf, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcmp

from pdlpx._kernels.arrays cimport allocate, reading, writing_floats
from pdlpx._kernels.paths cimport (
    ACROSS, LANES, SUM, TILE_ROWS, Coordinates, MoveLoops, Shifted, StepSums, Tile
)
from pdlpx._kernels.sliced cimport Sliced
from pdlpx._kernels.team cimport (
    NO_TILE,
    Member,
    Team,
    claim_tile,
    form_team,
    join_team,
    mean_seconds_waited,
    team_size,
    wait_for_team,
)
from pdlpx._methods.pdhg.halpern_loop cimport (
    Half,
    HalpernLoop,
    QuadraticTerm,
    pull_at,
    reflected_rate,
)

# Tiles share these, so that an absent bound takes no memory and no bandwidth.
cdef float NO_LOWER[TILE_ROWS]
cdef float NO_UPPER[TILE_ROWS]
cdef double ZEROS[TILE_ROWS]
for row in range(TILE_ROWS):
    NO_LOWER[row], NO_UPPER[row], ZEROS[row] = -INFINITY, INFINITY, 0


@cython.final
cdef class MoveLoop:
    """Between `begin` and `end` it holds the iterate of `loop`, and takes that loop's steps."""

    cdef readonly double anchor_norm  # in the metric of the steps
    cdef HalpernLoop loop
    cdef Move primal, dual

    def __init__(self, HalpernLoop loop, aty, ax, double unit, int threads):
        """`aty` and `ax` are the anchor's products. Moves are counted in `unit`s."""
        self.loop = loop
        self.primal = Move(loop.primal, aty, unit, threads)
        self.dual = Move(loop.dual, ax, unit, threads)
        self.anchor_norm = sqrt(self.primal.squared_anchor() + self.dual.squared_anchor())

    def begin(self, int threads):
        self.primal.take(threads)
        self.dual.take(threads)

    def run(self, int64_t steps, int threads):
        """Returns the steps taken, and how long the average thread waited for the others."""
        cdef Team team
        threads = team_size(self.loop.sweep_work(), threads)
        form_team(&team, threads)
        with nogil, parallel(num_threads=threads):
            self.iterate(join_team(&team), steps)
        self.loop.epoch_length += steps
        return steps, mean_seconds_waited(&team, threads)

    def end(self, int threads):
        self.primal.give_back(threads)
        self.dual.give_back(threads)

    cdef void iterate(self, Member member, int64_t steps) noexcept nogil:
        cdef int64_t k
        for k in range(self.loop.epoch_length, self.loop.epoch_length + steps):
            self.primal.sweep(member, k, self.dual.moving)
            self.dual.sweep(member, k, self.primal.moving)


@cython.final
cdef class Move:
    """A Half, less its anchor."""

    cdef Half half
    cdef Sliced matrix
    cdef double unit
    cdef Shifted* tile
    cdef float* offset
    cdef float* lower
    cdef float* upper
    cdef StepSums* anchor_sums
    cdef bint* is_at_rest  # by tile
    cdef float* moving  # 2dx^ - dx, or dy
    cdef TermMove term  # None for the rows, and in an LP
    cdef list memory, block_memory

    def __init__(self, Half half, product, double unit, int threads):
        self.half, self.matrix, self.unit, self.memory = half, half.side.matrix, unit, []
        self.tile = <Shifted*>allocate(self.memory, self.matrix.tiles.count * sizeof(Shifted))
        self.offset = <float*>allocate(self.memory, self.matrix.rows * sizeof(float))
        self.lower = <float*>allocate(self.memory, self.matrix.rows * sizeof(float))
        self.upper = <float*>allocate(self.memory, self.matrix.rows * sizeof(float))
        self.anchor_sums = half.side.new_sums(self.memory)
        self.is_at_rest = <bint*>allocate(self.memory, self.matrix.tiles.count * sizeof(bint))
        if half.term is not None:
            self.term = TermMove(half.term)
        cdef const double* at_anchor = reading(product, self.matrix.rows)
        cdef Py_ssize_t t, tiles = self.matrix.tiles.count
        threads = team_size(self.matrix.rows, threads)
        for t in prange(tiles, nogil=True, schedule="static", num_threads=threads):
            self.shift_tile(t, at_anchor + self.half.side.tile[t].first)

    cdef void shift_tile(self, Py_ssize_t t, const double* product) noexcept nogil:
        """`product` is A'y0 - Qx0 or Ax0."""
        cdef const Coordinates* source = &self.half.side.tile[t]
        cdef const double* anchor = self.half.anchor + source.first
        cdef const double* bounded = product if self.half.is_dual else anchor
        cdef Shifted* tile = &self.tile[t]
        tile.first, tile.count, tile.metric = source.first, source.count, source.metric
        tile.lower, tile.upper = NO_LOWER, NO_UPPER
        if not is_all(source.lower, -INFINITY, tile.count):
            tile.lower = self.stored(self.lower, tile, source.lower, bounded)
        if source.upper == source.lower:
            tile.upper = tile.lower
        elif not is_all(source.upper, INFINITY, tile.count):
            tile.upper = self.stored(self.upper, tile, source.upper, bounded)
        if tile.upper == tile.lower:  # then the offset has no effect
            tile.offset = NO_LOWER
        elif self.half.is_dual:
            tile.offset = self.stored(self.offset, tile, ZEROS, anchor)
        else:
            tile.offset = self.stored(self.offset, tile, source.cost, product)
        self.anchor_sums[t] = self.matrix.loops.step_sums(source, ZEROS, anchor, NULL)
        # A working set leaves many lines without entries. If the first step has not moved them,
        # no step will.
        self.is_at_rest[t] = (
            self.term is None
            and is_empty(&self.matrix.tiles.tile[t])
            and memcmp(anchor, self.half.moving + tile.first, tile.count * sizeof(double)) == 0
        )

    cdef const float* stored(
        self, float* vector, const Shifted* tile, const double* a, const double* b
    ) noexcept nogil:
        """Writes a - b to the tile's part of the vector, and returns that part."""
        cdef float* part = vector + tile.first
        cdef double scale = 1 / self.unit
        cdef Py_ssize_t i
        for i in range(tile.count):
            part[i] = rounded(scale * (a[i] - b[i]))
        return part

    cdef double squared_anchor(self) noexcept:
        return self.half.side.total(self.anchor_sums).movement / self.half.step_size

    cdef take(self, int threads):
        self.block_memory = []
        self.moving = self.move_to(self.half.moving, threads)
        if self.term is not None and self.term.Q is not None:
            self.term.values = self.move_to(self.half.term.values, threads)

    cdef give_back(self, int threads):
        self.add_anchor(self.moving, self.half.moving, threads)
        if self.term is not None and self.term.Q is not None:
            self.add_anchor(self.term.values, self.half.term.values, threads)
        self.moving, self.block_memory = NULL, None

    cdef float* move_to(self, const double* point, int threads) except NULL:
        cdef float* move = <float*>allocate(self.block_memory, self.matrix.rows * sizeof(float))
        cdef Py_ssize_t t, first, tiles = self.matrix.tiles.count
        threads = team_size(self.matrix.rows, threads)
        for t in prange(tiles, nogil=True, schedule="static", num_threads=threads):
            first = self.tile[t].first
            self.stored(move, &self.tile[t], point + first, self.half.anchor + first)
        return move

    cdef void add_anchor(self, const float* move, double* point, int threads) noexcept:
        cdef const double* anchor = self.half.anchor
        cdef double unit = self.unit
        cdef Py_ssize_t i, size = self.matrix.rows
        threads = team_size(size, threads)
        for i in prange(size, nogil=True, schedule="static", num_threads=threads):
            point[i] = anchor[i] + unit * move[i]

    cdef void sweep(self, Member member, int64_t k, const float* operand) noexcept nogil:
        cdef const MoveLoops* loops = self.matrix.loops.moves
        update = loops.dual if self.half.is_dual else loops.primal
        cdef float step = <float>self.half.step_size, pull = <float>pull_at(k, self.half.is_dual)
        cdef float product[TILE_ROWS]
        cdef float* moving
        cdef Py_ssize_t t
        if self.term is not None:
            self.term.multiply(member)
        self.matrix.begin_sweep(&member, SUM, operand)
        while (t := claim_tile(&member)) != NO_TILE:
            if self.is_at_rest[t]:
                continue
            moving = self.moving + self.tile[t].first
            loops.multiply(&self.matrix.tiles.tile[t], operand, product)
            if self.term is not None:
                self.term.subtract(&self.tile[t], pull, moving, product)
            update(&self.tile[t], step, pull, moving, product)
            if self.term is not None:
                self.term.follow(&self.tile[t], <float>pull_at(k, True), moving)
        wait_for_team(&member)


@cython.final
cdef class TermMove:
    """A QuadraticTerm, less its anchor."""

    cdef Sliced Q
    cdef float rate
    cdef float* values  # the diagonal, or dv
    cdef float* product  # Q dv, in the term's own room
    cdef object diagonal

    def __init__(self, QuadraticTerm term):
        self.Q, self.rate, self.product = term.Q, reflected_rate(term.pace), <float*>term.product
        if term.Q is None:
            self.diagonal = term.array.astype(np.float32)
            self.values = writing_floats(self.diagonal, len(self.diagonal))

    cdef void multiply(self, Member member) noexcept nogil:
        if self.Q is not None:
            self.Q.sweep(member, SUM, self.values, self.product)
            wait_for_team(&member)

    cdef void subtract(
        self, const Shifted* tile, float pull, const float* reflected, float* product
    ) noexcept nogil:
        cdef const float* own = (self.values if self.Q is None else self.product) + tile.first
        cdef Py_ssize_t j
        if self.Q is None:
            for j in range(tile.count):
                product[j] -= own[j] * (pull * reflected[j])
        else:
            for j in range(tile.count):
                product[j] -= own[j]

    cdef void follow(self, const Shifted* tile, float pull, const float* reflected) noexcept nogil:
        cdef float* dv = self.values + tile.first
        cdef float moved, rate = self.rate
        cdef Py_ssize_t j
        if self.Q is not None:
            for j in range(tile.count):
                moved = pull * (dv[j] + rate * (reflected[j] - dv[j]))
                dv[j] = <float>0 if fabsf(moved) < <float>1 else moved


cdef inline float rounded(double units) noexcept nogil:
    """Less than one unit is nothing, as in csrc/moves.h."""
    return <float>(0 if fabs(units) < 1 else units)


cdef inline bint is_empty(const Tile* tile) noexcept nogil:
    cdef Py_ssize_t i
    for i in range((tile.rows + LANES - 1) // LANES):
        if tile.shape != ACROSS or tile.widths[i]:
            return False
    return True


cdef inline bint is_all(const double* values, double value, Py_ssize_t count) noexcept nogil:
    return values[0] == value and memcmp(values, values + 1, (count - 1) * sizeof(double)) == 0
