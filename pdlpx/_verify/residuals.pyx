"""The sums behind the optimality test, in fixed chunks and a fixed order."""

import numpy as np

from cython.parallel cimport prange
from libc.math cimport INFINITY, fabs

from pdlpx._kernels.arrays cimport allocate, reading, writing
from pdlpx._kernels.sums cimport positive_part
from pdlpx._kernels.team cimport team_size

cdef enum:
    CHUNK = 4096
    COORDINATE_WORK = 4  # a coordinate takes about as long as this many matrix entries

# A column bound is distant, and counts as absent, when it is this many times (1 + |x_j|) away from
# x_j. Otherwise rounding errors in A'y, times a bound such as 1e12, would keep the gap open for
# ever, and eat the gain of a dual ray.
cdef double FAR = 1e6


ctypedef struct Residuals:
    # Of one side: the rows' violations, or the columns' dual residuals.
    double squared, worst
    double ordinary_squared  # over the coordinates whose own bound or cost is at most the cap
    double scale_squared  # of the bounds or costs as far as the point feels them, each capped
    double worst_above_cap  # residual / (1 + own bound or cost), over the other coordinates
    double primal_objective  # (c + Qx)'x for columns, y'Ax for rows
    double dual_objective  # this side's terms of it

ctypedef struct Vectors:
    const double* point  # x for columns, y for rows
    const double* product  # A'y for columns, Ax for rows
    const double* cost
    const double* qx  # NULL without a Q
    const double* lower
    const double* upper
    double cap

ctypedef Residuals (*Measure)(const Vectors*, Py_ssize_t, Py_ssize_t) noexcept nogil


def row_residuals(y, ax, lower, upper, double cap, int threads):
    """The Residuals of lower <= Ax <= upper, for a y of legal signs."""
    cdef Py_ssize_t m = len(y)
    cdef Vectors rows = Vectors(
        reading(y, m), reading(ax, m), NULL, NULL, reading(lower, m), reading(upper, m), cap
    )
    return in_chunks(measure_rows, &rows, m, threads)


def col_residuals(x, aty, qx, c, lower, upper, double cap, int threads):
    """The Residuals of c + Qx - A'y = reduced costs, for an x within its bounds."""
    cdef Py_ssize_t n = len(x)
    cdef Vectors cols = Vectors(
        reading(x, n), reading(aty, n), reading(c, n), NULL,
        reading(lower, n), reading(upper, n), cap,
    )
    if qx is not None:
        cols.qx = reading(qx, n)
    return in_chunks(measure_cols, &cols, n, threads)


def reduced_costs(point, gradient, lower, upper):
    """Overwrites the gradient c + Qx - A'y with the part of it that the bounds can carry."""
    cdef Py_ssize_t j, n = len(point)
    cdef const double* x = reading(point, n)
    cdef const double* low = reading(lower, n)
    cdef const double* high = reading(upper, n)
    cdef double* g = writing(gradient, n)
    with nogil:
        for j in range(n):
            if not is_near(x[j], low[j] if g[j] > 0 else high[j]):
                g[j] = 0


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


cdef Residuals in_chunks(Measure measure, const Vectors* side, Py_ssize_t size, int threads):
    cdef Py_ssize_t k, chunks = (size + CHUNK - 1) // CHUNK
    memory = []
    cdef Residuals* part = <Residuals*>allocate(memory, chunks * sizeof(Residuals))
    cdef Residuals total = Residuals(0, 0, 0, 0, 0, 0, 0)
    threads = team_size(COORDINATE_WORK * size, threads)
    for k in prange(chunks, nogil=True, schedule="static", num_threads=threads):
        part[k] = measure(side, k * CHUNK, min((k + 1) * CHUNK, size))
    for k in range(chunks):
        total.squared += part[k].squared
        total.worst = max(total.worst, part[k].worst)
        total.ordinary_squared += part[k].ordinary_squared
        total.scale_squared += part[k].scale_squared
        total.worst_above_cap = max(total.worst_above_cap, part[k].worst_above_cap)
        total.primal_objective += part[k].primal_objective
        total.dual_objective += part[k].dual_objective
    return total


cdef Residuals measure_rows(const Vectors* rows, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
    cdef Residuals sums = Residuals(0, 0, 0, 0, 0, 0, 0)
    cdef double y, ax, lower, upper, nearest, binding
    cdef Py_ssize_t i
    for i in range(first, last):
        y, ax = rows.point[i], rows.product[i]
        nearest = min(max(ax, rows.lower[i]), rows.upper[i])
        lower, upper = finite_or_zero(rows.lower[i]), finite_or_zero(rows.upper[i])
        binding = max(fabs(lower), fabs(upper)) * (y != 0)
        add_residual(&sums, ax - nearest, fabs(nearest), binding, rows.cap)
        sums.primal_objective += y * ax
        sums.dual_objective += positive_part(y) * lower - positive_part(-y) * upper
    return sums


cdef Residuals measure_cols(const Vectors* cols, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
    cdef Residuals sums = Residuals(0, 0, 0, 0, 0, 0, 0)
    cdef double x, c, g, residual, size, felt
    cdef Py_ssize_t j
    for j in range(first, last):
        x, c = cols.point[j], cols.cost[j]
        size, felt = fabs(c), fabs(cols.product[j])
        if cols.qx != NULL:  # of three terms, the largest is felt as far as the second balances it
            size, felt = max(size, fabs(cols.qx[j])), max(felt, min(size, fabs(cols.qx[j])))
            c += cols.qx[j]
        g = residual = c - cols.product[j]
        if is_near(x, cols.lower[j]):
            residual -= positive_part(g)
            sums.dual_objective += positive_part(g) * cols.lower[j]
        if is_near(x, cols.upper[j]):
            residual += positive_part(-g)
            sums.dual_objective -= positive_part(-g) * cols.upper[j]
        add_residual(&sums, residual, size, felt, cols.cap)
        sums.primal_objective += c * x
    return sums


cdef inline void add_residual(
    Residuals* sums, double residual, double own_size, double felt_at_most, double cap
) noexcept nogil:
    cdef double felt = min(min(own_size, felt_at_most), cap)
    sums.squared += residual * residual
    sums.worst = max(sums.worst, fabs(residual))
    sums.scale_squared += felt * felt
    if own_size <= cap:
        sums.ordinary_squared += residual * residual
    else:
        sums.worst_above_cap = max(sums.worst_above_cap, fabs(residual) / (1 + own_size))


cdef inline double finite_or_zero(double bound) noexcept nogil:
    return bound if fabs(bound) < INFINITY else 0


cdef inline bint is_near(double x, double bound) noexcept nogil:
    return fabs(x - bound) < FAR * (1 + fabs(x))
