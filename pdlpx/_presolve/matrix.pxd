from libc.stdint cimport int32_t, int64_t

from pdlpx._presolve.mutable cimport Lines, MutableLP, is_live


cdef class Draft:
    cdef int64_t* start
    cdef int32_t* index
    cdef double* value
    cdef MutableLP lp
    cdef tuple arrays

    cdef int adopt(self) except -1


cdef inline int32_t copy_live_entries(
    Lines lines, Lines across, int32_t line, int32_t* index, double* value
) noexcept nogil:
    """Returns their number."""
    cdef int64_t k = lines.start[line]
    cdef int32_t copied = 0, size = lines.size[line]
    while copied < size:
        index[copied], value[copied] = lines.index[k], lines.value[k]
        copied += is_live(across, lines.index[k])
        k += 1
    return copied
