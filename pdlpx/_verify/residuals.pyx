"""The passes behind the tests of points and of rays, in fixed chunks and a fixed order."""

import numpy as np

from cython.parallel cimport prange
from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from pdlpx._kernels.arrays cimport allocate, reading, writing
from pdlpx._kernels.sums cimport LANES, clear, finite_part, sum_of
from pdlpx._kernels.team cimport team_size
from pdlpx._kernels.vectors cimport Operands, Tally, mapped, sweep

cdef enum:
    CHUNK = 4096
    COORDINATE_WORK = 4  # a coordinate takes about as long as this many matrix entries

# A column bound is distant, and counts as absent, when it is this many times (1 + |x_j|) away from
# x_j. Otherwise rounding errors in A'y, times a bound such as 1e12, would keep the gap open for
# ever, and eat the gain of a dual ray.
cdef double FAR = 1e6

# A residual below this share of its own terms, or the second share of what the largest entry of
# the other vector would make of its line, is a rounding error.
cdef double OWN_ROUNDING = 1e-12, OTHERS_ROUNDING = 1e-15


ctypedef struct Residuals:
    # Of one side: the rows' violations, or the columns' dual residuals.
    double squared, worst
    double ordinary_squared  # over the coordinates whose own bound or cost is at most the cap
    double scale_squared  # of the bounds or costs as far as the point feels them, each capped
    double worst_above_cap  # residual / (1 + own bound or cost), over the other coordinates
    double primal_objective  # (c + Qx)'x for columns, y'Ax for rows
    double dual_objective  # this side's terms of it

ctypedef struct Lanes:
    # Partial Residuals.
    double[LANES] squared, worst, ordinary_squared, scale_squared, worst_above_cap
    double[LANES] primal_objective, dual_objective

ctypedef struct Vectors:
    const double* point  # x for columns, y for rows
    const double* product  # A'y for columns, Ax for rows
    const double* cost
    const double* qx  # NULL without a Q
    const double* lower
    const double* upper
    double cap

ctypedef Residuals (*Measure)(Vectors, Py_ssize_t, Py_ssize_t) noexcept nogil


def row_residuals(y, ax, lower, upper, double cap, int threads):
    """The Residuals of lower <= Ax <= upper, for a y of legal signs."""
    cdef Py_ssize_t m = len(y)
    cdef Vectors rows = Vectors(
        reading(y, m), reading(ax, m), NULL, NULL, reading(lower, m), reading(upper, m), cap
    )
    return in_chunks(measure_rows, rows, m, threads)


def col_residuals(x, aty, qx, c, lower, upper, double cap, int threads):
    """The Residuals of c + Qx - A'y = reduced costs, for an x within its bounds."""
    cdef Py_ssize_t n = len(x)
    cdef Vectors cols = Vectors(
        reading(x, n), reading(aty, n), reading(c, n), NULL,
        reading(lower, n), reading(upper, n), cap,
    )
    if qx is not None:
        cols.qx = reading(qx, n)
    return in_chunks(measure_cols, cols, n, threads)


def gradient_part(x, costs, aty, lower, upper, int threads, *, bint carried):
    """The part of costs - A'y that the bounds can carry, or else the rest."""
    return mapped(split_gradient, (x, costs, aty, lower, upper, float(carried)), threads)


cdef void split_gradient(Operands of, Py_ssize_t first, Py_ssize_t last, Tally* _) noexcept nogil:
    cdef const double* aty = of.vector[2]
    cdef bint wants_carried = of.number[5] != 0
    cdef double x, g, lower, upper, carried
    cdef Py_ssize_t j
    for j in range(first, last):
        x, g = of.vector[0][j], of.vector[1][j] - aty[j]
        lower, upper = of.vector[3][j], of.vector[4][j]
        carried = g if is_near(x, lower if g > 0 else upper) else 0
        of.out[j] = carried if wants_carried else g - carried


def largest_share(residuals, terms, constants, largest, double unit, int threads):
    """The largest |residual| / (terms + |constant| + unit min(largest, 1))."""
    return sweep(find_share, (residuals, terms, constants, largest, unit), None, threads).largest


cdef void find_share(Operands of, Py_ssize_t first, Py_ssize_t last, Tally* tally) noexcept nogil:
    cdef double residual, terms, largest, unit = of.number[4], share = 0
    cdef Py_ssize_t i
    for i in range(first, last):
        if (residual := of.vector[0][i]) != 0:
            terms, largest = of.vector[1][i] + fabs(of.vector[2][i]), of.vector[3][i]
            share = max(share, fabs(residual) / (terms + unit * min(largest, 1.0)))
    tally.largest = share


def remove_rounding(residuals, terms, constants, others, double factor, int threads):
    """Moves each residual towards 0 by what rounding explains. Returns whether any is left.

    `others` times the factor are the lines' largest entries times the largest value.
    """
    operands = residuals, terms, constants, others, factor
    return sweep(shrink, operands, residuals, threads).largest > 0


cdef void shrink(Operands of, Py_ssize_t first, Py_ssize_t last, Tally* tally) noexcept nogil:
    cdef double residual, terms, others, rounding, largest = 0
    cdef Py_ssize_t i
    for i in range(first, last):
        residual, terms = of.vector[0][i], of.vector[1][i] + fabs(of.vector[2][i])
        others = of.vector[3][i] * of.number[4]
        rounding = OWN_ROUNDING * terms + OTHERS_ROUNDING * others
        of.out[i] = residual - min(max(residual, -rounding), rounding)
        largest = max(largest, fabs(of.out[i]))
    tally.largest = largest


def moved_towards(products, wanted, terms, double share, int threads):
    """The products, each moved towards what is wanted by at most this share of its terms."""
    return mapped(move_towards, (products, wanted, terms, share), threads)


cdef void move_towards(Operands of, Py_ssize_t first, Py_ssize_t last, Tally* _) noexcept nogil:
    cdef double product, wanted, most
    cdef Py_ssize_t i
    for i in range(first, last):
        product, wanted, most = of.vector[0][i], of.vector[1][i], of.number[3] * of.vector[2][i]
        of.out[i] = min(max(wanted, product - most), product + most)


def worth(residuals, values, lower, upper, double farthest, int threads):
    """sum |residual| distance, down to the lower bound if it is positive and else up to the upper.

    An infinite distance counts as `farthest`.
    """
    return sweep(add_worth, (residuals, values, lower, upper, farthest), None, threads).sum[0]


cdef void add_worth(Operands of, Py_ssize_t first, Py_ssize_t last, Tally* tally) noexcept nogil:
    cdef double residual, value, lower, upper, room, farthest = of.number[4], total = 0
    cdef Py_ssize_t i
    for i in range(first, last):
        if (residual := of.vector[0][i]) != 0:
            value, lower, upper = of.vector[1][i], of.vector[2][i], of.vector[3][i]
            room = value - lower if residual > 0 else upper - value
            total += fabs(residual) * (farthest if fabs(room) == INFINITY else max(room, 0.0))
    tally.sum[0] = total


def legal_direction(to, at, lower, upper, costs, metric, int threads):
    """to - at, with the signs of a ray: of y if `costs` is None, and of x otherwise.

    Also returns its squared length in the metric, and its gain from these bounds or costs.
    """
    operands, direction = (to, at, lower, upper, costs), np.empty(len(to))
    cdef Tally tally = sweep(give_signs, operands, direction, threads, metric)
    return direction, tally.sum[0], tally.sum[1]


cdef void give_signs(Operands of, Py_ssize_t first, Py_ssize_t last, Tally* tally) noexcept nogil:
    cdef const double* cost = of.vector[4]
    cdef double v, lower, upper, side
    cdef double[LANES] squared, gain
    cdef Py_ssize_t i, lane
    clear(squared)
    clear(gain)
    for i in range(first, last):
        of.out[i] = of.vector[0][i] - of.vector[1][i] if of.vector[1] else of.vector[0][i]
    while first < last:
        for lane in range(min(last - first, LANES)):
            i = first + lane
            v, lower, upper = of.out[i], of.vector[2][i], of.vector[3][i]
            if cost:
                v = v if fabs(upper if v > 0 else lower) == INFINITY else 0
                gain[lane] -= cost[i] * v
            else:
                side = lower if v > 0 else upper
                gain[lane] += v * finite_part(side)
                v = v if fabs(side) < INFINITY else 0
            of.out[i] = v
            squared[lane] += v / of.metric[i] * v
        first += LANES
    tally.sum[0], tally.sum[1] = sum_of(squared), sum_of(gain)


def ray_violation(product, point, lower, upper, metric, int threads, *, bint dual):
    """For the product of a direction, and the point of that side, in the metric:

    the squared violation, the point's squared length, and the gain from these bounds.
    """
    operands = product, point, lower, upper, float(dual)
    cdef Tally tally = sweep(add_squares, operands, None, threads, metric)
    return tally.sum[0], tally.sum[1], tally.sum[2]


cdef void add_squares(Operands of, Py_ssize_t first, Py_ssize_t last, Tally* tally) noexcept nogil:
    """Ad may not head for a finite bound. A'y = -r may head only for a near one."""
    cdef double product, v, lower, upper, bound, blocked, violation
    cdef double is_dual = of.number[4], far = FAR if is_dual else INFINITY
    cdef double[LANES] squared, length, gain
    cdef Py_ssize_t i, lane
    clear(squared)
    clear(length)
    clear(gain)
    while first < last:
        for lane in range(min(last - first, LANES)):
            i = first + lane
            product, v = of.vector[0][i], of.vector[1][i]
            lower, upper = of.vector[2][i], of.vector[3][i]
            bound = upper if product > 0 else lower
            blocked = product if is_within(v, bound, far) else 0
            violation = is_dual * product - blocked
            squared[lane] += violation * of.metric[i] * violation
            length[lane] += v / of.metric[i] * v
            gain[lane] -= blocked * finite_part(bound)
        first += LANES
    tally.sum[0], tally.sum[1] = sum_of(squared), sum_of(length)
    tally.sum[2] = sum_of(gain) if is_dual else 0


def near_bounds(point, bounds, double absent):
    """The column bounds, with `absent` for each that is distant from the point."""
    cdef Py_ssize_t j, n = len(point)
    near = np.empty(n)
    cdef const double* x = reading(point, n)
    cdef const double* given = reading(bounds, n)
    cdef double* kept = writing(near, n)
    with nogil:
        for j in range(n):
            kept[j] = given[j] if is_near(x[j], given[j]) else absent
    return near


cdef Residuals in_chunks(Measure measure, Vectors side, Py_ssize_t size, int threads):
    cdef Py_ssize_t k, chunks = (size + CHUNK - 1) // CHUNK
    memory = []
    cdef Residuals* part = <Residuals*>allocate(memory, chunks * sizeof(Residuals))
    cdef Residuals total = Residuals(0, 0, 0, 0, 0, 0, 0)
    threads = team_size(COORDINATE_WORK * size, threads)
    for k in prange(chunks, nogil=True, schedule="static", num_threads=threads):
        part[k] = measure(side, k * CHUNK, min((k + 1) * CHUNK, size))
    for k in range(chunks):
        merge(&total, part[k])
    return total


cdef Residuals measure_rows(Vectors rows, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
    cdef Lanes sums
    cdef double y, ax, lower, upper, nearest, binding
    cdef Py_ssize_t i, lane
    memset(&sums, 0, sizeof(sums))
    while first < last:
        for lane in range(min(last - first, LANES)):
            i = first + lane
            y, ax, lower, upper = rows.point[i], rows.product[i], rows.lower[i], rows.upper[i]
            nearest = min(max(ax, lower), upper)
            lower, upper = finite_part(lower), finite_part(upper)
            binding = max(fabs(lower), fabs(upper)) if y != 0 else 0
            add_residual(&sums, lane, ax - nearest, fabs(nearest), binding, rows.cap)
            sums.primal_objective[lane] += y * ax
            sums.dual_objective[lane] += y * (lower if y > 0 else upper)
        first += LANES
    return total_of(&sums)


cdef Residuals measure_cols(Vectors cols, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
    cdef Lanes sums
    cdef double x, c, g, lower, upper, bound, carried, size, felt
    cdef double zeros[LANES]
    cdef const double* qx
    cdef Py_ssize_t j, lane
    memset(&sums, 0, sizeof(sums))
    clear(zeros)
    while first < last:
        qx = cols.qx + first if cols.qx else &zeros[0]
        for lane in range(min(last - first, LANES)):
            j = first + lane
            x, c, lower, upper = cols.point[j], cols.cost[j], cols.lower[j], cols.upper[j]
            # Of three terms, the largest is felt as far as the second balances it.
            size = max(fabs(c), fabs(qx[lane]))
            felt = max(fabs(cols.product[j]), min(fabs(c), fabs(qx[lane])))
            c += qx[lane]
            g = c - cols.product[j]
            bound = lower if g > 0 else upper
            carried = g if is_near(x, bound) else 0
            add_residual(&sums, lane, g - carried, size, felt, cols.cap)
            sums.primal_objective[lane] += c * x
            sums.dual_objective[lane] += carried * finite_part(bound)
        first += LANES
    return total_of(&sums)


cdef inline void add_residual(
    Lanes* sums, Py_ssize_t lane, double residual, double own_size, double felt_at_most, double cap
) noexcept nogil:
    cdef double felt = min(min(own_size, felt_at_most), cap)
    cdef double ordinary = residual if own_size <= cap else 0
    cdef double above_cap = fabs(residual - ordinary) / (1 + own_size)
    sums.squared[lane] += residual * residual
    sums.worst[lane] = max(sums.worst[lane], fabs(residual))
    sums.ordinary_squared[lane] += ordinary * ordinary
    sums.scale_squared[lane] += felt * felt
    sums.worst_above_cap[lane] = max(sums.worst_above_cap[lane], above_cap)


cdef Residuals total_of(const Lanes* sums) noexcept nogil:
    cdef Residuals total = Residuals(0, 0, 0, 0, 0, 0, 0)
    cdef Py_ssize_t k
    for k in range(LANES):
        merge(&total, Residuals(
            sums.squared[k], sums.worst[k], sums.ordinary_squared[k], sums.scale_squared[k],
            sums.worst_above_cap[k], sums.primal_objective[k], sums.dual_objective[k],
        ))
    return total


cdef inline void merge(Residuals* total, Residuals part) noexcept nogil:
    total.squared += part.squared
    total.worst = max(total.worst, part.worst)
    total.ordinary_squared += part.ordinary_squared
    total.scale_squared += part.scale_squared
    total.worst_above_cap = max(total.worst_above_cap, part.worst_above_cap)
    total.primal_objective += part.primal_objective
    total.dual_objective += part.dual_objective


cdef inline bint is_near(double x, double bound) noexcept nogil:
    return is_within(x, bound, FAR)


cdef inline bint is_within(double x, double bound, double far) noexcept nogil:
    return fabs(x - bound) < far * (1 + fabs(x))
