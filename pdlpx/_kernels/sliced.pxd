cimport cython
from libc.stdint cimport int64_t

from pdlpx._kernels.paths cimport Path, Reduction, Tile
from pdlpx._kernels.team cimport Member


ctypedef struct Tiles:
    Tile* tile
    int64_t* work_before  # count + 1 running totals, by which threads share the tiles
    Py_ssize_t count

ctypedef struct Share:
    Py_ssize_t first, last


@cython.final
cdef class Sliced:
    cdef readonly Py_ssize_t rows, cols, entries
    cdef readonly int64_t work
    cdef const Path* loops
    cdef Tiles tiles
    cdef Tiles pieces  # of very long rows; the JOINED tiles combine their results
    cdef double* piece_results
    cdef list memory

    cdef Share begin_sweep(self, Member member, Reduction reduction, const double* v) noexcept nogil
    cdef void sweep(
        self, Member member, Reduction reduction, const double* v, double* out
    ) noexcept nogil
    cdef reduced(self, Reduction reduction, vector, int threads)


cdef inline Py_ssize_t first_tile_after(const Tiles* tiles, int64_t work) noexcept nogil:
    """The first tile whose middle lies beyond this much work."""
    cdef Py_ssize_t low = 0, high = tiles.count, middle
    while low < high:
        middle = (low + high) // 2
        if tiles.work_before[middle] + tiles.work_before[middle + 1] <= 2 * work:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline Share share_of(const Tiles* tiles, Member member) noexcept nogil:
    """A member's run of tiles. It never moves, so its data stay in that member's cache."""
    cdef int64_t work = tiles.work_before[tiles.count]
    return Share(
        first_tile_after(tiles, work * member.rank // member.size),
        first_tile_after(tiles, work * (member.rank + 1) // member.size),
    )
