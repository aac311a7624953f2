"""Updates of scale factors from the norms of rows or columns. An empty line keeps its factor."""

import numpy as np

from cython.parallel cimport prange
from libc.math cimport sqrt, sqrtf

from pdlpx._kernels.arrays cimport reading, reading_floats, writing, writing_floats
from pdlpx._kernels.team cimport team_size

# Metrics are stored in single precision. Any positive metric is exact, so only its range matters.
cdef double LEAST_METRIC = 1e-36, GREATEST_METRIC = 1e36

cdef enum:
    DIVISION_WORK = 4  # in matrix entries


def centre(scale, largest, smallest, double least_ratio, int threads):
    """scale <- 1 / sqrt(largest max(smallest, least_ratio largest))"""
    cdef Py_ssize_t i, size = len(scale)
    cdef double* factor = writing(scale, size)
    cdef const double* high = reading(largest, size)
    cdef const double* low = reading(smallest, size)
    cdef double centred
    threads = team_size(DIVISION_WORK * size, threads)
    for i in prange(size, nogil=True, schedule="static", num_threads=threads):
        centred = 1 / sqrt(high[i] * max(low[i], least_ratio * high[i]))
        factor[i] = centred if high[i] > 0 else factor[i]


def divide_by_root(scale, norms, int threads):
    """scale <- scale / sqrt(scale norms), where the norms were taken without `scale`."""
    cdef Py_ssize_t i, size = len(scale)
    cdef double* factor = writing(scale, size)
    cdef const double* norm = reading(norms, size)
    cdef double divided
    threads = team_size(DIVISION_WORK * size, threads)
    for i in prange(size, nogil=True, schedule="static", num_threads=threads):
        divided = sqrt(factor[i] / norm[i])
        factor[i] = divided if norm[i] > 0 else factor[i]


def squared_metric(scale):
    return as_metric(np.square(scale))


def as_metric(values):
    return values.clip(LEAST_METRIC, GREATEST_METRIC).astype(np.float32)


def step_metric(reach, load, first_metric, double least_load, int threads):
    """reach / (load + least_load / sqrt(first_metric)), as a metric."""
    cdef Py_ssize_t i, size = len(reach)
    cdef const double* p = reading(reach, size)
    cdef const double* q = reading(load, size)
    cdef const float* first = reading_floats(first_metric, size)
    metric = np.empty(size, np.float32)
    cdef float* out = writing_floats(metric, size)
    cdef double scale, step
    threads = team_size(DIVISION_WORK * size, threads)
    for i in prange(size, nogil=True, schedule="static", num_threads=threads):
        scale = sqrtf(first[i])
        step = p[i] * scale / (q[i] * scale + least_load)
        out[i] = <float>min(max(step, LEAST_METRIC), GREATEST_METRIC)
    return metric
