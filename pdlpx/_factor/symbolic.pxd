from libc.stdint cimport int16_t, int32_t, int64_t


# Where a Block of csrc/block.h lies in the factor's arrays.
ctypedef struct Extent:
    int64_t values, rows
    int32_t first, height
    int16_t width
    int16_t square  # how many values its diagonal block has
    int32_t updates  # how many it receives


# A block's rows from `start` on update the block that has the first of them as a column.
ctypedef struct Update:
    int32_t source, start


cdef class Pattern:
    cdef readonly object places
    cdef readonly int32_t size, blocks
    cdef readonly int64_t values, indices, updates, thin_values, thin_blocks
    cdef readonly double thin_flops, wide_flops
    cdef Extent* extent
    cdef int32_t* rows
    cdef Update* update  # in the order of their targets
    cdef list memory
