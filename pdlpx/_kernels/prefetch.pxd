"""Rows that are read out of their stored order are asked of the memory some rows ahead."""

from libc.stdint cimport int64_t

from pdlpx._kernels.csr cimport Csr


cdef extern from * nogil:
    """
    #ifdef __GNUC__
    #define pdlpx_prefetch __builtin_prefetch
    #else
    #define pdlpx_prefetch(address) ((void)(address))
    #endif
    """
    void prefetch "pdlpx_prefetch"(const void* address)

cdef enum:
    ROWS_AHEAD = 12  # about as many misses as a core can have under way


cdef inline void prefetch_rows(
    Csr matrix, int64_t near, int64_t far, bint with_values
) noexcept nogil:
    """The entries of the row `near`, and the start of the row `far`, which finds its entries."""
    prefetch(matrix.start + far)
    prefetch(matrix.index + matrix.start[near])
    if with_values:
        prefetch(matrix.value + matrix.start[near])
