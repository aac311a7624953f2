"""A matrix in the sliced layout of csrc/tile.h, and the passes over it. slicing.pyx builds it."""

import numpy as np

cimport cython
from cython.parallel cimport parallel
from libc.string cimport memcpy

from pdlpx._kernels.arrays cimport reading, writing
from pdlpx._kernels.paths cimport ABS_MAX, ABS_MIN, ABS_SUM, SUM, TILE_ROWS
from pdlpx._kernels.team cimport Barrier, join_team, new_barrier, team_size, wait_for_team


@cython.final
cdef class Sliced:
    """Each row is summed in one fixed order, so no result depends on the number of threads."""

    def multiply(self, vector, int threads):
        return self.reduced(SUM, vector, threads)

    def abs_sum(self, scale, int threads):
        """sum_j |a_ij| scale_j for each row."""
        return self.reduced(ABS_SUM, scale, threads)

    def abs_max(self, scale, int threads):
        """max_j |a_ij| scale_j for each row; 0 for an empty one."""
        return self.reduced(ABS_MAX, scale, threads)

    def abs_min(self, scale, int threads):
        """The least nonzero |a_ij| scale_j of each row; infinite for an empty one."""
        return self.reduced(ABS_MIN, scale, threads)

    cdef reduced(self, Reduction reduction, vector, int threads):
        result = np.empty(self.rows)
        cdef const double* v = reading(vector, self.cols)
        cdef double* out = writing(result, self.rows)
        cdef Barrier barrier = new_barrier()
        threads = team_size(self.work, threads)
        with nogil, parallel(num_threads=threads):
            self.sweep(join_team(&barrier), reduction, v, out)
        return result

    cdef void sweep(
        self, Member member, Reduction reduction, const double* v, double* out
    ) noexcept nogil:
        """This member's rows of one pass."""
        cdef double buffer[TILE_ROWS]
        cdef Share share = self.begin_sweep(member, reduction, v)
        cdef const Tile* tile
        cdef Py_ssize_t t
        for t in range(share.first, share.last):
            tile = &self.tiles.tile[t]
            self.loops.reduce(tile, reduction, v, buffer)
            memcpy(out + tile.first_row, buffer, tile.rows * sizeof(double))

    cdef Share begin_sweep(
        self, Member member, Reduction reduction, const double* v
    ) noexcept nogil:
        """Does the very long rows together with the team; returns this member's tiles."""
        cdef Share share
        cdef Py_ssize_t p
        if self.pieces.count:
            share = share_of(&self.pieces, member)
            for p in range(share.first, share.last):
                self.loops.reduce(&self.pieces.tile[p], reduction, v, &self.piece_results[p])
            wait_for_team(member)
        return share_of(&self.tiles, member)
