"""The normalized duality gap, by the linear-time trust-region algorithm.

rho_R(z) = max { -g'(z2 - z) : z2 within its bounds, ||z2 - z||_W <= R } / R, where g is the
gradient of the Lagrangian, negated for y. The maximizer is clip(z - t g/W) for one scalar t.
Coordinate i has the rate a_i = g_i^2 / W_i and meets its bound at the breakpoint t_i, so that

    radius(t)^2 = sum a_i min(t, t_i)^2,        gap(t) = sum a_i min(t, t_i).
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport uint64_t

from pdlpx._kernels.arrays cimport allocate, reading, reading_floats

cdef enum:
    PIVOT_SAMPLES = 9


ctypedef struct Mover:
    double rate, breakpoint

ctypedef struct Region:
    Mover* undecided
    Py_ssize_t count
    double free_rate  # sum a_i over the coordinates that stop short of their bounds
    double bound_gap  # sum a_i t_i over those that reach them
    double bound_radius_squared  # sum a_i t_i^2 over the same


@cython.final
cdef class DualityGap:
    """Evaluates rho for one LP, with W = weight / metric for x and 1 / (weight metric) for y."""

    cdef Py_ssize_t m, n
    cdef const double* c
    cdef const double* col_lower
    cdef const double* col_upper
    cdef const double* row_lower
    cdef const double* row_upper
    cdef const float* col_metric
    cdef const float* row_metric
    cdef Mover* movers
    cdef list memory

    def __init__(self, c, col_lower, col_upper, col_metric, row_lower, row_upper, row_metric):
        self.m, self.n = len(row_lower), len(c)
        self.memory = [c, col_lower, col_upper, col_metric, row_lower, row_upper, row_metric]
        self.c = reading(c, self.n)
        self.col_lower, self.col_upper = reading(col_lower, self.n), reading(col_upper, self.n)
        self.row_lower, self.row_upper = reading(row_lower, self.m), reading(row_upper, self.m)
        self.col_metric = reading_floats(col_metric, self.n)
        self.row_metric = reading_floats(row_metric, self.m)
        self.movers = <Mover*>allocate(self.memory, (self.m + self.n) * sizeof(Mover))

    def normalized(self, x, y, ax, aty, double weight, double radius):
        """rho at (x, y), given Ax and A'y. At radius 0 it is the limit from above."""
        cdef Region region = Region(self.movers, 0, 0, 0, 0)
        cdef const double* primal = reading(x, self.n)
        cdef const double* dual = reading(y, self.m)
        cdef const double* activity = reading(ax, self.m)
        cdef const double* prices = reading(aty, self.n)
        with nogil:
            self.add_columns(&region, primal, prices, weight)
            self.add_rows(&region, dual, activity, weight)
            while region.count:
                decide_about_half(&region, radius)
        if radius == 0:
            return sqrt(region.free_rate)
        # The free coordinates take up the rest of the radius: t = sqrt(rest / free_rate).
        cdef double rest = max(radius * radius - region.bound_radius_squared, 0.0)
        return (region.bound_gap + sqrt(region.free_rate * rest)) / radius

    cdef void add_columns(
        self, Region* region, const double* x, const double* aty, double weight
    ) noexcept nogil:
        cdef double g, room
        cdef Py_ssize_t j
        for j in range(self.n):
            g = self.c[j] - aty[j]
            room = x[j] - self.col_lower[j] if g > 0 else self.col_upper[j] - x[j]
            add(region, g, room, self.col_metric[j] / weight)

    cdef void add_rows(
        self, Region* region, const double* y, const double* ax, double weight
    ) noexcept nogil:
        cdef double lower, upper, bound, g, room
        cdef Py_ssize_t i
        for i in range(self.m):
            lower, upper = self.row_lower[i], self.row_upper[i]
            bound = lower if y[i] > 0 else upper if y[i] < 0 else min(max(ax[i], lower), upper)
            g = ax[i] - bound
            # y_i moves along -g. It cannot pass 0 if the row lacks the bound of that sign.
            room = INFINITY if fabs(upper if g > 0 else lower) < INFINITY else fabs(y[i])
            add(region, g, room, self.row_metric[i] * weight)


cdef inline void add(Region* region, double g, double room, double inverse_weight) noexcept nogil:
    if g == 0 or room <= 0:
        return
    cdef double speed = fabs(g) * inverse_weight
    cdef Mover mover = Mover(fabs(g) * speed, room / speed)
    if mover.breakpoint < INFINITY:
        region.undecided[region.count] = mover
        region.count += 1
    else:
        region.free_rate += mover.rate


cdef void decide_about_half(Region* region, double radius) noexcept nogil:
    """Settles the coordinates on one side of a pivot: the whole takes linear time."""
    cdef Mover* movers = region.undecided
    cdef Mover mover
    cdef double t = pivot(movers, region.count)
    cdef double reach, taken, squared = region.bound_radius_squared + region.free_rate * t * t
    cdef double rate = 0, gap = 0, radius_squared = 0
    cdef Py_ssize_t i, kept = 0
    cdef bint too_far, decided
    for i in range(region.count):
        reach = min(t, movers[i].breakpoint)
        squared += movers[i].rate * reach * reach
    too_far = not squared < radius * radius
    for i in range(region.count):
        # Branch-free, since the comparison is a coin toss.
        mover = movers[i]
        decided = mover.breakpoint >= t if too_far else mover.breakpoint <= t
        taken = decided * mover.rate
        rate += taken
        gap += taken * mover.breakpoint
        radius_squared += taken * mover.breakpoint * mover.breakpoint
        movers[kept] = mover
        kept += not decided
    region.count = kept
    if too_far:
        region.free_rate += rate
    else:
        region.bound_gap += gap
        region.bound_radius_squared += radius_squared


cdef double pivot(const Mover* movers, Py_ssize_t count) noexcept nogil:
    """The median breakpoint of a pseudo-random sample, which no pattern in the data can foil."""
    cdef double sample[PIVOT_SAMPLES]
    cdef double t
    cdef uint64_t state = count
    cdef int taken, place
    for taken in range(PIVOT_SAMPLES):
        state = state * 6364136223846793005ULL + 1442695040888963407ULL  # Knuth's MMIX generator
        t = movers[(state >> 24) % <uint64_t>count].breakpoint
        place = taken
        while place > 0 and sample[place - 1] > t:
            sample[place] = sample[place - 1]
            place -= 1
        sample[place] = t
    return sample[PIVOT_SAMPLES // 2]
