"""A matrix in the sliced layout of csrc/tile.h, and the passes over it. slicing.pyx builds it."""

import numpy as np

cimport cython
from cython.parallel cimport parallel
from libc.stdint cimport uint16_t
from libc.string cimport memcpy

from pdlpx._kernels.arrays cimport reading, writing
from pdlpx._kernels.paths cimport (
    ABS_MAX,
    ABS_MIN,
    ABS_SUM,
    BAND_COLUMNS,
    SPARSE_BAND,
    SUM,
    TILE_ROWS,
)
from pdlpx._kernels.team cimport (
    NO_TILE,
    Team,
    assign_tiles,
    claim_tile,
    form_team,
    join_team,
    team_size,
    wait_for_team,
)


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
        cdef Team team
        threads = team_size(self.work, threads)
        form_team(&team, threads)
        with nogil, parallel(num_threads=threads):
            self.sweep(join_team(&team), reduction, v, out)
        return result

    cdef void sweep(
        self, Member member, Reduction reduction, const Real* v, Real* out
    ) noexcept nogil:
        """This member's rows of one pass."""
        cdef Real buffer[TILE_ROWS]
        cdef const Tile* tile
        cdef Py_ssize_t t
        self.begin_sweep(&member, reduction, v)
        while (t := claim_tile(&member)) != NO_TILE:
            tile = &self.tiles.tile[t]
            reduce_tile(self.loops, tile, reduction, v, buffer)
            memcpy(out + tile.first_row, buffer, tile.rows * sizeof(Real))

    cdef void begin_sweep(self, Member* member, Reduction reduction, const Real* v) noexcept nogil:
        """Does the pieces and the panels together with the team, and then hands out the tiles.

        Single precision has only the reduction SUM.
        """
        reduce_ahead(self.loops, member, &self.pieces, reduction, v, <Real*>self.piece_results)
        cdef Tiles group = Tiles(self.panels.tile, self.panels.work_before, 0)
        while next_group(&self.panels, &group):
            if group.tile.staged != NULL:
                stage_operands(member, &group, v, self.cols)
            reduce_ahead(self.loops, member, &group, reduction, v, <Real*>self.panel_results)
        assign_share(member, &self.tiles)


cdef bint next_group(const Tiles* panels, Tiles* group) noexcept nogil:
    """Moves on to the panels before the staging buffer is used again; to all, if there is none."""
    cdef Py_ssize_t first = group.tile + group.count - panels.tile, last = first + 1
    if first == panels.count:
        return False
    while last < panels.count and (
        panels.tile[last].staged == NULL or panels.tile[last].staged != panels.tile.staged
    ):
        last += 1
    group[0] = Tiles(panels.tile + first, panels.work_before + first, last - first)
    return True


cdef void stage_operands(
    Member* member, const Tiles* panels, const Real* v, Py_ssize_t cols
) noexcept nogil:
    """Gathers from each band of v for all these panels, while it is in cache."""
    cdef Py_ssize_t band, p, k, first, end, bands = (cols + BAND_COLUMNS - 1) // BAND_COLUMNS
    cdef const uint16_t* col
    cdef const Real* band_of_v
    cdef Real* staged
    assign_tiles(
        member, bands * member.rank // member.size, bands * (member.rank + 1) // member.size
    )
    while (band := claim_tile(member)) != NO_TILE:
        band_of_v = v + band * BAND_COLUMNS
        for p in range(panels.count):
            col = <const uint16_t*>panels.tile[p].indices + panels.tile[p].index_base
            staged = <Real*>panels.tile[p].staged
            first, end = panels.tile[p].widths[band], panels.tile[p].widths[band + 1]
            if end - first < SPARSE_BAND:
                for k in range(first, end):
                    staged[k] = band_of_v[col[k]]
    wait_for_team(member)


cdef void reduce_ahead(
    const Path* loops,
    Member* member,
    const Tiles* tiles,
    Reduction reduction,
    const Real* v,
    Real* out,
) noexcept nogil:
    cdef Py_ssize_t t
    if tiles.count:
        assign_share(member, tiles)
        while (t := claim_tile(member)) != NO_TILE:
            reduce_tile(loops, &tiles.tile[t], reduction, v, out + tiles.tile[t].first_row)
        wait_for_team(member)


cdef inline void reduce_tile(
    const Path* loops, const Tile* tile, Reduction reduction, const Real* v, Real* out
) noexcept nogil:
    if Real is float:
        loops.moves.multiply(tile, v, out)
    else:
        loops.reduce(tile, reduction, v, out)


cdef void assign_share(Member* member, const Tiles* tiles) noexcept nogil:
    """Gives each member an equal part of the work, and the same part in every sweep."""
    cdef int64_t before = tiles.work_before[0], work = tiles.work_before[tiles.count] - before
    assign_tiles(
        member,
        first_tile_after(tiles, before + work * member.rank // member.size),
        first_tile_after(tiles, before + work * (member.rank + 1) // member.size),
    )


cdef Py_ssize_t first_tile_after(const Tiles* tiles, int64_t work) noexcept nogil:
    """The first tile whose middle lies beyond this much work."""
    cdef Py_ssize_t low = 0, high = tiles.count, middle
    while low < high:
        middle = (low + high) // 2
        if tiles.work_before[middle] + tiles.work_before[middle + 1] <= 2 * work:
            low = middle + 1
        else:
            high = middle
    return low
