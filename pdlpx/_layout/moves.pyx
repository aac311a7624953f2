"""What a restart computes from an epoch's move. _methods/pdhg/rescaling.py has the reasons."""

from cython.parallel cimport prange
from libc.math cimport fabs, sqrt

from pdlpx._kernels.arrays cimport allocate, reading, reading_floats, writing
from pdlpx._kernels.team cimport team_size

cdef enum:
    CHUNK = 4096
    LANES = 4  # sums in progress at once, so that no addition waits for the last


def distance(now, before, metric, double blur, int threads):
    """sqrt(sum (|now - before| + blur |now|)^2 / metric), over the coordinates that moved."""
    cdef Py_ssize_t k, first, size = len(metric), chunks = (size + CHUNK - 1) // CHUNK
    cdef const double* u = reading(now, size)
    cdef const double* v = reading(before, size)
    cdef const float* w = reading_floats(metric, size)
    memory = []
    cdef double* part = <double*>allocate(memory, chunks * sizeof(double))
    cdef double total = 0
    threads = team_size(size, threads)
    for k in prange(chunks, nogil=True, schedule="static", num_threads=threads):
        first = k * CHUNK
        part[k] = squared_move(u + first, v + first, w + first, blur, min(size - first, CHUNK))
    for k in range(chunks):
        total += part[k]
    return sqrt(total)


cdef double squared_move(
    const double* now, const double* before, const float* metric, double blur, Py_ssize_t count
) noexcept nogil:
    cdef double term[CHUNK]
    cdef double total[LANES]
    cdef double move
    cdef Py_ssize_t i, lane
    for i in range(count):
        move = fabs(now[i] - before[i])
        move += blur * fabs(now[i]) if move > 0 else 0
        term[i] = move * move * (<float>1 / metric[i])
    total[:] = [0, 0, 0, 0]
    for i in range(count // LANES):
        for lane in range(LANES):
            total[lane] += term[i * LANES + lane]
    for i in range(count - count % LANES, count):
        total[0] += term[i]
    return (total[0] + total[1]) + (total[2] + total[3])


def blend_in(estimate, now, before, metric, weights, int threads):
    """estimate <- the weighted sum of estimate, |now - before| and sqrt(metric)"""
    cdef Py_ssize_t i, size = len(metric)
    cdef double* mean = writing(estimate, size)
    cdef const double* u = reading(now, size)
    cdef const double* v = reading(before, size)
    cdef const float* w = reading_floats(metric, size)
    cdef double of_mean, of_move, of_scale
    of_mean, of_move, of_scale = weights
    threads = team_size(size, threads)
    for i in prange(size, nogil=True, schedule="static", num_threads=threads):
        mean[i] = of_mean * mean[i] + of_move * fabs(u[i] - v[i]) + of_scale * sqrt(w[i])
