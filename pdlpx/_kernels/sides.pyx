"""The columns or the rows of an LP, cut like the tiles of the product that updates them."""

cimport cython
from libc.string cimport memcmp

from pdlpx._kernels.arrays cimport allocate, reading, reading_floats
from pdlpx._kernels.paths cimport TILE_ROWS, Tile
from pdlpx._kernels.team cimport Cut, Part, share_out

cdef enum:
    PART_TILES = 256  # which can share one copy of constant data


ctypedef struct Run:
    const double* values
    Py_ssize_t count

ctypedef struct Cutting:
    const Tile* source
    Coordinates* tile
    const double* cost
    const double* lower
    const double* upper
    const float* metric


@cython.final
cdef class Side:
    """Columns go with A' and have a cost; rows go with A and have none."""

    def __init__(self, Sliced matrix, cost, lower, upper, metric, int threads=1):
        self.matrix = matrix
        self.memory = [cost, lower, upper, metric]
        self.tile = <Coordinates*>allocate(self.memory, matrix.tiles.count * sizeof(Coordinates))
        cdef Cutting job = Cutting(
            matrix.tiles.tile, self.tile, NULL,
            reading(lower, matrix.rows), reading(upper, matrix.rows),
            reading_floats(metric, matrix.rows),
        )
        if cost is not None:
            job.cost = reading(cost, matrix.rows)
        cdef Cut tiles = Cut(NULL, matrix.tiles.count, TILE_ROWS, PART_TILES * TILE_ROWS)
        share_out(cut_like_tiles, &job, tiles, threads, None)

    cdef StepSums* new_sums(self, list owner) except NULL:
        """Room for the sums of each tile."""
        return <StepSums*>allocate(owner, self.matrix.tiles.count * sizeof(StepSums))

    cdef StepSums total(self, const StepSums* sums) noexcept nogil:
        """Adds the tiles' sums in their own order, whichever threads made them."""
        cdef StepSums total = StepSums(0, 0)
        cdef Py_ssize_t t
        for t in range(self.matrix.tiles.count):
            total.movement += sums[t].movement
            total.interaction += sums[t].interaction
        return total


cdef void cut_like_tiles(void* data, Part tiles) noexcept nogil:
    cdef Cutting* job = <Cutting*>data
    cdef Run cost_run = Run(NULL, 0), lower_run = cost_run, upper_run = cost_run
    cdef Coordinates* tile
    cdef Py_ssize_t t
    for t in range(tiles.first, tiles.last):
        tile = &job.tile[t]
        tile.first, tile.count = job.source[t].first_row, job.source[t].rows
        tile.metric = job.metric + tile.first
        if job.cost != NULL:
            tile.cost = reused(&cost_run, job.cost + tile.first, tile.count)
        tile.lower = reused(&lower_run, job.lower + tile.first, tile.count)
        tile.upper = reused(&upper_run, job.upper + tile.first, tile.count)
        if same(tile.lower, tile.upper, tile.count):
            tile.upper = tile.lower


cdef const double* reused(Run* earlier, const double* values, Py_ssize_t count) noexcept nogil:
    """An earlier tile's copy of these values, if it has one.

    Bounds and costs are often constant over many tiles. Then one copy, in cache, serves them all.
    """
    if count <= earlier.count and same(earlier.values, values, count):
        return earlier.values
    if same(values, values + 1, count - 1):
        earlier[0] = Run(values, count)
    return values


cdef inline bint same(const double* a, const double* b, Py_ssize_t count) noexcept nogil:
    return memcmp(a, b, count * sizeof(double)) == 0
