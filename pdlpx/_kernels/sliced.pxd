cimport cython
from libc.stdint cimport int64_t

from pdlpx._kernels.paths cimport Path, Reduction, Tile
from pdlpx._kernels.team cimport Member


ctypedef fused Real:
    double
    float

ctypedef struct Tiles:
    Tile* tile
    int64_t* work_before  # count + 1 running totals, by which threads share the tiles
    Py_ssize_t count


@cython.final
cdef class Sliced:
    cdef readonly Py_ssize_t rows, cols, entries
    cdef readonly int64_t work, stored_bytes
    cdef const Path* loops
    cdef Tiles tiles
    cdef Tiles pieces  # of very long rows; the JOINED tiles combine their results
    cdef void* piece_results  # in the precision of the sweep
    cdef Tiles panels  # the COPIED tiles pass on their results
    cdef void* panel_results
    cdef list memory

    cdef void begin_sweep(self, Member* member, Reduction reduction, const Real* v) noexcept nogil
    cdef void sweep(
        self, Member member, Reduction reduction, const Real* v, Real* out
    ) noexcept nogil
    cdef reduced(self, Reduction reduction, vector, int threads)
