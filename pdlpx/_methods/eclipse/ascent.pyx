"""Accelerated gradient ascent on the smoothed dual of an LP with blocks.

The blocks answer prices y with the x that minimises (c - A'y)'x + ||x - centre||^2 / (2 tau). That
makes the dual smooth, and Ax gives its gradient. An iteration from the look-ahead point z is

    y+ = the projected step from z,    z+ = y+ + t / (t + 3) (y+ - y),

where t counts the iterations since the momentum last pointed downhill (O'Donoghue and Candes).
"""

import numpy as np

cimport cython
from libc.math cimport pow
from libc.stdint cimport int64_t

from pdlpx._kernels.arrays cimport reading, writing
from pdlpx._methods.eclipse.blocks cimport Blocks

cdef double GROWTH_EXPONENT = -0.6  # as in PDLP's line search
cdef double LONGEST_STEP = 1e6  # where no x answers to y, the dual has no curvature to limit it


@cython.final
cdef class AscentLoop:
    """Row i takes the step `step * metric[i] / tau`. Only the blocks' work is shared by threads."""

    cdef readonly object x  # the latest answer, which the next iteration overwrites
    cdef readonly double tau
    cdef readonly int64_t epoch_length
    cdef Blocks blocks
    cdef object centre, duals, memory
    cdef Py_ssize_t size
    cdef double step
    cdef int64_t streak  # t
    cdef const double* lower
    cdef const double* upper
    cdef double* metric
    cdef double* y
    cdef double* z
    cdef double* ax
    cdef double* last_z
    cdef double* last_ax

    def __init__(self, Blocks blocks, row_lower, row_upper):
        cdef Py_ssize_t m = blocks.columns.cols
        self.blocks, self.size, self.step = blocks, m, 1
        self.memory = row_lower, row_upper
        self.lower, self.upper = reading(row_lower, m), reading(row_upper, m)
        self.x, self.duals = np.empty(blocks.columns.rows), np.zeros((6, m))
        self.metric = writing(self.duals[0], m)
        self.y, self.z = writing(self.duals[1], m), writing(self.duals[2], m)
        self.ax = writing(self.duals[3], m)
        self.last_z, self.last_ax = writing(self.duals[4], m), writing(self.duals[5], m)

    def restart(self, centre, y, double tau):
        self.centre, self.tau = centre, tau
        self.duals[1:3] = y
        self.epoch_length = self.streak = 0

    def set_metric(self, metric):
        self.duals[0] = metric

    def prices(self):
        return self.duals[1].copy()

    def state(self):
        return {
            "centre": self.centre,
            "duals": self.duals.flatten(),
            "steps": (self.tau, self.step),
            "counts": (self.epoch_length, self.streak),
        }

    def resume(self, state):
        self.centre = state["centre"]
        self.duals.flat = state["duals"]
        self.tau, self.step = state["steps"]
        self.epoch_length, self.streak = state["counts"]

    def run(self, int64_t attempts, int threads):
        """Every attempt is accepted. Threads claim work as they come, so none counts as waiting."""
        cdef const double* centre = reading(self.centre, self.blocks.columns.rows)
        cdef double* x = writing(self.x, self.blocks.columns.rows)
        with nogil:
            for _ in range(attempts):
                self.blocks.respond(self.z, centre, self.tau, x, self.ax, threads)
                if self.epoch_length:
                    self.fit_step()
                self.ascend()
                self.epoch_length += 1
        return attempts, 0.0

    cdef void fit_step(self) noexcept nogil:
        """The step grows ever more slowly, and is at most dz'd(Ax) / ||d(Ax)||^2.

        That quotient is never below 1 / L, for the gradient's Lipschitz constant L. It is far above
        once most blocks rest on a vertex, and falls as soon as a step sets off an oscillation.
        """
        cdef double change, inner = 0, squared = 0
        cdef Py_ssize_t i
        for i in range(self.size):
            change = self.ax[i] - self.last_ax[i]
            inner += change * (self.z[i] - self.last_z[i])
            squared += change * change * self.metric[i]
        self.step = min(self.step * (1 + pow(self.epoch_length + 2, GROWTH_EXPONENT)), LONGEST_STEP)
        if inner > 0 and squared > 0:
            self.step = min(self.step, self.tau * inner / squared)

    cdef void ascend(self) noexcept nogil:
        cdef double sigma, stepped, momentum, slope = 0
        cdef Py_ssize_t i
        for i in range(self.size):
            self.last_z[i], self.last_ax[i] = self.z[i], self.ax[i]
            sigma = self.step * self.metric[i] / self.tau
            stepped = max(self.z[i] + sigma * (self.lower[i] - self.ax[i]), 0.0)
            stepped += min(self.z[i] + sigma * (self.upper[i] - self.ax[i]), 0.0)
            slope += (stepped - self.z[i]) / self.metric[i] * (stepped - self.y[i])
            self.z[i] = stepped
        if slope < 0:
            self.streak = 0
        momentum = self.streak / (self.streak + 3.0)
        self.streak += 1
        for i in range(self.size):
            self.y[i], self.z[i] = self.z[i], self.z[i] + momentum * (self.z[i] - self.y[i])
