"""Which rows and columns are idle. Sizes are compared in the scaled space."""

import numpy as np

from libc.math cimport fabs
from libc.stdint cimport uint8_t

from pdlpx._kernels.arrays cimport reading, reading_floats, require_size


def busy_rows(y_before, y_now, ax_before, ax_now, lower, upper, metric, awake, margin, growth):
    """A row is idle if y_i was 0 at both ends of the epoch, and Ax is well inside its bounds.

    Returns what `busy` does.
    """
    cdef Py_ssize_t i, m = len(metric)
    cdef const double* before = reading(y_before, m)
    cdef const double* now = reading(y_now, m)
    cdef const double* ax = reading(ax_now, m)
    cdef const double* low = reading(lower, m)
    cdef const double* high = reading(upper, m)
    cdef double[::1] slack = np.empty(m)
    with nogil:
        for i in range(m):
            slack[i] = min(ax[i] - low[i], high[i] - ax[i])
            slack[i] = slack[i] if fabs(before[i]) + fabs(now[i]) == 0 else -1
    return busy(slack, ax_before, ax_now, metric, awake.view(np.uint8), margin, growth)


def busy_cols(x_before, x_now, aty_before, aty_now, c, lower, upper, metric, awake, margin, growth):
    """A column is idle if it began and ended the epoch on a bound that c - A'y presses it to.

    Returns what `busy` does.
    """
    cdef Py_ssize_t j, n = len(metric)
    cdef const double* before = reading(x_before, n)
    cdef const double* now = reading(x_now, n)
    cdef const double* aty = reading(aty_now, n)
    cdef const double* cost = reading(c, n)
    cdef const double* low = reading(lower, n)
    cdef const double* high = reading(upper, n)
    cdef double[::1] slack = np.empty(n)
    cdef double g
    with nogil:
        for j in range(n):
            g = cost[j] - aty[j]
            slack[j] = max(g if now[j] == low[j] else -1, -g if now[j] == high[j] else -1)
            slack[j] = slack[j] if before[j] == now[j] else -1
    return busy(slack, aty_before, aty_now, metric, awake.view(np.uint8), margin, growth)


cdef busy(
    const double[::1] slack,
    product_before,
    product_now,
    metric,
    const uint8_t[::1] awake,
    float[::1] margin,
    float growth,
):
    """The mask of coordinates whose slack is within margin (own drift + root mean square drift).

    Also returns how many sleepers have run out of slack. Their margins grow.
    """
    cdef Py_ssize_t i, woken = 0, size = slack.shape[0]
    cdef const double* before = reading(product_before, size)
    cdef const double* now = reading(product_now, size)
    cdef const float* scale_squared = reading_floats(metric, size)
    require_size(awake.shape[0], size)
    require_size(margin.shape[0], size)
    mask = np.empty(size, np.bool_)
    cdef uint8_t[::1] is_busy = mask.view(np.uint8)
    cdef double typical = 0, spare
    with nogil:
        for i in range(size):
            typical += (now[i] - before[i]) * (now[i] - before[i]) * scale_squared[i]
        typical /= max(size, 1)
        for i in range(size):
            if (slack[i] < 0) > awake[i]:
                margin[i] *= growth
                woken += 1
            spare = slack[i] / margin[i] - fabs(now[i] - before[i])
            is_busy[i] = not spare * fabs(spare) * scale_squared[i] > typical
    return mask, woken


def row_pressure(ax_now, lower, upper, metric, awake_mask):
    """The squared violations of the sleeping rows and of the others."""
    cdef Py_ssize_t i, m = len(metric)
    cdef const double* ax = reading(ax_now, m)
    cdef const double* low = reading(lower, m)
    cdef const double* high = reading(upper, m)
    cdef const float* scale_squared = reading_floats(metric, m)
    cdef const uint8_t[::1] awake = awake_mask.view(np.uint8)
    cdef double violation, squared, of_sleepers = 0, of_awake = 0
    with nogil:
        for i in range(m):
            violation = ax[i] - min(max(ax[i], low[i]), high[i])
            squared = violation * violation * scale_squared[i]
            of_sleepers += squared * (1 - awake[i])
            of_awake += squared * awake[i]
    return of_sleepers, of_awake


def col_pressure(x_now, aty_now, c, lower, upper, metric, awake_mask):
    """The squared projected gradients of the sleeping columns and of the others."""
    cdef Py_ssize_t j, n = len(metric)
    cdef const double* x = reading(x_now, n)
    cdef const double* aty = reading(aty_now, n)
    cdef const double* cost = reading(c, n)
    cdef const double* low = reading(lower, n)
    cdef const double* high = reading(upper, n)
    cdef const float* scale_squared = reading_floats(metric, n)
    cdef const uint8_t[::1] awake = awake_mask.view(np.uint8)
    cdef bint can_move
    cdef double g, squared, of_sleepers = 0, of_awake = 0
    with nogil:
        for j in range(n):
            g = cost[j] - aty[j]
            can_move = (g > 0) & (x[j] > low[j]) | (g < 0) & (x[j] < high[j])
            squared = g * g * scale_squared[j] * can_move
            of_sleepers += squared * (1 - awake[j])
            of_awake += squared * awake[j]
    return of_sleepers, of_awake
