"""Peaceman-Rachford splitting with Halpern's anchor, on a homogeneous self-dual embedding.

The problem is min f(z) + g(z). f is linear on a box, with a barrier of weight mu >= 0; g is linear
or quadratic on a translate of the projector's subspace. The embedding turns each subdifferential F
into

    (z, tau) -> (tau F(z / tau), -z'F(z / tau)),

which is monotone too. Its resolvent at (w, t) is z = tau prox(w / tau), where tau is the root of

    phi(tau) = inertia (tau - t) - z'(w - z) / tau.

`inertia` is tau's weight in the norm. The anchor is (0, 1). embedding.py supplies the data.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int64_t

from pdlpx._kernels.arrays cimport reading, writing
from pdlpx._methods.admm.projectors cimport Projector, dot

cdef int MOST_NEWTON_STEPS = 30
cdef double LEAST_TAU = 0.1  # so that z / tau stays finite, and runs along a ray if there is one
cdef double TAU_TOLERANCE = 1e-7
cdef double CG_TOLERANCE = 0.2  # of the last fixed-point error


ctypedef struct Numbers:
    int64_t steps
    double t  # the iterate's last entry
    double box_tau, graph_tau  # of the two resolvents in the latest step
    double error  # the distance between them


@cython.final
cdef class SplittingLoop:
    cdef Numbers numbers
    cdef Projector projector
    cdef Py_ssize_t size
    cdef const double* lower
    cdef const double* upper
    cdef const double* cost  # of f
    cdef const double* shift  # g's prox at 0
    cdef double mu, inertia, shift_squared
    cdef double* w
    cdef double* guess
    cdef double* on_box  # z / tau
    cdef double* reflected
    cdef double* on_graph
    cdef double* scratch
    cdef object data, vectors

    def __init__(self, Projector projector, lower, upper, cost, shift, double mu, double inertia):
        cdef Py_ssize_t size = projector.size
        self.projector, self.size, self.data = projector, size, (lower, upper, cost, shift)
        self.lower, self.upper = reading(lower, size), reading(upper, size)
        self.cost, self.shift = reading(cost, size), reading(shift, size)
        self.mu, self.inertia = mu, inertia
        self.shift_squared = dot(self.shift, self.shift, size)
        self.numbers = Numbers(0, 1, 1, 1, sqrt(self.shift_squared))
        self.vectors = np.zeros((7, size))
        self.w = writing(self.vectors, 7 * size)
        self.guess, self.on_box = self.w + size, self.w + 2 * size
        self.reflected, self.on_graph = self.w + 3 * size, self.w + 4 * size
        self.scratch = self.w + 5 * size  # two vectors

    @property
    def steps(self):
        return self.numbers.steps

    @property
    def error(self):
        return self.numbers.error

    def run(self, Py_ssize_t steps, int threads):
        with nogil:
            for _ in range(steps):
                self.step(threads)

    def box_solution(self):
        """The latest step's z / tau on the box, and the multipliers of its bounds."""
        z, reflected = self.vectors[2:4]
        return z.copy(), reflected / self.numbers.box_tau - z + self.data[2]

    def graph_solution(self):
        """The same on the subspace, where the multipliers need not have legal signs."""
        reflected, z = self.vectors[3:5]
        cdef double tau = max(self.numbers.graph_tau, LEAST_TAU)
        return z / tau, (reflected - z) / tau + self.data[2]

    def state(self):
        return {"numbers": self.numbers, "vectors": self.vectors[:2].copy()}

    def resume(self, state):
        self.numbers, self.vectors[:2] = state["numbers"], state["vectors"]

    cdef int step(self, int threads) except -1 nogil:
        cdef Numbers* now = &self.numbers
        cdef Py_ssize_t i, size = self.size
        cdef double* w = self.w
        cdef double* move = self.scratch
        cdef double* reflected = self.reflected
        cdef double* on_graph = self.on_graph
        cdef const double* on_box = self.on_box
        cdef const double* shift = self.shift
        cdef double box_tau = self.resolve_box(), graph_tau
        for i in range(size):
            reflected[i] = 2 * box_tau * on_box[i] - w[i]

        # g's resolvent is P(reflected) + tau shift, for the projector's map P.
        self.projector.project(
            reflected, on_graph, self.guess, CG_TOLERANCE * now.error / (now.steps + 1), threads
        )
        graph_tau = self.tau_on_graph(2 * box_tau - now.t)

        cdef double kept = (now.steps + 1.0) / (now.steps + 2.0), tau_move = graph_tau - box_tau
        for i in range(size):
            on_graph[i] += graph_tau * shift[i]
            move[i] = on_graph[i] - box_tau * on_box[i]
            w[i] = kept * (w[i] + 2 * move[i])
        now.t = 1 + kept * (now.t + 2 * tau_move - 1)
        now.error = sqrt(dot(move, move, size) + self.inertia * tau_move * tau_move)
        now.box_tau, now.graph_tau, now.steps = box_tau, graph_tau, now.steps + 1
        return 0

    cdef double tau_on_graph(self, double t) noexcept nogil:
        """Here phi(tau) = slope (tau - root) - x'Hx / tau, where (x, s) = P(reflected)."""
        cdef const double* w = self.reflected
        cdef const double* z = self.on_graph
        cdef Py_ssize_t size = self.size
        cdef double slope = self.inertia + self.shift_squared
        cdef double root = (
            self.inertia * t + dot(self.shift, w, size) - 2 * dot(self.shift, z, size)
        ) / slope
        if not self.projector.is_curved:
            return root
        cdef double curvature = max(dot(z, w, size) - dot(z, z, size), 0)  # x'Hx
        return root / 2 + sqrt(root * root / 4 + curvature / slope)

    cdef double resolve_box(self) noexcept nogil:
        """Fills `on_box` and returns tau, by Newton's method within a bracket. phi increases."""
        cdef double tau = self.numbers.box_tau, low = 0, high = INFINITY, value, slope, better
        cdef double* pull = self.scratch
        cdef double* stiffness = self.scratch + self.size
        cdef int attempt
        for attempt in range(MOST_NEWTON_STEPS + 1):
            if self.mu > 0:
                self.barrier_prox(1 / tau, pull, stiffness)
            else:
                self.clip_prox(1 / tau, pull, stiffness)
            value = self.inertia * (tau - self.numbers.t) - tau * dot(self.on_box, pull, self.size)
            slope = self.inertia + dot(stiffness, stiffness, self.size)
            low, high = (low, tau) if value > 0 else (tau, high)
            better = max(tau - value / slope, LEAST_TAU)
            if not fabs(better - tau) > TAU_TOLERANCE * tau or attempt == MOST_NEWTON_STEPS:
                break
            tau = better if low < better < high else (low + high) / 2
        return tau

    cdef void clip_prox(self, double scale, double* pull, double* stiffness) noexcept nogil:
        """on_box = prox(scale w), pull = scale w - on_box, and phi' = inertia + ||stiffness||^2."""
        cdef const double* w = self.w
        cdef double free, z
        cdef Py_ssize_t i
        for i in range(self.size):
            free = scale * w[i] - self.cost[i]
            self.on_box[i] = min(max(free, self.lower[i]), self.upper[i])
        for i in range(self.size):
            z = self.on_box[i]
            free = scale * w[i] - self.cost[i]
            pull[i] = scale * w[i] - z
            stiffness[i] = scale * w[i] - z if z == free else z

    cdef void barrier_prox(self, double scale, double* pull, double* stiffness) noexcept nogil:
        """The same with the barrier.

        For one bound, the logarithm's prox lies inside the projection by the `push` below. For two,
        the pushes are added, which is the prox of a like barrier and spares a cubic equation.
        """
        cdef double free, z, below, above, root_below, root_above, push_up, push_down, inside
        cdef double mu = self.mu
        cdef Py_ssize_t i
        for i in range(self.size):
            free = scale * self.w[i] - self.cost[i]
            below, above = free - self.lower[i], self.upper[i] - free
            root_below, root_above = sqrt(below * below + 4 * mu), sqrt(above * above + 4 * mu)
            push_up = 2 * mu / (root_below + fabs(below))
            push_down = 2 * mu / (root_above + fabs(above))
            z = min(max(free, self.lower[i]), self.upper[i]) + (push_up - push_down)
            inside = (  # the slope of the prox
                1 - (push_up + max(-below, 0)) / root_below
                - (push_down + max(-above, 0)) / root_above
            )
            self.on_box[i], pull[i] = z, scale * self.w[i] - z
            stiffness[i] = sqrt(fabs(inside * pull[i] * pull[i] + (1 - inside) * z * z))
