"""Which rows or columns are idle. Sizes are compared in the scaled space."""

import numpy as np

cimport cython
from cython.parallel cimport prange
from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t, uint8_t

from pdlpx._kernels.arrays cimport (
    allocate,
    reading,
    reading_floats,
    reading_indices,
    reading_mask,
    writing_floats,
    writing_mask,
)
from pdlpx._kernels.paths cimport LANES as SLICE_LINES
from pdlpx._kernels.sums cimport LANES, clear, sum_of
from pdlpx._kernels.team cimport team_size

cdef enum:
    CHUNK = 2048
    LINE_WORK = 4  # a line takes about as long as this many matrix entries


ctypedef struct Lines:
    const double* cost  # NULL for rows
    const double* lower
    const double* upper
    const float* metric
    const int32_t* length
    float* margin

ctypedef struct State:
    const double* point  # x for columns, y for rows
    const double* product  # A'y for columns, Ax for rows

ctypedef struct Pressure:
    double of_sleepers, of_awake

ctypedef struct Census:
    int64_t lines, entries  # that are busy
    int64_t woken


@cython.final
cdef class Watch:
    """Watches the columns of an LP, which have a cost, or its rows, which have none.

    Each line has a margin, which grows by the factor `growth` whenever the line is woken. With
    `by_slices`, a line that is needed keeps its whole slice awake, so that runs stay runs.
    """

    cdef readonly object margins
    cdef Lines lines
    cdef Py_ssize_t size, chunks
    cdef float growth
    cdef bint by_slices
    cdef double* chunk_drift
    cdef Pressure* chunk_pressure
    cdef Census* chunk_census
    cdef list memory

    def __init__(
        self, cost, lower, upper, metric, lengths, float margin, float growth, bint by_slices
    ):
        cdef Py_ssize_t size = len(metric)
        self.by_slices = by_slices
        self.size, self.chunks, self.growth = size, (size + CHUNK - 1) // CHUNK, growth
        self.margins = np.full(size, margin, np.float32)
        self.memory = [cost, lower, upper, metric, lengths]
        self.lines = Lines(
            NULL,
            reading(lower, size),
            reading(upper, size),
            reading_floats(metric, size),
            reading_indices(lengths, size),
            writing_floats(self.margins, size),
        )
        if cost is not None:
            self.lines.cost = reading(cost, size)
        self.chunk_drift = <double*>allocate(self.memory, self.chunks * sizeof(double))
        self.chunk_pressure = <Pressure*>allocate(self.memory, self.chunks * sizeof(Pressure))
        self.chunk_census = <Census*>allocate(self.memory, self.chunks * sizeof(Census))

    def lead_of_sleepers(self, state, awake_mask, int threads):
        """The sleepers' part of this side's squared infeasibility, less that of the awake."""
        cdef State now = self.state_of(state)
        cdef const uint8_t* awake = reading_mask(awake_mask, self.size)
        cdef double excess = 0
        cdef Py_ssize_t k
        threads = team_size(LINE_WORK * self.size, threads)
        for k in prange(self.chunks, nogil=True, schedule="static", num_threads=threads):
            self.chunk_pressure[k] = pressure(self.lines, now, awake, k * CHUNK, self.count(k))
        for k in range(self.chunks):
            excess += self.chunk_pressure[k].of_sleepers - self.chunk_pressure[k].of_awake
        return excess

    def busy(self, start_of_epoch, end_of_epoch, awake_mask, int threads):
        """The mask and the Census of the lines that the next epoch needs.

        Their slack is within margin (own drift + root mean square drift), where drift is the change
        of the product over the last epoch. Sleepers that have no slack left count as woken.
        """
        cdef State before = self.state_of(start_of_epoch), now = self.state_of(end_of_epoch)
        cdef const uint8_t* awake = reading_mask(awake_mask, self.size)
        mask = np.empty(self.size, np.bool_)
        cdef uint8_t* is_busy = writing_mask(mask, self.size)
        cdef Census total = Census(0, 0, 0)
        cdef double typical = 0
        cdef Py_ssize_t k
        threads = team_size(LINE_WORK * self.size, threads)
        for k in prange(self.chunks, nogil=True, schedule="static", num_threads=threads):
            self.chunk_drift[k] = squared_drift(self.lines, before, now, k * CHUNK, self.count(k))
        for k in range(self.chunks):
            typical += self.chunk_drift[k] / self.size
        for k in prange(self.chunks, nogil=True, schedule="static", num_threads=threads):
            self.chunk_census[k] = self.mark(k, before, now, typical, awake, is_busy)
        for k in range(self.chunks):
            total.lines += self.chunk_census[k].lines
            total.entries += self.chunk_census[k].entries
            total.woken += self.chunk_census[k].woken
        return mask, total

    cdef Census mark(
        self,
        Py_ssize_t chunk,
        State before,
        State now,
        double typical,
        const uint8_t* awake,
        uint8_t* is_busy,
    ) noexcept nogil:
        cdef Lines lines = self.lines
        cdef Py_ssize_t i, k, first = chunk * CHUNK, count = self.count(chunk)
        cdef double slack[CHUNK]
        cdef float is_needed[CHUNK]
        cdef float is_moving[CHUNK]
        cdef double spare
        cdef float growth = self.growth
        cdef int32_t needed, is_woken, busy_lines = 0, woken = 0
        cdef int64_t entries = 0
        find_slack(lines, before, now, first, count, slack)
        # Two loops, with floats between them: GCC vectorises no comparison of doubles to integers.
        for k in range(count):
            i = first + k
            spare = slack[k] / lines.margin[i] - fabs(now.product[i] - before.product[i])
            is_needed[k] = 0 if spare * fabs(spare) * lines.metric[i] > typical else 1
            is_moving[k] = 1 if slack[k] < 0 else 0
        if self.by_slices:
            spread_over_slices(is_needed, count)
        for k in range(count):
            i = first + k
            is_woken, needed = (is_moving[k] != 0) & (awake[i] == 0), is_needed[k] != 0
            lines.margin[i] *= growth if is_woken else <float>1
            is_busy[i] = needed
            busy_lines += needed
            entries += lines.length[i] & -needed
            woken += is_woken
        return Census(busy_lines, entries, woken)

    cdef State state_of(self, state) except *:
        point, product = state
        return State(reading(point, self.size), reading(product, self.size))

    cdef inline Py_ssize_t count(self, Py_ssize_t chunk) noexcept nogil:
        return min(<Py_ssize_t>CHUNK, self.size - chunk * CHUNK)


cdef void spread_over_slices(float* is_needed, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t s, lane
    cdef float needed
    for s in range(count // SLICE_LINES):
        needed = 0
        for lane in range(SLICE_LINES):
            needed += is_needed[s * SLICE_LINES + lane]
        for lane in range(SLICE_LINES):
            is_needed[s * SLICE_LINES + lane] = needed


cdef void find_slack(
    Lines lines, State before, State now, Py_ssize_t first, Py_ssize_t count, double* slack
) noexcept nogil:
    """How far the product must change before a line moves; negative if the line is not at rest.

    A row rests if y_i was 0 at both ends of the epoch. A column rests if it began and ended the
    epoch on a bound that c - A'y presses it to.
    """
    cdef Py_ssize_t i
    cdef double room, g
    if lines.cost == NULL:
        for i in range(first, first + count):
            room = min(now.product[i] - lines.lower[i], lines.upper[i] - now.product[i])
            slack[i - first] = room if fabs(before.point[i]) + fabs(now.point[i]) == 0 else -1
        return
    for i in range(first, first + count):
        g = lines.cost[i] - now.product[i]
        room = g if now.point[i] == lines.lower[i] else -1
        room = max(room, -g if now.point[i] == lines.upper[i] else -1)
        slack[i - first] = room if before.point[i] == now.point[i] else -1


cdef double squared_drift(
    Lines lines, State before, State now, Py_ssize_t first, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t i, lane, last = first + count
    cdef double drift
    cdef double sums[LANES]
    clear(sums)
    while first < last:
        for lane in range(min(last - first, LANES)):
            i = first + lane
            drift = now.product[i] - before.product[i]
            sums[lane] += drift * drift * lines.metric[i]
        first += LANES
    return sum_of(sums)


cdef Pressure pressure(
    Lines lines, State now, const uint8_t* awake, Py_ssize_t first, Py_ssize_t count
) noexcept nogil:
    """Sums the squares of the rows' violations, or of the columns' projected gradients."""
    cdef Pressure total = Pressure(0, 0)
    cdef Py_ssize_t i
    cdef double push, squared
    for i in range(first, first + count):
        if lines.cost == NULL:
            push = now.product[i] - min(max(now.product[i], lines.lower[i]), lines.upper[i])
        else:
            push = lines.cost[i] - now.product[i]
            push *= (
                (push > 0) & (now.point[i] > lines.lower[i])
                | (push < 0) & (now.point[i] < lines.upper[i])
            )
        squared = push * push * lines.metric[i]
        total.of_sleepers += squared * (1 - awake[i])
        total.of_awake += squared * awake[i]
    return total
