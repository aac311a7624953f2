"""A product whose rows go straight to their places in another order."""

from cython.parallel cimport parallel
from libc.stdint cimport int32_t

from pdlpx._kernels.arrays cimport reading, reading_indices, writing
from pdlpx._kernels.paths cimport SUM, TILE_ROWS, Tile
from pdlpx._kernels.sliced cimport Sliced
from pdlpx._kernels.team cimport NO_TILE, Member, Team, claim_tile, form_team, join_team, team_size


def multiply_into(Sliced matrix, vector, result, places, int threads):
    """result[places] = matrix @ vector. The places are trusted."""
    cdef const double* v = reading(vector, matrix.cols)
    cdef const int32_t* at = reading_indices(places, matrix.rows)
    cdef double* out = writing(result, len(result))
    cdef Team team
    threads = team_size(matrix.work, threads)
    form_team(&team, threads)
    with nogil, parallel(num_threads=threads):
        sweep(matrix, join_team(&team), v, at, out)


cdef void sweep(
    Sliced matrix, Member member, const double* v, const int32_t* at, double* out
) noexcept nogil:
    cdef double product[TILE_ROWS]
    cdef const Tile* tile
    cdef Py_ssize_t t, i
    matrix.begin_sweep(&member, SUM, v)
    while (t := claim_tile(&member)) != NO_TILE:
        tile = &matrix.tiles.tile[t]
        matrix.loops.reduce(tile, SUM, v, product)
        for i in range(tile.rows):
            out[at[tile.first_row + i]] = product[i]
