"""Pointers to the data of NumPy arrays, checked once, outside the loops."""

from libc.stdint cimport int32_t, int64_t, uint8_t


cdef inline int require_size(Py_ssize_t size, Py_ssize_t expected) except -1:
    if size != expected:
        raise ValueError(f"a kernel got {size} entries where it needs {expected}")
    return 0


cdef inline const double* reading(const double[::1] v, Py_ssize_t size) except? NULL:
    require_size(v.shape[0], size)
    return &v[0] if size else NULL


cdef inline const float* reading_floats(const float[::1] v, Py_ssize_t size) except? NULL:
    require_size(v.shape[0], size)
    return &v[0] if size else NULL


cdef inline const int32_t* reading_indices(const int32_t[::1] v, Py_ssize_t size) except? NULL:
    require_size(v.shape[0], size)
    return &v[0] if size else NULL


cdef inline double* writing(double[::1] v, Py_ssize_t size) except? NULL:
    require_size(v.shape[0], size)
    return &v[0] if size else NULL


cdef inline void* allocate(list owner, int64_t size) except NULL:
    """`size` bytes on a cache-line boundary, which live as long as `owner`.

    NumPy supplies them, as it asks for huge pages and raises MemoryError.
    """
    import numpy as np
    block = np.empty(size + 64, np.uint8)
    owner.append(block)
    cdef uint8_t[::1] view = block
    return &view[-<size_t>&view[0] % 64]
