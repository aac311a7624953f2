cimport cython
from libc.stdint cimport int64_t

from pdlpx._kernels.paths cimport Coordinates, StepSums
from pdlpx._kernels.sides cimport Side
from pdlpx._kernels.sliced cimport Sliced
from pdlpx._kernels.team cimport Member


ctypedef struct Record:
    double* stepped  # takes x^ or y^; NULL if the step is not recorded
    double* activity  # Ax^, which the dual half reads
    double* product  # takes A'y - Qv or A(2x^ - x), unless it is NULL

ctypedef struct Operand:
    # What a sweep multiplies, and what the rest of a matrix on several ranks adds to the product.
    const double* vector
    const double* partials  # `count` vectors of `size` items
    Py_ssize_t count, size


@cython.final
cdef class QuadraticTerm:
    cdef Sliced Q  # None where it is diagonal
    cdef Py_ssize_t size
    cdef double pace
    cdef object array  # the diagonal, or v
    cdef double* values  # of that array
    cdef double* product  # Qv, and after a recorded step Q dv
    cdef double* dv  # v^ - v, of a recorded step
    cdef list memory

    cdef void multiply(self, Member member, const double* v) noexcept nogil
    cdef void subtract(
        self, const Coordinates* tile, double pull, const double* anchor, const double* reflected,
        double* product,
    ) noexcept nogil
    cdef void follow(
        self, const Coordinates* tile, double pull, const double* anchor, const double* reflected,
        bint is_recorded,
    ) noexcept nogil
    cdef double interaction(self, const double* stepped, const double* reflected) noexcept nogil


@cython.final
cdef class Half:
    cdef Side side
    cdef QuadraticTerm term  # None for the rows, and in an LP
    cdef bint is_dual
    cdef double step_size
    cdef const double* anchor
    cdef double* moving  # 2x^ - x, or y
    cdef StepSums* sums  # by tile, of the last recorded step
    cdef list memory

    cdef void sweep(self, Member member, int64_t k, Operand operand, Record record) noexcept nogil
    cdef StepSums total(self) noexcept


@cython.final
cdef class HalpernLoop:
    cdef readonly int64_t epoch_length
    cdef tuple moving  # the vectors that the steps write to
    cdef Half primal, dual

    cdef int64_t sweep_work(self) noexcept
    cdef double run_team(self, int64_t steps, Record primal, Record dual, int threads) noexcept
    cdef void iterate(self, Member member, int64_t steps, Record primal, Record dual) noexcept nogil


cdef inline double pull_at(int64_t k, bint is_dual) noexcept nogil:
    """y and v are pulled at the end of step k, and x, never stored, at the start of the next."""
    return (k + is_dual) / (k + is_dual + 1.0)


cdef inline double reflected_rate(double pace) noexcept nogil:
    """2v^ - v = v + rate (2x^ - x - v)"""
    return 2 * pace / (1 + pace)
