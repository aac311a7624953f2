"""Blocks of reflected Halpern iterations: two sweeps and two barriers each, and no reductions."""

import numpy as np

from pdlpx._kernels.vectors import copied

cimport cython
from cython.parallel cimport parallel, prange
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from pdlpx._kernels.arrays cimport allocate, reading, writing
from pdlpx._kernels.paths cimport SUM, TILE_ROWS, Coordinates, Path, StepSums
from pdlpx._kernels.sides cimport Side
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


cdef Record UNRECORDED = Record(NULL, NULL, NULL)


@cython.final
cdef class HalpernLoop:
    """z <- anchor + (k+1)/(k+2) (2 T(z) - z - anchor), where T is one PDHG step.

    k is `epoch_length`, the number of steps since the anchor was set.
    """

    def __init__(
        self, Side cols, Side rows, x, y, double tau, double sigma, int threads, moving=None,
        QuadraticTerm term=None,
    ):
        """Starts an epoch at the anchor (x, y), with these primal and dual steps.

        `moving` are copies of x and y for the steps to write to, if the caller needs to see them.
        """
        reflected_x, moving_y = moving or (copied(x, threads), copied(y, threads))
        self.moving = reflected_x, moving_y
        self.primal = new_half(cols, x, reflected_x, tau, is_dual=False)
        self.dual = new_half(rows, y, moving_y, sigma, is_dual=True)
        self.primal.term = term
        if term is not None and term.Q is not None:
            self.moving += (term.array,)

    def state(self):
        return {"epoch_length": self.epoch_length, "moving": [v.copy() for v in self.moving]}

    def resume(self, state):
        self.epoch_length = state["epoch_length"]
        for own, saved in zip(self.moving, state["moving"], strict=True):
            own[:] = saved

    def run(self, int64_t steps, int threads):
        """Returns the steps taken, and how long the average thread waited for the others."""
        return steps, self.run_team(steps, UNRECORDED, UNRECORDED, threads)

    def recorded_step(self, int threads):
        """Takes one step. With (dx, dy) = z^ - z, returns

        (x^, y^, Ax^) and (||dx||^2, ||dy||^2, dy'A dx), the norms being in the metric. The
        last sum includes a QuadraticTerm's interaction.
        """
        cdef Py_ssize_t n = self.primal.side.matrix.rows, m = self.dual.side.matrix.rows
        x, y, activity = np.empty(n), np.empty(m), np.empty(m)
        cdef Record primal = Record(writing(x, n), NULL, NULL)
        cdef Record dual = Record(writing(y, m), writing(activity, m), NULL)
        self.run_team(1, primal, dual, threads)
        return (x, y, activity), self.recorded_sums(x)

    def first_step(self, int threads):
        """Takes the step from the anchor. Returns (A'y0 - Qx0, Ax0), and `recorded_step`'s sums."""
        cdef Py_ssize_t i, n = self.primal.side.matrix.rows, m = self.dual.side.matrix.rows
        x, y, activity, aty, ax = np.empty(n), np.empty(m), np.empty(m), np.empty(n), np.empty(m)
        cdef Record primal = Record(writing(x, n), NULL, writing(aty, n))
        cdef Record dual = Record(writing(y, m), writing(activity, m), writing(ax, m))
        self.run_team(1, primal, dual, threads)
        threads = team_size(m, threads)
        for i in prange(m, nogil=True, schedule="static", num_threads=threads):
            dual.product[i] = 2 * dual.activity[i] - dual.product[i]
        return (aty, ax), self.recorded_sums(x)

    def recorded_sums(self, stepped_x):
        cdef StepSums primal = self.primal.total(), dual = self.dual.total()
        if self.primal.term is not None:
            dual.interaction += self.primal.term.interaction(
                reading(stepped_x, self.primal.term.size), self.primal.moving
            )
        return primal.movement, dual.movement, dual.interaction

    def half_step(self, vector, partials, int threads, stepped=None, activity=None, *, bint dual):
        """Half a step, where A'y or A(2x^ - x) is the product with `vector` plus `partials`' rows.

        It is recorded if `stepped` is there to take x^ or y^; the dual half then also needs the
        activity Ax^. Returns how long the average thread waited.
        """
        cdef Half half = self.dual if dual else self.primal
        cdef Operand operand = operand_for(half.side, vector, partials)
        cdef Record record = UNRECORDED
        cdef Team team
        if stepped is not None:
            record.stepped = writing(stepped, operand.size)
            if dual:
                record.activity = writing(activity, operand.size)
        threads = team_size(half.side.matrix.work, threads)
        form_team(&team, threads)
        with nogil, parallel(num_threads=threads):
            half.sweep(join_team(&team), self.epoch_length, operand, record)
        self.epoch_length += dual
        return mean_seconds_waited(&team, threads)

    cdef int64_t sweep_work(self) noexcept:
        cdef QuadraticTerm term = self.primal.term
        cdef int64_t of_Q = 0 if term is None or term.Q is None else term.Q.work
        return (self.primal.side.matrix.work + self.dual.side.matrix.work + of_Q) // 2

    cdef double run_team(self, int64_t steps, Record primal, Record dual, int threads) noexcept:
        cdef Team team
        threads = team_size(self.sweep_work(), threads)
        form_team(&team, threads)
        with nogil, parallel(num_threads=threads):
            self.iterate(join_team(&team), steps, primal, dual)
        self.epoch_length += steps
        return mean_seconds_waited(&team, threads)

    cdef void iterate(
        self, Member member, int64_t steps, Record primal, Record dual
    ) noexcept nogil:
        cdef Operand x = Operand(self.primal.moving, NULL, 0, 0)
        cdef Operand y = Operand(self.dual.moving, NULL, 0, 0)
        cdef int64_t k
        for k in range(self.epoch_length, self.epoch_length + steps):
            self.primal.sweep(member, k, y, primal)
            if primal.stepped != NULL:
                self.dual.side.matrix.sweep(member, SUM, primal.stepped, dual.activity)
                wait_for_team(&member)
            self.dual.sweep(member, k, x, dual)


@cython.final
cdef class Half:
    """The primal half of a step, which sweeps the columns, or the dual, which sweeps the rows."""

    cdef void sweep(self, Member member, int64_t k, Operand operand, Record record) noexcept nogil:
        cdef const Path* loops = self.side.matrix.loops
        update = loops.halpern_dual if self.is_dual else loops.halpern_primal
        cdef double pull = pull_at(k, self.is_dual)
        cdef double product[TILE_ROWS]
        cdef double y_before[TILE_ROWS]
        cdef double a_dx[TILE_ROWS]
        cdef const Coordinates* tile
        cdef const double* anchor
        cdef double* moving
        cdef Py_ssize_t t, i
        if self.term is not None:
            self.term.multiply(member, self.term.values)
        self.side.matrix.begin_sweep(&member, SUM, operand.vector)
        while (t := claim_tile(&member)) != NO_TILE:
            tile = &self.side.tile[t]
            anchor, moving = self.anchor + tile.first, self.moving + tile.first
            loops.reduce(&self.side.matrix.tiles.tile[t], SUM, operand.vector, product)
            add_partials(operand, tile, product)
            if self.term is not None:
                self.term.subtract(tile, pull, anchor, moving, product)
            if record.product != NULL:
                memcpy(record.product + tile.first, product, tile.count * sizeof(double))
            if record.activity != NULL:
                for i in range(tile.count):
                    y_before[i] = moving[i]
                    a_dx[i] = product[i] - record.activity[tile.first + i]
            update(tile, self.step_size, pull, anchor, moving, product)
            if self.term is not None:
                self.term.follow(tile, pull_at(k, True), anchor, moving, record.stepped != NULL)
            if record.stepped != NULL:
                memcpy(record.stepped + tile.first, product, tile.count * sizeof(double))
                if self.is_dual:
                    self.sums[t] = loops.step_sums(tile, y_before, product, a_dx)
                else:  # from x^ to 2x^ - x is as far as from x to x^
                    self.sums[t] = loops.step_sums(tile, product, moving, NULL)
        wait_for_team(&member)
        if self.term is not None and record.stepped != NULL:
            self.term.multiply(member, self.term.dv)

    cdef StepSums total(self) noexcept:
        return self.side.total(self.sums)


@cython.final
cdef class QuadraticTerm:
    """Qv in the primal step, and the step of v; see curvature.py. For a diagonal Q, v is x."""

    @staticmethod
    def diagonal(values):
        cdef QuadraticTerm term = QuadraticTerm()
        term.size, term.array, term.values = len(values), values, writing(values, len(values))
        return term

    @staticmethod
    def followed(Sliced Q, double pace, anchor, int threads):
        cdef QuadraticTerm term = QuadraticTerm()
        term.Q, term.pace, term.array, term.memory = Q, pace, copied(anchor, threads), []
        term.size, term.values = Q.rows, writing(term.array, Q.rows)
        term.dv = <double*>allocate(term.memory, Q.rows * sizeof(double))
        term.product = <double*>allocate(term.memory, Q.rows * sizeof(double))
        return term

    cdef void multiply(self, Member member, const double* v) noexcept nogil:
        if self.Q is not None:
            self.Q.sweep(member, SUM, v, self.product)
            wait_for_team(&member)

    cdef void subtract(
        self, const Coordinates* tile, double pull, const double* anchor, const double* reflected,
        double* product,
    ) noexcept nogil:
        """Turns a tile's A'y into A'y - Qv."""
        cdef const double* own = (self.values if self.Q is None else self.product) + tile.first
        cdef Py_ssize_t j
        if self.Q is None:
            for j in range(tile.count):
                product[j] -= own[j] * (anchor[j] + pull * (reflected[j] - anchor[j]))
        else:
            for j in range(tile.count):
                product[j] -= own[j]

    cdef void follow(
        self, const Coordinates* tile, double pull, const double* anchor, const double* reflected,
        bint is_recorded,
    ) noexcept nogil:
        """v <- anchor + pull (2v^ - v - anchor)"""
        if self.Q is None:
            return
        cdef double* v = self.values + tile.first
        cdef double rate = reflected_rate(self.pace)
        cdef Py_ssize_t j
        if is_recorded:
            for j in range(tile.count):
                self.dv[tile.first + j] = rate / 2 * (reflected[j] - v[j])
        for j in range(tile.count):
            v[j] = anchor[j] + pull * (v[j] + rate * (reflected[j] - v[j]) - anchor[j])

    cdef double interaction(self, const double* stepped, const double* reflected) noexcept nogil:
        """Half of what Q adds to a recorded step's squared length: dv'Q dv / 2s - dv'Q dx."""
        cdef double dx, total = 0
        cdef Py_ssize_t j
        for j in range(self.size):
            dx = reflected[j] - stepped[j]
            if self.Q is None:
                total -= self.values[j] * dx * dx / 2
            else:
                total += self.product[j] * (self.dv[j] * (0.5 / self.pace) - dx)
        return total


cdef Half new_half(Side side, anchor, moving, double step_size, bint is_dual):
    cdef Half half = Half.__new__(Half)
    half.side, half.is_dual, half.step_size = side, is_dual, step_size
    half.memory = [anchor, moving]
    half.anchor, half.moving = reading(anchor, side.matrix.rows), writing(moving, side.matrix.rows)
    half.sums = side.new_sums(half.memory)
    return half


cdef Operand operand_for(Side side, vector, partials) except *:
    cdef Py_ssize_t count = len(partials), size = side.matrix.rows
    return Operand(reading(vector, side.matrix.cols), reading(partials, count * size), count, size)


cdef inline void add_partials(
    Operand operand, const Coordinates* tile, double* product
) noexcept nogil:
    cdef const double* partial
    cdef Py_ssize_t p, i
    for p in range(operand.count):
        partial = operand.partials + p * operand.size + tile.first
        for i in range(tile.count):
            product[i] += partial[i]
