"""Pointers to the data of NumPy arrays, checked once, outside the loops.

A pointer is good for as long as its array lives. Typed memoryviews would do the same, but taking
one costs more than a whole pass over a small LP, and each module with one takes seconds longer to
compile.
"""

from cpython.buffer cimport (
    PyBUF_C_CONTIGUOUS,
    PyBUF_FORMAT,
    PyBUF_WRITABLE,
    PyBuffer_Release,
    PyObject_GetBuffer,
)
from cpython.exc cimport PyErr_Format
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport strchr, strlen


cdef inline void* data_of(
    array, Py_ssize_t size, const char* type_codes, Py_ssize_t item_bytes, int access
) except? NULL:
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | access)
    cdef void* data = view.buf
    cdef bint is_of_type = strchr(type_codes, view.format[strlen(view.format) - 1]) != NULL
    cdef bint fits = is_of_type and view.itemsize == item_bytes and view.len == size * item_bytes
    PyBuffer_Release(&view)
    if not fits:
        PyErr_Format(ValueError, "a kernel needs %zd items of type %s", size, type_codes)
    return data


cdef inline const double* reading(array, Py_ssize_t size) except? NULL:
    return <double*>data_of(array, size, "d", 8, 0)


cdef inline const float* reading_floats(array, Py_ssize_t size) except? NULL:
    return <float*>data_of(array, size, "f", 4, 0)


cdef inline const int32_t* reading_indices(array, Py_ssize_t size) except? NULL:
    return <int32_t*>data_of(array, size, "il", 4, 0)


cdef inline const int64_t* reading_offsets(array, Py_ssize_t size) except? NULL:
    return <int64_t*>data_of(array, size, "lq", 8, 0)


cdef inline const uint8_t* reading_mask(array, Py_ssize_t size) except? NULL:
    return <uint8_t*>data_of(array, size, "?", 1, 0)


cdef inline double* writing(array, Py_ssize_t size) except? NULL:
    return <double*>data_of(array, size, "d", 8, PyBUF_WRITABLE)


cdef inline float* writing_floats(array, Py_ssize_t size) except? NULL:
    return <float*>data_of(array, size, "f", 4, PyBUF_WRITABLE)


cdef inline int32_t* writing_indices(array, Py_ssize_t size) except? NULL:
    return <int32_t*>data_of(array, size, "il", 4, PyBUF_WRITABLE)


cdef inline int64_t* writing_offsets(array, Py_ssize_t size) except? NULL:
    return <int64_t*>data_of(array, size, "lq", 8, PyBUF_WRITABLE)


cdef inline uint8_t* writing_mask(array, Py_ssize_t size) except? NULL:
    return <uint8_t*>data_of(array, size, "?", 1, PyBUF_WRITABLE)


cdef inline void* allocate(list owner, int64_t size) except NULL:
    """`size` bytes on a cache-line boundary, which live as long as `owner`.

    NumPy supplies them, as it asks for huge pages and raises MemoryError.
    """
    import numpy as np
    block = np.empty(size + 64, np.uint8)
    owner.append(block)
    cdef char* data = <char*>data_of(block, size + 64, "B", 1, PyBUF_WRITABLE)
    return data + -<size_t>data % 64
