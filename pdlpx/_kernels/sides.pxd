cimport cython

from pdlpx._kernels.paths cimport Coordinates, StepSums
from pdlpx._kernels.sliced cimport Sliced


@cython.final
cdef class Side:
    cdef Sliced matrix
    cdef Coordinates* tile
    cdef list memory

    cdef StepSums* new_sums(self, list owner) except NULL
    cdef StepSums total(self, const StepSums* sums) noexcept nogil
