cimport cython
from libc.stdint cimport int64_t

from pdlpx._kernels.paths cimport Path, Reduction, Tile
from pdlpx._kernels.team cimport Member


ctypedef struct Tiles:
    Tile* tile
    int64_t* work_before  # count + 1 running totals, by which threads share the tiles
    Py_ssize_t count


@cython.final
cdef class Sliced:
    cdef readonly Py_ssize_t rows, cols, entries
    cdef readonly int64_t work
    cdef const Path* loops
    cdef Tiles tiles
    cdef Tiles pieces  # of very long rows; the JOINED tiles combine their results
    cdef double* piece_results
    cdef Tiles panels  # the COPIED tiles pass on their results
    cdef double* panel_results
    cdef list memory

    cdef void begin_sweep(self, Member* member, Reduction reduction, const double* v) noexcept nogil
    cdef void reduce_ahead(
        self, Member* member, const Tiles* tiles, Reduction reduction, const double* v, double* out
    ) noexcept nogil
    cdef void sweep(
        self, Member member, Reduction reduction, const double* v, double* out
    ) noexcept nogil
    cdef reduced(self, Reduction reduction, vector, int threads)
