"""The QR factor of a dense block, and products in twice the working precision.

LAPACK is not used, as its sums depend on the number of threads. The compensated products are Dot2
of Ogita, Rump and Oishi (2005), with Dekker's splitting in place of fused multiply-adds.
"""

import numpy as np

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport copysign, fabs, sqrt
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from pdlpx._kernels.arrays cimport reading, reading_indices, writing, writing_offsets
from pdlpx._kernels.csr cimport Csr

cdef enum:
    CHUNK = 128  # places of the support that are handled at a time, so that they stay in cache
    POLL_WORK = 1 << 22

cdef double SPLITTER = 134217729.0  # 2^27 + 1
cdef double NEGLIGIBLE_SQUARE = 1e-200
# A line of the new block gets compensated sums if more than this factor cancels in it.
cdef double MAX_PLAIN_GROWTH = 100.0
# Up to that growth, an entry of the new block is zero if it is below this share of its terms.
cdef double STRAY = 1e-14


@cython.final
cdef class DenseBlock:
    """Some lines of a matrix, as the columns of a dense X, and X = QR for an equilibrated norm.

    Row j of `combinations` makes Q's column j from those of X, and row j of `coordinates` makes
    X's column j from those of Q: they are the transposes of inv(R) and R. `growth[j]` is the factor
    that cancels in making Q's column j. It is 0 if X's column depends on the earlier ones to within
    rounding, and Q's is then zero. `inflation[j]` is the factor by which the other columns add to
    the uncertainty of column j's coefficient, and `fit` has the coefficients that come nearest to
    `target`.
    """

    cdef readonly object combinations, coordinates, growth, inflation, fit
    cdef Csr matrix, across
    cdef const int32_t* line
    cdef const int32_t* support
    cdef int64_t* cursor  # for each line, its first entry that no chunk has taken
    cdef const double* target
    cdef double* chunk  # line j's part is chunk[j * stride:][:stride], and the target's comes last
    cdef Py_ssize_t count, length, stride
    cdef int64_t work
    cdef tuple memory
    cdef object poll

    def __init__(self, Csr matrix, Csr across, lines, support, target, poll):
        self.matrix, self.across, self.poll = matrix, across, poll
        self.count, self.length = len(lines), len(support)
        self.stride = min(CHUNK, (self.length + 3) // 4 * 4)
        cursors, chunk = np.empty(self.count, np.int64), np.zeros((self.count + 1) * self.stride)
        self.memory = lines, support, target, cursors, chunk
        self.line = reading_indices(lines, self.count)
        self.support = reading_indices(support, self.length)
        self.cursor = writing_offsets(cursors, self.count)
        self.chunk = writing(chunk, len(chunk))
        self.target = reading(target, matrix.cols)
        self.factorize()

    cdef inline int spend(self, int64_t work) except -1 nogil:
        self.work += work
        if self.work > POLL_WORK:
            self.work = 0
            with gil:
                self.poll()
        return 0

    cdef Py_ssize_t load(self, Py_ssize_t first) noexcept nogil:
        """Fill the chunk from this place of the support, and return how many places it holds."""
        cdef Py_ssize_t i, j, held = min(self.stride, self.length - first)
        cdef int64_t k, end
        memset(self.chunk, 0, (self.count + 1) * self.stride * sizeof(double))
        for j in range(self.count):
            k = self.cursor[j] if first else self.matrix.start[self.line[j]]
            end = self.matrix.start[self.line[j] + 1]
            for i in range(held):
                if k < end and self.matrix.index[k] == self.support[first + i]:
                    self.chunk[j * self.stride + i] = self.matrix.value[k]
                    k += 1
            self.cursor[j] = k
        return held

    cdef inline bint is_shared(self, int32_t crossing) noexcept nogil:
        """A singleton across the block is a bound or a slack, and has no say in its angles."""
        return self.across.start[crossing + 1] - self.across.start[crossing] > 1

    # Factorizing

    cdef factorize(self):
        cdef Py_ssize_t j, chunk, n = self.count
        scales, norms, triangle = np.empty(n), np.empty(n), np.zeros((n + 1, n))
        cdef double* scale = writing(scales, n)
        cdef double* norm = writing(norms, n)
        cdef double* R = writing(triangle, (n + 1) * n)
        with nogil:
            for j in range(n):
                scale[j] = self.scale_of(self.line[j])
            for chunk in range((self.length + self.stride - 1) // self.stride):
                self.equilibrate(chunk * self.stride, self.load(chunk * self.stride), scale)
                for j in range(n):
                    self.spend((n - j) * self.stride)
                    self.reflect(R, j)
        self.combinations, self.coordinates = np.zeros((n, n)), np.zeros((n, n))
        self.growth, self.inflation, self.fit = np.zeros(n), np.zeros(n), np.zeros(n)
        for j in range(n):
            norm[j] = sqrt(dot(R + j * n, R + j * n, j + 1)) / scale[j]
        self.orthogonalize(R, scale, norm)
        self.regress(R, R + n * n, norm)

    cdef double scale_of(self, int32_t line) noexcept nogil:
        cdef double largest = 0.0
        cdef int64_t k
        for k in range(self.matrix.start[line], self.matrix.start[line + 1]):
            if fabs(self.matrix.value[k]) > largest and self.is_shared(self.matrix.index[k]):
                largest = fabs(self.matrix.value[k])
        return 1 / largest if largest > 0 else 1.0

    cdef void equilibrate(
        self, Py_ssize_t first, Py_ssize_t held, const double* scale
    ) noexcept nogil:
        """Scale the lines, then the places, to a largest entry of 1, as diagonal scaling could."""
        cdef double[CHUNK] weight
        cdef Py_ssize_t i, j
        cdef double* x
        memset(weight, 0, sizeof(weight))
        for j in range(self.count):
            x = self.chunk + j * self.stride
            for i in range(held):
                x[i] *= scale[j]
                weight[i] = max(weight[i], fabs(x[i]))
        for i in range(held):
            weight[i] = self.is_shared(self.support[first + i]) / max(weight[i], 1e-100)
            self.chunk[self.count * self.stride + i] = self.target[self.support[first + i]]
        for j in range(self.count + 1):
            x = self.chunk + j * self.stride
            for i in range(held):
                x[i] *= weight[i]

    cdef void reflect(self, double* R, Py_ssize_t j) noexcept nogil:
        """Householder's reflection of the chunk's column j into R[j, j]. R lies by columns."""
        cdef Py_ssize_t other, n = self.count
        cdef const double* v = self.chunk + j * self.stride
        cdef double w, old = R[j * n + j], square = dot(v, v, self.stride)
        if square < NEGLIGIBLE_SQUARE:
            return
        cdef double new = -copysign(sqrt(old * old + square), old), head = old - new
        R[j * n + j] = new
        for other in range(j + 1, n + 1):
            w = head * R[other * n + j] + dot(v, self.chunk + other * self.stride, self.stride)
            w /= new * head
            R[other * n + j] += w * head
            add_multiple(self.chunk + other * self.stride, w, v, self.stride)

    cdef orthogonalize(self, double* R, const double* scale, const double* norm):
        """Modified Gram-Schmidt on R's columns, which unlike the reflections can skip a column."""
        cdef Py_ssize_t i, j, n = self.count
        cdef double* T = writing(self.combinations, n * n)
        cdef double* C = writing(self.coordinates, n * n)
        cdef double* growth = writing(self.growth, n)
        cdef double* v
        cdef double* t
        cdef double terms, rest
        # Each chunk adds its own rounding errors to R.
        cdef double noise = 4 * DBL_EPSILON * (2 + sqrt(self.length / <double>CHUNK))
        with nogil:
            for j in range(n):
                self.spend(j * j)
                v, t = R + j * n, T + j * n
                t[j] = scale[j]
                for i in range(j):
                    if growth[i] > 0:
                        C[j * n + i] = dot(R + i * n, v, i + 1)
                        add_multiple(v, -C[j * n + i], R + i * n, i + 1)
                        add_multiple(t, -C[j * n + i], T + i * n, i + 1)
                terms, rest = 0.0, sqrt(dot(v, v, j + 1))
                for i in range(j + 1):
                    terms += (t[i] * norm[i]) ** 2
                terms = sqrt(terms)
                for i in range(j):
                    t[i] *= fabs(t[i]) * norm[i] > noise * terms
                if rest > noise * terms:
                    growth[j] = terms / rest
                else:
                    rest = 1.0
                C[j * n + j] = rest
                for i in range(j + 1):
                    v[i], t[i], C[j * n + i] = v[i] / rest, t[i] / rest, C[j * n + i] / scale[j]

    cdef regress(self, const double* Q, const double* target, const double* norm):
        """Q and the target are in the coordinates that the reflections have left."""
        cdef Py_ssize_t i, j, n = self.count
        cdef const double* T = reading(self.combinations, n * n)
        cdef const double* growth = reading(self.growth, n)
        cdef double* fit = writing(self.fit, n)
        cdef double* inflation = writing(self.inflation, n)
        for j in range(n):
            if growth[j] > 0:
                add_multiple(fit, dot(Q + j * n, target, j + 1), T + j * n, j + 1)
                for i in range(j + 1):
                    inflation[i] += (T[j * n + i] * norm[i]) ** 2
        for i in range(n):
            inflation[i] = sqrt(inflation[i])

    # The new block

    def whitened(self, Py_ssize_t count):
        """The first `count` columns of Q, as rows. Each is its combination of X, rounded once."""
        result = np.empty((count, self.length))
        cdef double* Q = writing(result, count * self.length)
        cdef const double* T = reading(self.combinations, self.count * self.count)
        cdef const double* growth = reading(self.growth, self.count)
        cdef Py_ssize_t j, chunk, held
        with nogil:
            for chunk in range((self.length + self.stride - 1) // self.stride):
                held = self.load(chunk * self.stride)
                for j in range(count):
                    self.spend(j * held)
                    self.combine(
                        T + j * self.count, j + 1, growth[j], chunk * self.stride, held,
                        Q + j * self.length + chunk * self.stride,
                    )
        return result

    cdef void combine(
        self, const double* t, Py_ssize_t terms, double growth, Py_ssize_t first, Py_ssize_t held,
        double* q,
    ) noexcept nogil:
        """Entries that only the rounding of t keeps from zero are dropped: they would be strays."""
        cdef double[CHUNK] high, low, magnitude
        cdef double stray = STRAY * min(1.0, MAX_PLAIN_GROWTH / max(growth, 1.0))
        cdef const double* x
        cdef double factor
        cdef Py_ssize_t i, j
        for i in range(held):
            high[i] = low[i] = magnitude[i] = 0.0
        for j in range(terms):
            x, factor = self.chunk + j * self.stride, t[j]
            if growth <= MAX_PLAIN_GROWTH:
                for i in range(held):
                    high[i] += factor * x[i]
                    magnitude[i] += fabs(factor * x[i])
            else:
                for i in range(held):
                    add_product(high + i, low + i, factor, x[i])
                    magnitude[i] += fabs(factor * x[i])
        for i in range(held):
            q[i] = high[i] + low[i]
            if fabs(q[i]) <= stray * magnitude[i] or (
                growth == 0 and self.is_shared(self.support[first + i])
            ):
                q[i] = 0.0


def accurate_residual(Csr matrix, vector, target):
    """target - matrix @ vector, as if it were summed in twice the precision and then rounded."""
    vector, result = np.ascontiguousarray(vector), np.array(target, np.float64)
    cdef const double* v = reading(vector, matrix.cols)
    cdef double* out = writing(result, matrix.rows)
    cdef double high, low
    cdef Py_ssize_t i
    cdef int64_t k
    with nogil:
        for i in range(matrix.rows):
            high, low = out[i], 0.0
            for k in range(matrix.start[i], matrix.start[i + 1]):
                add_product(&high, &low, -matrix.value[k], v[matrix.index[k]])
            out[i] = high + low
    return result


cdef inline void add_product(double* high, double* low, double a, double b) noexcept nogil:
    """high + low += a b, where low collects the rounding errors of the product and of the sum."""
    cdef double a1 = upper_half(a), a2 = a - a1, b1 = upper_half(b), b2 = b - b1
    cdef double product = a * b, total = high[0] + product, taken = total - high[0]
    cdef double product_error = a2 * b2 - (((product - a1 * b1) - a2 * b1) - a1 * b2)
    low[0] += product_error + ((high[0] - (total - taken)) + (product - taken))
    high[0] = total


cdef inline double upper_half(double a) noexcept nogil:
    cdef double scaled = SPLITTER * a
    return scaled - (scaled - a)


cdef inline double dot(const double* a, const double* b, Py_ssize_t size) noexcept nogil:
    """In eight interleaved sums, which the compiler may keep in vector lanes."""
    cdef double[8] part = [0, 0, 0, 0, 0, 0, 0, 0]
    cdef Py_ssize_t i, lane
    for i in range(size // 8):
        for lane in range(8):
            part[lane] += a[8 * i + lane] * b[8 * i + lane]
    cdef double total = 0.0
    for i in range(size - size % 8, size):
        total += a[i] * b[i]
    for lane in range(8):
        total += part[lane]
    return total


cdef inline void add_multiple(
    double* y, double factor, const double* x, Py_ssize_t size
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        y[i] += factor * x[i]
