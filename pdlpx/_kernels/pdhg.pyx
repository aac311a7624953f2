"""Blocks of PDHG iterations, with PDLP's line search and its step-weighted average."""

import numpy as np

cimport cython
from cython.parallel cimport parallel
from libc.math cimport INFINITY, fabs, pow
from libc.stdint cimport int64_t

from pdlpx._kernels.arrays cimport writing
from pdlpx._kernels.paths cimport SUM, TILE_ROWS, Coordinates, Path, PdhgVectors, StepSums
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


ctypedef struct Search:
    # Every member keeps a copy, and all reach the same decisions from the same sums.
    double step
    double total_weight  # of the points in the average
    double unsummed_weight  # of the current point, which the next attempt adds to the sums
    int64_t attempts, accepted
    int current  # which of the two copies of each vector holds the current point


@cython.final
cdef class PdhgLoop:
    """An attempt costs one pass: A'y gives x^, and Ax^ gives y^ and the line search's test."""

    cdef Search search
    cdef Side cols, rows
    cdef const Path* loops
    cdef bint adaptive
    cdef double weight
    cdef object xs, ys, activities, x_total, y_total
    cdef double* x[2]
    cdef double* y[2]
    cdef double* activity[2]
    cdef double* x_sum
    cdef double* y_sum
    cdef StepSums* col_sums[2]  # attempts alternate, so a slow member can still read the last
    cdef StepSums* row_sums
    cdef list memory

    def __init__(self, Side cols, Side rows, double step, bint adaptive):
        cdef Py_ssize_t n = cols.matrix.rows, m = rows.matrix.rows
        self.cols, self.rows, self.loops = cols, rows, cols.matrix.loops
        self.search = Search(step, 0, 0, 0, 0, 0)
        self.adaptive = adaptive
        self.xs, self.ys, self.activities = np.zeros((2, n)), np.zeros((2, m)), np.zeros((2, m))
        self.x_total, self.y_total = np.zeros(n), np.zeros(m)
        self.x_sum, self.y_sum = writing(self.x_total, n), writing(self.y_total, m)
        self.memory = []
        self.row_sums = rows.new_sums(self.memory)
        for copy in range(2):
            self.x[copy] = writing(self.xs[copy], n)
            self.y[copy] = writing(self.ys[copy], m)
            self.activity[copy] = writing(self.activities[copy], m)
            self.col_sums[copy] = cols.new_sums(self.memory)

    @property
    def step(self):
        return self.search.step

    def restart(self, x, y, activity, double weight):
        """Goes on from (x, y), where Ax = activity, with an empty average."""
        now = self.search.current
        self.xs[now], self.ys[now], self.activities[now] = x, y, activity
        self.x_total[:] = self.y_total[:] = 0
        self.search.total_weight = self.search.unsummed_weight = 0
        self.weight = weight

    def run(self, int64_t attempts, int threads):
        """Returns the steps accepted, and how long the average thread waited for the others."""
        cdef Search start = self.search
        cdef Team team
        threads = team_size((self.cols.matrix.work + self.rows.matrix.work) // 2, threads)
        form_team(&team, threads)
        with nogil, parallel(num_threads=threads):
            self.iterate(join_team(&team), start, attempts)
        return self.search.accepted - start.accepted, mean_seconds_waited(&team, threads)

    def current(self):
        """Copies of x, y and Ax."""
        now = self.search.current
        return self.xs[now].copy(), self.ys[now].copy(), self.activities[now].copy()

    def average(self):
        """The step-weighted mean of x and of y since the restart. It needs an accepted step."""
        now = self.search.current
        last, total = self.search.unsummed_weight, self.search.total_weight
        return (
            (self.x_total + last * self.xs[now]) / total,
            (self.y_total + last * self.ys[now]) / total,
        )

    cdef void iterate(self, Member member, Search search, int64_t attempts) noexcept nogil:
        cdef int64_t end = search.attempts + attempts
        while search.attempts < end:
            search.attempts += 1
            self.primal_sweep(member, &search)
            self.dual_sweep(member, &search)
            self.judge_attempt(&search)
        if member.rank == 0:
            self.search = search

    cdef void judge_attempt(self, Search* search) noexcept nogil:
        """Accepts a step of at most ||dz||_w^2 / (2 |dy'A dx|), and chooses the next step."""
        cdef StepSums primal = self.cols.total(self.col_sums[search.attempts % 2])
        cdef StepSums dual = self.rows.total(self.row_sums)
        cdef double movement = self.weight * primal.movement + dual.movement / self.weight
        cdef double longest = INFINITY, k = search.attempts + 1
        if self.adaptive and fabs(dual.interaction) > 0:
            longest = movement / (2 * fabs(dual.interaction))
        search.unsummed_weight = 0
        # A NaN is accepted, for the next check to find.
        if not search.step > longest:
            search.current = 1 - search.current
            search.accepted += 1
            search.unsummed_weight = search.step
            search.total_weight += search.step
        if self.adaptive and movement > 0:
            search.step = min((1 - pow(k, -0.3)) * longest, (1 + pow(k, -0.6)) * search.step)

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
