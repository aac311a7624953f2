cdef enum:
    MOST_OPERANDS = 6

ctypedef struct Operands:
    const double* vector[MOST_OPERANDS]  # NULL for None, and for a number
    double number[MOST_OPERANDS]
    const float* metric
    double* out

ctypedef struct Tally:
    double sum[3]
    double largest

# Treats the entries from `first` up to `last`. The tally begins at zero.
ctypedef void (*Pass)(Operands of, Py_ssize_t first, Py_ssize_t last, Tally* tally) noexcept nogil


cdef Tally sweep(Pass step, tuple operands, out, int threads, metric=*) except *
cdef mapped(Pass step, tuple operands, int threads)
