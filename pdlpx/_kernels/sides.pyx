"""The columns or the rows of an LP, cut like the tiles of the product that updates them."""

cimport cython
from libc.string cimport memcmp

from pdlpx._kernels.arrays cimport allocate, reading, reading_floats
from pdlpx._kernels.paths cimport Tile


ctypedef struct Run:
    const double* values
    Py_ssize_t count


@cython.final
cdef class Side:
    """Columns go with A' and have a cost; rows go with A and have none."""

    def __init__(self, Sliced matrix, cost, lower, upper, metric):
        self.matrix = matrix
        self.memory = [cost, lower, upper, metric]
        self.tile = <Coordinates*>allocate(self.memory, matrix.tiles.count * sizeof(Coordinates))
        cdef const double* costs = NULL
        if cost is not None:
            costs = reading(cost, matrix.rows)
        cdef const double* lowers = reading(lower, matrix.rows)
        cdef const double* uppers = reading(upper, matrix.rows)
        cdef const float* metrics = reading_floats(metric, matrix.rows)
        cdef Run cost_run = Run(NULL, 0), lower_run = cost_run, upper_run = cost_run
        cdef Coordinates* tile
        cdef const Tile* source
        cdef Py_ssize_t t
        with nogil:
            for t in range(matrix.tiles.count):
                tile, source = &self.tile[t], &matrix.tiles.tile[t]
                tile.first, tile.count = source.first_row, source.rows
                tile.metric = metrics + tile.first
                if costs != NULL:
                    tile.cost = reused(&cost_run, costs + tile.first, tile.count)
                tile.lower = reused(&lower_run, lowers + tile.first, tile.count)
                tile.upper = reused(&upper_run, uppers + tile.first, tile.count)
                if same(tile.lower, tile.upper, tile.count):
                    tile.upper = tile.lower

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
