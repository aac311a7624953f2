"""Blocks of reflected Halpern iterations: two sweeps and two barriers each, and no reductions."""

import numpy as np

from pdlpx._kernels.vectors import copied

cimport cython
from cython.parallel cimport parallel
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from pdlpx._kernels.arrays cimport reading, writing
from pdlpx._kernels.paths cimport SUM, TILE_ROWS, Coordinates, Path, StepSums
from pdlpx._kernels.sides cimport Side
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


ctypedef struct Record:
    # Where a step leaves z^ = T(z) and Ax^.
    double* x
    double* y
    double* activity

ctypedef struct Operand:
    # What a sweep multiplies, and what the rest of a matrix on several ranks adds to the product.
    const double* vector
    const double* partials  # `count` vectors of `size` items
    Py_ssize_t count, size


@cython.final
cdef class HalpernLoop:
    """z <- anchor + (k+1)/(k+2) (2 T(z) - z - anchor), where T is one PDHG step.

    k is `epoch_length`, the number of steps since the anchor was set.
    """

    cdef readonly int64_t epoch_length
    cdef tuple moving  # the two vectors that the steps write to
    cdef Side cols, rows
    cdef const Path* loops
    cdef double tau, sigma
    cdef const double* anchor_x
    cdef const double* anchor_y
    cdef double* reflected_x
    cdef double* y
    cdef StepSums* col_sums
    cdef StepSums* row_sums
    cdef list memory

    def __init__(
        self, Side cols, Side rows, x, y, double tau, double sigma, int threads, moving=None
    ):
        """Starts an epoch at the anchor (x, y), with these primal and dual steps.

        `moving` are copies of x and y for the steps to write to, if the caller needs to see them.
        """
        cdef Py_ssize_t n = cols.matrix.rows, m = rows.matrix.rows
        self.cols, self.rows, self.loops = cols, rows, cols.matrix.loops
        self.tau, self.sigma = tau, sigma
        reflected_x, moving_y = moving or (copied(x, threads), copied(y, threads))
        self.moving, self.memory = (reflected_x, moving_y), [x, y]
        self.anchor_x, self.anchor_y = reading(x, n), reading(y, m)
        self.reflected_x, self.y = writing(reflected_x, n), writing(moving_y, m)
        self.col_sums = cols.new_sums(self.memory)
        self.row_sums = rows.new_sums(self.memory)

    def state(self):
        return {"epoch_length": self.epoch_length, "moving": [v.copy() for v in self.moving]}

    def resume(self, state):
        self.epoch_length = state["epoch_length"]
        for own, saved in zip(self.moving, state["moving"], strict=True):
            own[:] = saved

    def run(self, int64_t steps, int threads):
        """Returns the steps taken, and how long the average thread waited for the others."""
        return steps, self.run_team(steps, NULL, threads)

    def recorded_step(self, int threads):
        """Takes one step. With (dx, dy) = z^ - z, returns

        (x^, y^, Ax^) and (||dx||^2, ||dy||^2, dy'A dx), the norms being in the metric.
        """
        cdef Py_ssize_t n = self.cols.matrix.rows, m = self.rows.matrix.rows
        x, y, activity = np.empty(n), np.empty(m), np.empty(m)
        cdef Record record = Record(writing(x, n), writing(y, m), writing(activity, m))
        self.run_team(0, &record, threads)
        return (x, y, activity), self.recorded_sums()

    def recorded_sums(self):
        cdef StepSums primal = self.cols.total(self.col_sums), dual = self.rows.total(self.row_sums)
        return primal.movement, dual.movement, dual.interaction

    def primal_half(self, y, partials, int threads, stepped=None):
        """Half a step, where A'y is this block's product with y plus the rows of `partials`.

        It is recorded if `stepped` is there to take x^. Returns how long the average thread waited.
        """
        cdef Operand operand = operand_for(self.cols, y, partials)
        cdef Record record = Record(NULL, NULL, NULL)
        cdef const Record* wanted = NULL
        cdef Team team
        if stepped is not None:
            record.x, wanted = writing(stepped, operand.size), &record
        threads = team_size(self.cols.matrix.work, threads)
        form_team(&team, threads)
        with nogil, parallel(num_threads=threads):
            self.primal_sweep(join_team(&team), self.epoch_length, operand, wanted)
        return mean_seconds_waited(&team, threads)

    def dual_half(self, reflected_x, partials, int threads, stepped=None, activity=None):
        """The other half. To be recorded, it also needs the activity Ax^."""
        cdef Operand operand = operand_for(self.rows, reflected_x, partials)
        cdef Record record = Record(NULL, NULL, NULL)
        cdef const Record* wanted = NULL
        cdef Team team
        if stepped is not None:
            record.y, wanted = writing(stepped, operand.size), &record
            record.activity = writing(activity, operand.size)
        threads = team_size(self.rows.matrix.work, threads)
        form_team(&team, threads)
        with nogil, parallel(num_threads=threads):
            self.dual_sweep(join_team(&team), self.epoch_length, operand, wanted)
        self.epoch_length += 1
        return mean_seconds_waited(&team, threads)

    cdef double run_team(self, int64_t steps, const Record* record, int threads) noexcept:
        cdef Team team
        threads = team_size((self.cols.matrix.work + self.rows.matrix.work) // 2, threads)
        form_team(&team, threads)
        with nogil, parallel(num_threads=threads):
            self.iterate(join_team(&team), steps, record)
        self.epoch_length += steps + (record != NULL)
        return mean_seconds_waited(&team, threads)

    cdef void iterate(self, Member member, int64_t steps, const Record* record) noexcept nogil:
        cdef int64_t k, end = self.epoch_length + steps
        cdef Operand y = Operand(self.y, NULL, 0, 0), x = Operand(self.reflected_x, NULL, 0, 0)
        for k in range(self.epoch_length, end):
            self.primal_sweep(member, k, y, NULL)
            self.dual_sweep(member, k, x, NULL)
        if record != NULL:
            self.primal_sweep(member, end, y, record)
            self.rows.matrix.sweep(member, SUM, record.x, record.activity)
            wait_for_team(&member)
            self.dual_sweep(member, end, x, record)

    cdef void primal_sweep(
        self, Member member, int64_t k, Operand y, const Record* record
    ) noexcept nogil:
        cdef double product[TILE_ROWS]
        cdef double pull = k / (k + 1.0)
        cdef const Coordinates* cols
        cdef double* reflected
        cdef Py_ssize_t t
        self.cols.matrix.begin_sweep(&member, SUM, y.vector)
        while (t := claim_tile(&member)) != NO_TILE:
            cols = &self.cols.tile[t]
            reflected = self.reflected_x + cols.first
            self.loops.reduce(&self.cols.matrix.tiles.tile[t], SUM, y.vector, product)
            add_partials(y, cols, product)
            self.loops.halpern_primal(
                cols, self.tau, pull, self.anchor_x + cols.first, reflected, product
            )
            if record != NULL:
                memcpy(record.x + cols.first, product, cols.count * sizeof(double))
                self.col_sums[t] = self.loops.step_sums(cols, product, reflected, NULL)
        wait_for_team(&member)

    cdef void dual_sweep(
        self, Member member, int64_t k, Operand x, const Record* record
    ) noexcept nogil:
        cdef double product[TILE_ROWS]
        cdef double y_before[TILE_ROWS]
        cdef double a_dx[TILE_ROWS]
        cdef double pull = (k + 1) / (k + 2.0)
        cdef const Coordinates* rows
        cdef double* y
        cdef Py_ssize_t t, i
        self.rows.matrix.begin_sweep(&member, SUM, x.vector)
        while (t := claim_tile(&member)) != NO_TILE:
            rows = &self.rows.tile[t]
            y = self.y + rows.first
            self.loops.reduce(&self.rows.matrix.tiles.tile[t], SUM, x.vector, product)
            add_partials(x, rows, product)
            if record != NULL:
                for i in range(rows.count):
                    y_before[i] = y[i]
                    a_dx[i] = product[i] - record.activity[rows.first + i]
            self.loops.halpern_dual(rows, self.sigma, pull, self.anchor_y + rows.first, y, product)
            if record != NULL:
                memcpy(record.y + rows.first, product, rows.count * sizeof(double))
                self.row_sums[t] = self.loops.step_sums(rows, y_before, product, a_dx)
        wait_for_team(&member)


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
