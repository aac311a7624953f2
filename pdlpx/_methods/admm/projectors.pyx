"""Orthogonal projection of a point (a, b) onto the graph {(x, s): s = Mx} of a matrix M = RAC.

With a Q, x'Hx is added to the squared distance, where H = CQC. The map is then linear and
symmetric still, but no longer idempotent.
"""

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
    """Solves [I + H M'; M -I] (x, s - b) = (a, b).

    That matrix is the factor's K for the diagonals p and q, with its lines divided by `roots`,
    the square roots of p and q.
    Several projectors may share a factor: one that finds another's numbers there computes its own.
    """

    cdef Factor factor
    cdef int64_t entries, version
    cdef const int32_t* place  # of each coordinate in the factor
    cdef const double* root
    cdef object p, q, poll, arrays

    def __init__(self, Factor factor, analysis, p, q, places, roots, poll):
        self.factor, self.size, self.version = factor, factor.size, -1
        self.entries, self.is_curved = analysis.entries, analysis.Q is not None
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
    """Solves (I + H + M'M) x = a + M'b. The projection's error is at most the residual's norm."""

    cdef Sliced A, At, Q
    cdef const double* scale  # C, then R
    cdef const double* diagonal  # the preconditioner
    cdef double* residual
    cdef double* direction  # in x, then in s
    cdef double* image
    cdef double* bent  # a product with H
    cdef double* operand
    cdef int64_t unpolled_work
    cdef object poll
    cdef list memory

    def __init__(self, Sliced A, Sliced At, Sliced Q, scales, diagonal, poll):
        self.A, self.At, self.Q, self.poll, self.memory = A, At, Q, poll, [scales, diagonal]
        self.size, self.is_curved = A.cols + A.rows, Q is not None
        self.scale, self.diagonal = reading(scales, self.size), reading(diagonal, A.cols)
        self.residual = <double*>allocate(self.memory, A.cols * sizeof(double))
        self.direction = <double*>allocate(self.memory, self.size * sizeof(double))
        self.image = <double*>allocate(self.memory, A.cols * sizeof(double))
        self.bent = <double*>allocate(self.memory, self.is_curved * A.cols * sizeof(double))
        self.operand = <double*>allocate(self.memory, max(A.cols, A.rows) * sizeof(double))

    cdef int project(
        self, const double* point, double* out, double* guess, double tolerance, int threads
    ) except -1 nogil:
        cdef Py_ssize_t j, n = self.A.cols
        cdef double* r = self.residual
        cdef double* p = self.direction
        cdef double* image = self.image
        cdef const double* C = self.scale
        cdef const double* R = self.scale + n
        cdef double slope, last_slope = 0, carry, curvature, step
        for j in range(self.size):
            p[j] = point[j] - guess[j]
        self.multiply(C, self.At, R, p + n, r, threads)
        if self.is_curved:
            self.multiply(C, self.Q, C, guess, self.bent, threads)
            for j in range(n):
                r[j] -= self.bent[j]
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
            self.multiply(R, self.A, C, p, p + n, threads)
            self.multiply(C, self.At, R, p + n, image, threads)
            curvature = dot(p, p, self.size)
            if self.is_curved:
                self.multiply(C, self.Q, C, p, self.bent, threads)
                curvature += dot(p, self.bent, n)
                for j in range(n):
                    image[j] += self.bent[j]
            step = slope / curvature
            for j in range(self.size):
                guess[j] += step * p[j]
            for j in range(n):
                r[j] -= step * (p[j] + image[j])
            if dot(r, r, n) <= tolerance * tolerance:
                break
        memcpy(out, guess, self.size * sizeof(double))
        return 0

    cdef int multiply(
        self,
        const double* after,
        Sliced matrix,
        const double* before,
        const double* v,
        double* out,
        int threads,
    ) except -1 nogil:
        """out <- diag(after) matrix diag(before) v"""
        cdef Py_ssize_t i
        cdef Team team
        for i in range(matrix.cols):
            self.operand[i] = before[i] * v[i]
        threads = team_size(matrix.work, threads)
        form_team(&team, threads)
        with parallel(num_threads=threads):
            matrix.sweep(join_team(&team), SUM, self.operand, out)
        for i in range(matrix.rows):
            out[i] *= after[i]
        self.entries_multiplied += matrix.entries
        self.unpolled_work += matrix.work + self.size
        if self.unpolled_work >= WORK_BETWEEN_POLLS:
            self.unpolled_work = 0
            with gil:
                self.poll()
        return 0
