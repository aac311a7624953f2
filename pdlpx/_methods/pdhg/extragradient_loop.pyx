"""Blocks of extragradient iterations, with PDLP's line search and its step-weighted average.

With G(z) = (c - A'y, Ax), and P(z, g) the projected step from z along g, an iteration is

    z~ = P(z, G(z)),    z+ = P(z, G(z~)).
"""

import numpy as np

cimport cython

from pdlpx._kernels.arrays cimport writing
from pdlpx._methods.pdhg.averaging cimport AveragingLoop, Search
from pdlpx._kernels.paths cimport SUM, TILE_ROWS, Coordinates, PdhgVectors, StepSums
from pdlpx._kernels.sides cimport Side
from pdlpx._kernels.team cimport NO_TILE, Member, claim_tile, wait_for_team


ctypedef struct Half:
    # The columns' or the rows' part of an iteration.
    bint is_primal
    double** copies  # of z and z+
    double* trial  # z~
    double* total  # the weighted sum of the earlier z~
    double* product  # A'y or Ax, at z
    double* trial_movement  # ||z~ - z||^2 of each tile
    StepSums* sums  # those of the whole iteration, for each tile


@cython.final
cdef class ExtragradientLoop(AveragingLoop):
    """An attempt costs two passes. The average is that of the trial points z~."""

    cdef Half primal, dual
    cdef tuple trial

    def __init__(self, Side cols, Side rows, double step, bint adaptive):
        AveragingLoop.__init__(self, cols, rows, step, adaptive)
        self.trial = np.zeros(cols.matrix.rows), np.zeros(rows.matrix.rows)
        self.primal = self.new_half(cols, self.x, self.trial[0], self.x_sum)
        self.dual = self.new_half(rows, self.y, self.trial[1], self.y_sum)

    cdef Half new_half(self, Side side, double** copies, trial, double* total):
        cdef Py_ssize_t size = side.matrix.rows, tiles = side.matrix.tiles.count
        product, trial_movement = np.empty(size), np.empty(tiles)
        self.memory += [product, trial_movement]
        return Half(
            side is self.cols,
            copies,
            writing(trial, size),
            total,
            writing(product, size),
            writing(trial_movement, tiles),
            side.new_sums(self.memory),
        )

    cdef tuple unsummed_point(self):
        return self.trial

    cdef list lasting_vectors(self):
        return [*AveragingLoop.lasting_vectors(self), *self.trial]

    cdef void attempt(self, Member member, Search* search) noexcept nogil:
        """The step may be at most (||z~ - z||_w^2 + ||z+ - z~||_w^2) / (2 N).

        N = (G(z~) - G(z))'(z~ - z+), and any step is accepted where that is not positive.
        """
        self.look_ahead(member, search, self.cols, &self.primal, self.y[search.current])
        self.look_ahead(member, search, self.rows, &self.dual, self.x[search.current])
        self.correct(member, search, self.cols, &self.primal, self.dual.trial)
        self.correct(member, search, self.rows, &self.dual, self.primal.trial)
        cdef StepSums primal = self.cols.total(self.primal.sums)
        cdef StepSums dual = self.rows.total(self.dual.sums)
        cdef double movement = self.weight * primal.movement + dual.movement / self.weight
        self.judge(search, movement, primal.interaction - dual.interaction)

    cdef void look_ahead(
        self, Member member, const Search* search, Side side, const Half* half, const double* other
    ) noexcept nogil:
        """One half of z~, given the other half of z. The last z~ first joins the average."""
        cdef double product[TILE_ROWS]
        cdef const Coordinates* tile
        cdef Py_ssize_t t, i
        side.matrix.begin_sweep(&member, SUM, other)
        while (t := claim_tile(&member)) != NO_TILE:
            tile = &side.tile[t]
            self.loops.reduce(&side.matrix.tiles.tile[t], SUM, other, product)
            for i in range(tile.first, tile.first + tile.count):
                half.total[i] += search.unsummed_weight * half.trial[i]
                half.product[i] = product[i - tile.first]
            half.trial_movement[t] = self.step_tile(search, half, tile, product, half.trial)
        wait_for_team(&member)

    cdef void correct(
        self, Member member, const Search* search, Side side, const Half* half, const double* other
    ) noexcept nogil:
        """One half of z+, given the other half of z~."""
        cdef double product[TILE_ROWS]
        cdef double* stepped = half.copies[1 - search.current]
        cdef const Coordinates* tile
        cdef Py_ssize_t t, i
        side.matrix.begin_sweep(&member, SUM, other)
        while (t := claim_tile(&member)) != NO_TILE:
            tile = &side.tile[t]
            self.loops.reduce(&side.matrix.tiles.tile[t], SUM, other, product)
            self.step_tile(search, half, tile, product, stepped)
            for i in range(tile.count):
                product[i] -= half.product[tile.first + i]
            half.sums[t] = self.loops.step_sums(
                tile, half.trial + tile.first, stepped + tile.first, product
            )
            half.sums[t].movement += half.trial_movement[t]
        wait_for_team(&member)

    cdef double step_tile(
        self,
        const Search* search,
        const Half* half,
        const Coordinates* tile,
        const double* product,
        double* stepped,
    ) noexcept nogil:
        """PDHG's step from z, without its extrapolation or averaging. Returns the squared move."""
        cdef PdhgVectors z = PdhgVectors(
            half.copies[search.current] + tile.first,
            stepped + tile.first,
            half.total + tile.first,
            0,
        )
        if half.is_primal:
            return self.loops.pdhg_primal(tile, search.step / self.weight, z, product).movement
        return self.loops.pdhg_dual(tile, search.step * self.weight, z, product, product).movement
