"""Copies and selections of vectors.

Each thread writes the part of a new vector that it will mostly work on. On a machine with several
sockets, that first touch puts the pages in the thread's own memory.
"""

import numpy as np

from cython.parallel cimport prange
from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memcmp

from pdlpx._kernels.arrays cimport (
    reading,
    reading_floats,
    reading_indices,
    reading_mask,
    writing,
    writing_floats,
    writing_indices,
    writing_mask,
)
from pdlpx._kernels.team cimport team_size

ctypedef fused Item:
    double
    float
    int32_t
    uint8_t


def copied(vector, int threads):
    cdef Py_ssize_t i, size = len(vector)
    result = np.empty(size)
    cdef const double* v = reading(vector, size)
    cdef double* out = writing(result, size)
    threads = team_size(size, threads)
    for i in prange(size, nogil=True, schedule="static", num_threads=threads):
        out[i] = v[i]
    return result


def gathered(source, places, int threads):
    """source[places]."""
    cdef Py_ssize_t size = len(source), count = len(places)
    cdef const int32_t* at = reading_indices(places, count)
    result = np.empty(count, source.dtype)
    kind = source.dtype.type
    if kind is np.float64:
        gather[double](reading(source, size), size, at, writing(result, count), count, threads)
    elif kind is np.float32:
        gather[float](
            reading_floats(source, size), size, at, writing_floats(result, count), count, threads
        )
    elif kind is np.bool_:
        gather[uint8_t](
            reading_mask(source, size), size, at, writing_mask(result, count), count, threads
        )
    else:
        gather[int32_t](
            reading_indices(source, size), size, at, writing_indices(result, count), count, threads
        )
    return result


cdef int gather(
    const Item* source, size_t size, const int32_t* at, Item* out, Py_ssize_t count, int threads
) except -1:
    cdef Py_ssize_t i, outside = 0
    threads = team_size(count, threads)
    for i in prange(count, nogil=True, schedule="static", num_threads=threads):
        if <size_t>at[i] < size:
            out[i] = source[at[i]]
        else:
            outside += 1
    return require_inside(outside, size)


def overlaid(background, places, values, int threads):
    """A copy of `background` with the values at the places."""
    cdef Py_ssize_t i, count = len(places), outside = 0
    cdef size_t size = len(background)
    result = copied(background, threads)
    cdef const int32_t* at = reading_indices(places, count)
    cdef const double* v = reading(values, count)
    cdef double* out = writing(result, size)
    threads = team_size(count, threads)
    for i in prange(count, nogil=True, schedule="static", num_threads=threads):
        if <size_t>at[i] < size:
            out[at[i]] = v[i]
        else:
            outside += 1
    require_inside(outside, size)
    return result


cdef int require_inside(Py_ssize_t outside, size_t size) except -1:
    """A vector may come from a checkpoint, and then have any size."""
    if outside:
        raise IndexError(f"{outside} places lie outside a vector of {size} entries")
    return 0


def is_constant(vector):
    cdef Py_ssize_t size = len(vector)
    cdef const double* v = reading(vector, size)
    return size == 0 or memcmp(v, v + 1, (size - 1) * sizeof(double)) == 0
