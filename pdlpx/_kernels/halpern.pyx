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

    def __init__(self, Side cols, Side rows, x, y, double tau, double sigma, int threads):
        """Starts an epoch at the anchor (x, y), with these primal and dual steps."""
        cdef Py_ssize_t n = cols.matrix.rows, m = rows.matrix.rows
        self.cols, self.rows, self.loops = cols, rows, cols.matrix.loops
        self.tau, self.sigma = tau, sigma
        reflected_x, moving_y = copied(x, threads), copied(y, threads)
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
        cdef StepSums primal = self.cols.total(self.col_sums), dual = self.rows.total(self.row_sums)
        return (x, y, activity), (primal.movement, dual.movement, dual.interaction)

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
        for k in range(self.epoch_length, end):
            self.primal_sweep(member, k, NULL)
            self.dual_sweep(member, k, NULL)
        if record != NULL:
            self.primal_sweep(member, end, record)
            self.rows.matrix.sweep(member, SUM, record.x, record.activity)
            wait_for_team(&member)
            self.dual_sweep(member, end, record)

    cdef void primal_sweep(self, Member member, int64_t k, const Record* record) noexcept nogil:
        cdef double product[TILE_ROWS]
        cdef double pull = k / (k + 1.0)
        cdef const Coordinates* cols
        cdef double* reflected
        cdef Py_ssize_t t
        self.cols.matrix.begin_sweep(&member, SUM, self.y)
        while (t := claim_tile(&member)) != NO_TILE:
            cols = &self.cols.tile[t]
            reflected = self.reflected_x + cols.first
            self.loops.reduce(&self.cols.matrix.tiles.tile[t], SUM, self.y, product)
            self.loops.halpern_primal(
                cols, self.tau, pull, self.anchor_x + cols.first, reflected, product
            )
            if record != NULL:
                memcpy(record.x + cols.first, product, cols.count * sizeof(double))
                self.col_sums[t] = self.loops.step_sums(cols, product, reflected, NULL)
        wait_for_team(&member)

    cdef void dual_sweep(self, Member member, int64_t k, const Record* record) noexcept nogil:
        cdef double product[TILE_ROWS]
        cdef double y_before[TILE_ROWS]
        cdef double a_dx[TILE_ROWS]
        cdef double pull = (k + 1) / (k + 2.0)
        cdef const Coordinates* rows
        cdef double* y
        cdef Py_ssize_t t, i
        self.rows.matrix.begin_sweep(&member, SUM, self.reflected_x)
        while (t := claim_tile(&member)) != NO_TILE:
            rows = &self.rows.tile[t]
            y = self.y + rows.first
            self.loops.reduce(&self.rows.matrix.tiles.tile[t], SUM, self.reflected_x, product)
            if record != NULL:
                for i in range(rows.count):
                    y_before[i] = y[i]
                    a_dx[i] = product[i] - record.activity[rows.first + i]
            self.loops.halpern_dual(rows, self.sigma, pull, self.anchor_y + rows.first, y, product)
            if record != NULL:
                memcpy(record.y + rows.first, product, rows.count * sizeof(double))
                self.row_sums[t] = self.loops.step_sums(rows, y_before, product, a_dx)
        wait_for_team(&member)
