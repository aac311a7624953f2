from libc.stdint cimport int32_t, int64_t

from pdlpx._presolve.mutable cimport Arena, Lines, MutableLP, is_live


cdef class Draft:
    cdef int64_t* start
    cdef int32_t* index
    cdef double* value
    cdef MutableLP lp
    cdef Arena arena

    cdef int adopt(self) except -1


cdef void release(Lines lines)


cdef inline int32_t copy_live_entries(
    Lines lines, Lines across, int32_t line, int32_t* index, double* value
) noexcept nogil:
    """Returns their number. It may write one entry more."""
    cdef int64_t k
    cdef int32_t size = 0
    for k in range(lines.start[line], lines.start[line + 1]):
        index[size], value[size] = lines.index[k], lines.value[k]
        size += is_live(across, lines.index[k])
    return size
