"""The passes of an interior-point step over the bounds. step.py has the notation."""

import numpy as np

cimport cython
from libc.stdint cimport int32_t

from pdlpx._kernels.arrays cimport reading, reading_indices, writing


@cython.final
cdef class Barrier:
    """The finite bounds of lines that are not fixed. Bound k says sign_k (w - bound_k) >= 0."""

    cdef readonly Py_ssize_t size, lines, cols
    cdef const int32_t* line
    cdef const double* sign
    cdef const double* bound
    cdef tuple memory

    def __init__(self, line, sign, bound, Py_ssize_t cols, Py_ssize_t rows):
        self.size, self.lines, self.cols = len(line), cols + rows, cols
        self.line, self.memory = reading_indices(line, self.size), (line, sign, bound)
        self.sign, self.bound = reading(sign, self.size), reading(bound, self.size)

    def net(self, multipliers):
        """Each line's multiplier: that of its lower bound, less that of its upper bound."""
        nets = np.zeros(self.lines)
        cdef const double* z = reading(multipliers, self.size)
        cdef double* net = writing(nets, self.lines)
        cdef Py_ssize_t k
        with nogil:
            for k in range(self.size):
                net[self.line[k]] += self.sign[k] * z[k]
        return nets

    def linearize(self, activities, slacks, multipliers):
        """The bounds' residuals r = sign (w - bound) - g, and each line's sum of z / g."""
        residuals, curvatures = np.empty(self.size), np.zeros(self.lines)
        cdef const double* w = reading(activities, self.lines)
        cdef const double* g = reading(slacks, self.size)
        cdef const double* z = reading(multipliers, self.size)
        cdef double* r = writing(residuals, self.size)
        cdef double* curvature = writing(curvatures, self.lines)
        cdef Py_ssize_t k
        with nogil:
            for k in range(self.size):
                r[k] = self.sign[k] * (w[self.line[k]] - self.bound[k]) - g[k]
                curvature[self.line[k]] += z[k] / g[k]
        return residuals, curvatures

    def eliminate(self, state, double eta, target):
        """The right-hand side of the system in x and y, once dg and dz are eliminated."""
        cdef Linearized at = self.read(state)
        result = np.zeros(self.lines)
        cdef const double* t = reading(target, self.size)
        cdef double* rhs = writing(result, self.lines)
        cdef Py_ssize_t k
        with nogil:
            for k in range(self.size):
                rhs[self.line[k]] += self.sign[k] * (t[k] - eta * at.z[k] * at.r[k]) / at.g[k]
            for k in range(self.cols):
                rhs[k] -= eta * at.line_residual[k]
            for k in range(self.cols, self.lines):
                rhs[k] = rhs[k] * at.diagonal[k] - eta * at.line_residual[k]
        return result

    def substitute(self, state, double eta, target, right_side, solution):
        """dg and dz. A row's change of activity comes from its equation in the system."""
        cdef Linearized at = self.read(state)
        slacks, multipliers = np.empty(self.size), np.empty(self.size)
        cdef const double* t = reading(target, self.size)
        cdef const double* rhs = reading(right_side, self.lines)
        cdef const double* v = reading(solution, self.lines)
        cdef double* dg = writing(slacks, self.size)
        cdef double* dz = writing(multipliers, self.size)
        cdef Py_ssize_t k, i
        cdef double dw
        with nogil:
            for k in range(self.size):
                i = self.line[k]
                dw = v[i] if i < self.cols else rhs[i] + at.diagonal[i] * v[i]
                dg[k] = self.sign[k] * dw + eta * at.r[k]
                dz[k] = (t[k] - at.z[k] * dg[k]) / at.g[k]
        return slacks, multipliers

    cdef Linearized read(self, state) except *:
        g, z, r, line_residual, diagonal = state
        return Linearized(
            reading(g, self.size),
            reading(z, self.size),
            reading(r, self.size),
            reading(line_residual, self.lines),
            reading(diagonal, self.lines),
        )


ctypedef struct Linearized:
    const double* g
    const double* z
    const double* r
    const double* line_residual
    const double* diagonal


def longest_step(values, changes):
    """The largest step that keeps the positive values from falling below 0, or 1e30."""
    cdef Py_ssize_t k, size = len(values)
    cdef const double* v = reading(values, size)
    cdef const double* d = reading(changes, size)
    cdef double step = 1e30
    with nogil:
        for k in range(size):
            if v[k] + step * d[k] < 0:
                step = -v[k] / d[k]
    return step


def products(slacks, slack_changes, double primal_step, multipliers, changes, double dual_step):
    """(g + primal_step dg) (z + dual_step dz)"""
    cdef Py_ssize_t k, size = len(slacks)
    result = np.empty(size)
    cdef const double* g = reading(slacks, size)
    cdef const double* dg = reading(slack_changes, size)
    cdef const double* z = reading(multipliers, size)
    cdef const double* dz = reading(changes, size)
    cdef double* product = writing(result, size)
    with nogil:
        for k in range(size):
            product[k] = (g[k] + primal_step * dg[k]) * (z[k] + dual_step * dz[k])
    return result


def weighted_dot(first, second, weights):
    """sum first second weights^2, in a fixed order."""
    cdef Py_ssize_t k, lane, size = len(first)
    cdef const double* a = reading(first, size)
    cdef const double* b = reading(second, size)
    cdef const double* w = reading(weights, size)
    cdef double total[4]
    total[:] = [0, 0, 0, 0]
    with nogil:
        for k in range(size // 4):
            for lane in range(4):
                total[lane] += (a[4 * k + lane] * w[4 * k + lane]) * (
                    b[4 * k + lane] * w[4 * k + lane]
                )
        for k in range(size - size % 4, size):
            total[0] += (a[k] * w[k]) * (b[k] * w[k])
    return (total[0] + total[1]) + (total[2] + total[3])
