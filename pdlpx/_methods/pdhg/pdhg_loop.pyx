"""Blocks of PDHG iterations, with PDLP's line search and its step-weighted average."""

import numpy as np

cimport cython
from libc.math cimport fabs

from pdlpx._kernels.arrays cimport writing
from pdlpx._methods.pdhg.averaging cimport AveragingLoop, Search
from pdlpx._kernels.paths cimport SUM, TILE_ROWS, Coordinates, PdhgVectors, StepSums
from pdlpx._kernels.sides cimport Side
from pdlpx._kernels.team cimport NO_TILE, Member, claim_tile, wait_for_team


@cython.final
cdef class PdhgLoop(AveragingLoop):
    """An attempt costs one pass: A'y gives x^, and Ax^ gives y^ and the line search's test."""

    cdef object activities
    cdef double* activity[2]
    cdef StepSums* col_sums[2]  # attempts alternate, so a slow member can still read the last
    cdef StepSums* row_sums

    def __init__(self, Side cols, Side rows, double step, bint adaptive):
        AveragingLoop.__init__(self, cols, rows, step, adaptive)
        self.activities = np.zeros((2, rows.matrix.rows))
        self.row_sums = rows.new_sums(self.memory)
        for copy in range(2):
            self.activity[copy] = writing(self.activities[copy], rows.matrix.rows)
            self.col_sums[copy] = cols.new_sums(self.memory)

    def restart(self, x, y, activity, double weight):
        AveragingLoop.restart(self, x, y, activity, weight)
        self.activities[self.search.current] = activity

    def current(self):
        now = self.search.current
        return self.xs[now].copy(), self.ys[now].copy(), self.activities[now].copy()

    cdef list lasting_vectors(self):
        return [*AveragingLoop.lasting_vectors(self), self.activities[self.search.current]]

    cdef void attempt(self, Member member, Search* search) noexcept nogil:
        """The step may be at most ||dz||_w^2 / (2 |dy'A dx|)."""
        self.primal_sweep(member, search)
        self.dual_sweep(member, search)
        cdef StepSums primal = self.cols.total(self.col_sums[search.attempts % 2])
        cdef StepSums dual = self.rows.total(self.row_sums)
        cdef double movement = self.weight * primal.movement + dual.movement / self.weight
        self.judge(search, movement, fabs(dual.interaction))

    cdef void primal_sweep(self, Member member, const Search* search) noexcept nogil:
        cdef double product[TILE_ROWS]
        cdef const double* y = self.y[search.current]
        cdef const Coordinates* cols
        cdef Py_ssize_t t
        self.cols.matrix.begin_sweep(&member, SUM, y)
        while (t := claim_tile(&member)) != NO_TILE:
            cols = &self.cols.tile[t]
            self.loops.reduce(&self.cols.matrix.tiles.tile[t], SUM, y, product)
            self.col_sums[search.attempts % 2][t] = self.loops.pdhg_primal(
                cols, search.step / self.weight, vectors(self.x, self.x_sum, cols, search), product
            )
        wait_for_team(&member)

    cdef void dual_sweep(self, Member member, const Search* search) noexcept nogil:
        cdef double product[TILE_ROWS]
        cdef int now = search.current
        cdef const double* next_x = self.x[1 - now]
        cdef const Coordinates* rows
        cdef Py_ssize_t t, i
        self.rows.matrix.begin_sweep(&member, SUM, next_x)
        while (t := claim_tile(&member)) != NO_TILE:
            rows = &self.rows.tile[t]
            self.loops.reduce(&self.rows.matrix.tiles.tile[t], SUM, next_x, product)
            self.row_sums[t] = self.loops.pdhg_dual(
                rows,
                search.step * self.weight,
                vectors(self.y, self.y_sum, rows, search),
                self.activity[now] + rows.first,
                product,
            )
            for i in range(rows.count):
                self.activity[1 - now][rows.first + i] = product[i]
        wait_for_team(&member)


cdef inline PdhgVectors vectors(
    double** copies, double* total, const Coordinates* tile, const Search* search
) noexcept nogil:
    return PdhgVectors(
        copies[search.current] + tile.first,
        copies[1 - search.current] + tile.first,
        total + tile.first,
        search.unsummed_weight,
    )
