"""Passes over vectors: copies, selections, and operations on bounds.

Each thread writes the part of a new vector that it will mostly work on. On a machine with several
sockets, that first touch puts the pages in the thread's own memory.
"""

import numpy as np

from cython.parallel cimport prange
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memcmp

from pdlpx._kernels.arrays cimport (
    allocate,
    reading,
    reading_floats,
    reading_indices,
    reading_mask,
    writing,
    writing_floats,
    writing_indices,
    writing_mask,
)
from pdlpx._kernels.sums cimport LANES, clear, finite_part
from pdlpx._kernels.team cimport Cut, Part, cut_of, parts_in, share_out, team_size

ctypedef fused Item:
    double
    float
    int32_t
    uint8_t

ctypedef struct Sweep:
    Pass step
    Operands operands
    Tally* tallies


cdef Tally sweep(Pass step, tuple operands, out, int threads, metric=None) except *:
    """Shares out a pass, and adds up the tallies in a fixed order.

    The first operand is a vector. The others may also be floats, or None.
    """
    cdef Py_ssize_t k, p, size = len(operands[0])
    cdef Cut cut = cut_of(NULL, size)
    cdef list memory = []
    cdef Sweep job
    job.step, job.tallies = step, <Tally*>allocate(memory, parts_in(cut) * sizeof(Tally))
    job.operands.out = NULL if out is None else writing(out, size)
    job.operands.metric = <const float*>NULL if metric is None else reading_floats(metric, size)
    for k in range(len(operands)):
        operand = operands[k]
        job.operands.vector[k] = NULL
        if isinstance(operand, float):
            job.operands.number[k] = operand
        elif operand is not None:
            memory.append(np.ascontiguousarray(operand, np.float64))
            job.operands.vector[k] = reading(memory[len(memory) - 1], size)
    share_out(sweep_part, &job, cut, threads, None)
    cdef Tally total = job.tallies[0]
    for p in range(1, parts_in(cut)):
        for k in range(3):
            total.sum[k] += job.tallies[p].sum[k]
        total.largest = max(total.largest, job.tallies[p].largest)
    return total


cdef void sweep_part(void* data, Part part) noexcept nogil:
    cdef Sweep* job = <Sweep*>data
    cdef Tally tally
    tally.sum[0] = tally.sum[1] = tally.sum[2] = tally.largest = 0
    job.step(job.operands, part.first, part.last, &tally)
    job.tallies[part.number] = tally


cdef mapped(Pass step, tuple operands, int threads):
    out = np.empty(len(operands[0]))
    sweep(step, operands, out, threads)
    return out


def clipped(vector, lower, upper, int threads):
    return mapped(clip, (vector, lower, upper), threads)


cdef void clip(Operands of, Py_ssize_t first, Py_ssize_t last, Tally* tally) noexcept nogil:
    cdef double v, lower, upper
    cdef Py_ssize_t i
    for i in range(first, last):
        v, lower, upper = of.vector[0][i], of.vector[1][i], of.vector[2][i]
        v = lower if v <= lower else v  # in this form a NaN stays
        of.out[i] = upper if v >= upper else v


def where_finite(bounds, then, otherwise, int threads):
    """np.where(np.isfinite(bounds), then, otherwise), for floats or vectors."""
    return mapped(choose, (bounds, then, otherwise), threads)


cdef void choose(Operands of, Py_ssize_t first, Py_ssize_t last, Tally* tally) noexcept nogil:
    cdef double then, otherwise
    cdef Py_ssize_t i
    for i in range(first, last):
        then = of.vector[1][i] if of.vector[1] else of.number[1]
        otherwise = of.vector[2][i] if of.vector[2] else of.number[2]
        of.out[i] = then if fabs(of.vector[0][i]) < INFINITY else otherwise


def legal_duals(y, lower, upper, int threads=1):
    """The multipliers, with zero for each one whose sign belongs to an absent bound."""
    return mapped(legalize, (y, lower, upper), threads)


cdef void legalize(Operands of, Py_ssize_t first, Py_ssize_t last, Tally* tally) noexcept nogil:
    cdef double y, lower, upper
    cdef Py_ssize_t i
    for i in range(first, last):
        y, lower, upper = of.vector[0][i], of.vector[1][i], of.vector[2][i]
        of.out[i] = 0 if fabs(lower if y > 0 else upper) == INFINITY else y


def bound_sizes(lower, upper, int threads=1):
    """The magnitude of each line's larger finite bound, or 0."""
    return mapped(size_up, (lower, upper), threads)


cdef void size_up(Operands of, Py_ssize_t first, Py_ssize_t last, Tally* tally) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(first, last):
        of.out[i] = max(fabs(finite_part(of.vector[0][i])), fabs(finite_part(of.vector[1][i])))


def largest_finite(vector, int threads):
    """The largest magnitude among the finite entries, or 0."""
    return sweep(find_largest, (vector,), None, threads).largest


cdef void find_largest(Operands of, Py_ssize_t first, Py_ssize_t last, Tally* tally) noexcept nogil:
    cdef double largest[LANES]
    cdef Py_ssize_t lane
    clear(largest)
    while first < last:
        for lane in range(min(last - first, LANES)):
            largest[lane] = max(largest[lane], finite_part(fabs(of.vector[0][first + lane])))
        first += LANES
    for lane in range(LANES):
        tally.largest = max(tally.largest, largest[lane])


def copied(vector, int threads):
    cdef Py_ssize_t i, size = len(vector)
    result = np.empty(size)
    cdef const double* v = reading(vector, size)
    cdef double* out = writing(result, size)
    threads = team_size(size, threads)
    for i in prange(size, nogil=True, schedule="static", num_threads=threads):
        out[i] = v[i]
    return result


def masked(vector, mask, int threads):
    """A copy with zeros where the mask is set."""
    cdef Py_ssize_t i, size = len(vector)
    result = np.empty(size)
    cdef const double* v = reading(vector, size)
    cdef const uint8_t* is_hidden = reading_mask(mask, size)
    cdef double* out = writing(result, size)
    threads = team_size(size, threads)
    for i in prange(size, nogil=True, schedule="static", num_threads=threads):
        out[i] = v[i] * (1 - is_hidden[i])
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
