"""Orthogonal projection of a point (a, b) onto the graph {(x, s): s = Mx} of a matrix M = RAC."""

import numpy as np

cimport cython
from cython.parallel cimport parallel
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

from pdlpx._factor.numeric cimport Factor
from pdlpx._kernels.arrays cimport allocate, reading, reading_indices, writing
from pdlpx._kernels.paths cimport SUM
from pdlpx._kernels.sliced cimport Sliced
from pdlpx._kernels.team cimport Team, form_team, join_team, team_size

cdef int64_t WORK_BETWEEN_POLLS = 20_000_000
cdef int MOST_CG_STEPS = 500  # rounding can keep a tolerance out of reach


cdef class Projector:
    def collect_entries(self):
        """How many entries have been multiplied since the last call."""
        entries, self.entries_multiplied = self.entries_multiplied, 0
        return entries

    def projected(self, point, double tolerance, int threads):
        result, guess = np.empty(self.size), np.zeros(self.size)
        cdef const double* given = reading(point, self.size)
        cdef double* out = writing(result, self.size)
        cdef double* start = writing(guess, self.size)
        with nogil:
            self.project(given, out, start, tolerance, threads)
        return result

    cdef int project(
        self, const double* point, double* out, double* guess, double tolerance, int threads
    ) except -1 nogil:
        """An iterative method starts at `guess`, updates it, and errs by at most `tolerance`."""
        with gil:
            raise NotImplementedError


@cython.final
cdef class Factored(Projector):
    """Solves [I M'; M -I] (x, s - b) = (a, b).

    That matrix is the factor's K for the diagonals p and q, with its lines divided by `roots`,
    the square roots of its diagonal.
    Several projectors may share a factor: one that finds another's numbers there computes its own.
    """

    cdef Factor factor
    cdef int64_t entries, version
    cdef const int32_t* place  # of each coordinate in the factor
    cdef const double* root
    cdef object p, q, poll, arrays

    def __init__(self, Factor factor, int64_t entries, p, q, places, roots, poll):
        self.factor, self.entries, self.size, self.version = factor, entries, factor.size, -1
        self.p, self.q, self.poll, self.arrays = p, q, poll, (places, roots)
        self.place, self.root = reading_indices(places, self.size), reading(roots, self.size)

    cdef int project(
        self, const double* point, double* out, double* guess, double tolerance, int threads
    ) except -1 nogil:
        cdef double* v = self.factor.scratch
        cdef Py_ssize_t j
        if self.version != self.factor.version:
            with gil:
                self.factor.factorize(self.p, self.q, threads, self.poll)
            self.version = self.factor.version
        for j in range(self.size):
            v[self.place[j]] = self.root[j] * point[j]
        self.factor.solve_in_place(v)
        for j in range(self.factor.cols):
            out[j] = self.root[j] * v[self.place[j]]
        for j in range(self.factor.cols, self.size):
            out[j] = self.root[j] * v[self.place[j]] + point[j]
        self.entries_multiplied += 2 * self.entries
        return 0


@cython.final
cdef class ConjugateGradients(Projector):
    """Solves (I + M'M) x = a + M'b. The projection's error is at most the residual's norm."""

    cdef Sliced A, At
    cdef const double* scale  # C, then R
    cdef const double* diagonal  # the preconditioner
    cdef double* residual
    cdef double* direction  # in x, then in s
    cdef double* image
    cdef double* operand
    cdef int64_t unpolled_work
    cdef object poll
    cdef list memory

    def __init__(self, Sliced A, Sliced At, scales, diagonal, poll):
        self.A, self.At, self.poll, self.memory = A, At, poll, [scales, diagonal]
        self.size = A.cols + A.rows
        self.scale, self.diagonal = reading(scales, self.size), reading(diagonal, A.cols)
        self.residual = <double*>allocate(self.memory, A.cols * sizeof(double))
        self.direction = <double*>allocate(self.memory, self.size * sizeof(double))
        self.image = <double*>allocate(self.memory, A.cols * sizeof(double))
        self.operand = <double*>allocate(self.memory, max(A.cols, A.rows) * sizeof(double))

    cdef int project(
        self, const double* point, double* out, double* guess, double tolerance, int threads
    ) except -1 nogil:
        cdef Py_ssize_t j, n = self.A.cols
        cdef double* r = self.residual
        cdef double* p = self.direction
        cdef double* image = self.image
        cdef double slope, last_slope = 0, carry, step
        for j in range(self.size):
            p[j] = point[j] - guess[j]
        self.multiply(True, p + n, r, threads)
        for j in range(n):
            r[j] += p[j]
        for _ in range(MOST_CG_STEPS):
            for j in range(n):
                image[j] = r[j] / self.diagonal[j]
            slope = dot(r, image, n)
            if not slope > 0:
                break
            carry, last_slope = slope / last_slope if last_slope else 0, slope
            for j in range(n):
                p[j] = image[j] + carry * p[j]
            self.multiply(False, p, p + n, threads)
            self.multiply(True, p + n, image, threads)
            step = slope / dot(p, p, self.size)
            for j in range(self.size):
                guess[j] += step * p[j]
            for j in range(n):
                r[j] -= step * (p[j] + image[j])
            if dot(r, r, n) <= tolerance * tolerance:
                break
        memcpy(out, guess, self.size * sizeof(double))
        return 0

    cdef int multiply(
        self, bint transposed, const double* v, double* out, int threads
    ) except -1 nogil:
        """out <- Mv, or M'v"""
        cdef Py_ssize_t i, n = self.A.cols, m = self.A.rows
        cdef const double* before = self.scale + n if transposed else self.scale
        cdef const double* after = self.scale if transposed else self.scale + n
        cdef Team team
        for i in range(m if transposed else n):
            self.operand[i] = before[i] * v[i]
        threads = team_size(self.A.work, threads)
        form_team(&team, threads)
        with parallel(num_threads=threads):
            if transposed:
                self.At.sweep(join_team(&team), SUM, self.operand, out)
            else:
                self.A.sweep(join_team(&team), SUM, self.operand, out)
        for i in range(n if transposed else m):
            out[i] *= after[i]
        self.entries_multiplied += self.A.entries
        self.unpolled_work += self.A.work + self.size
        if self.unpolled_work >= WORK_BETWEEN_POLLS:
            self.unpolled_work = 0
            with gil:
                self.poll()
        return 0
