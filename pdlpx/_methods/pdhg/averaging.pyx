"""What PDHG and the extragradient method share: PDLP's line search and step-weighted average."""

import numpy as np

from cython.parallel cimport parallel
from libc.math cimport INFINITY, fabs, pow

from pdlpx._kernels.arrays cimport writing
from pdlpx._kernels.team cimport Team, form_team, join_team, mean_seconds_waited, team_size


cdef class AveragingLoop:
    """A subclass supplies `attempt`, and says which points are averaged."""

    def __init__(self, Side cols, Side rows, double step, bint adaptive):
        cdef Py_ssize_t n = cols.matrix.rows, m = rows.matrix.rows
        self.cols, self.rows, self.loops = cols, rows, cols.matrix.loops
        self.search = Search(step, 0, 0, 0, 0, 0)
        self.adaptive = adaptive
        self.xs, self.ys = np.zeros((2, n)), np.zeros((2, m))
        self.x_total, self.y_total = np.zeros(n), np.zeros(m)
        self.x_sum, self.y_sum = writing(self.x_total, n), writing(self.y_total, m)
        self.memory = []
        for copy in range(2):
            self.x[copy], self.y[copy] = writing(self.xs[copy], n), writing(self.ys[copy], m)

    @property
    def step(self):
        return self.search.step

    def restart(self, x, y, activity, double weight):
        """Goes on from (x, y), where Ax = activity, with an empty average."""
        now = self.search.current
        self.xs[now], self.ys[now] = x, y
        self.x_total[:] = self.y_total[:] = 0
        self.search.total_weight = self.search.unsummed_weight = 0
        self.weight = weight

    def run(self, int64_t attempts, int threads):
        """Returns the steps accepted, and how long the average thread waited for the others."""
        cdef Search start = self.search
        cdef Team team
        threads = team_size((self.cols.matrix.work + self.rows.matrix.work) // 2, threads)
        form_team(&team, threads)
        with nogil, parallel(num_threads=threads):
            self.iterate(join_team(&team), start, attempts)
        return self.search.accepted - start.accepted, mean_seconds_waited(&team, threads)

    def current(self):
        """Copies of x and y, and of Ax if the loop has it."""
        now = self.search.current
        return self.xs[now].copy(), self.ys[now].copy(), None

    def average(self):
        """The step-weighted mean of x and of y since the restart. It needs an accepted step."""
        x, y = self.unsummed_point()
        last, total = self.search.unsummed_weight, self.search.total_weight
        return (self.x_total + last * x) / total, (self.y_total + last * y) / total

    def state(self):
        vectors = [vector.copy() for vector in self.lasting_vectors()]
        return {"search": self.search, "weight": self.weight, "vectors": vectors}

    def resume(self, state):
        self.search, self.weight = state["search"], state["weight"]
        if self.search.current not in (0, 1):
            raise ValueError("the current copy is neither 0 nor 1")
        if not 0 <= self.search.accepted <= self.search.attempts < 2**53:
            raise ValueError("the counts of steps are out of range")
        for own, saved in zip(self.lasting_vectors(), state["vectors"], strict=True):
            own[:] = saved

    cdef tuple unsummed_point(self):
        """The newest point of the average."""
        return self.xs[self.search.current], self.ys[self.search.current]

    cdef list lasting_vectors(self):
        """Those that an attempt takes over from the one before."""
        now = self.search.current
        return [self.xs[now], self.ys[now], self.x_total, self.y_total]

    cdef void iterate(self, Member member, Search search, int64_t attempts) noexcept nogil:
        cdef int64_t end = search.attempts + attempts
        while search.attempts < end:
            search.attempts += 1
            self.attempt(member, &search)
        if member.rank == 0:
            self.search = search

    cdef void attempt(self, Member member, Search* search) noexcept nogil:
        """Writes the next point to the copies that are not current, and calls `judge`."""

    cdef void judge(self, Search* search, double movement, double interaction) noexcept nogil:
        """Accepts a step of at most movement / (2 interaction), and chooses the next step."""
        cdef double longest = INFINITY, k = search.attempts + 1
        if self.adaptive and fabs(interaction) > 0:
            longest = movement / (2 * fabs(interaction))
        search.unsummed_weight = 0
        # A NaN is accepted, for the next check to find.
        if not (search.step > longest and interaction > 0):
            search.current = 1 - search.current
            search.accepted += 1
            search.unsummed_weight = search.step
            search.total_weight += search.step
        if self.adaptive and movement > 0:
            search.step = min((1 - pow(k, -0.3)) * longest, (1 + pow(k, -0.6)) * search.step)
