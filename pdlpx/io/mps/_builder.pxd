from libc.stdint cimport int32_t

from pdlpx.io._text.buffer cimport Buffer
from pdlpx.io._text.builder cimport ModelBuilder
from pdlpx.io._text.text cimport Text

ctypedef struct Row:
    double rhs, range  # NaN stands for a value that the file has not given
    int32_t index  # among the constraints; negative for N rows
    int32_t last_column  # of its latest entry
    char kind  # N, L, G or E


cdef class MpsBuilder(ModelBuilder):
    cdef Buffer rows
    cdef readonly Buffer entry_rows
    cdef readonly Buffer is_in_qmatrix  # for each of quadratic_terms
    cdef int32_t constraints
    cdef int32_t objective  # its row, or UNKNOWN
    cdef int32_t column  # the one that takes entries, or UNKNOWN
    cdef bint in_later_set  # of BOUNDS: it may fill gaps in the first set, but not change it

    cdef int add_row(self, char kind, Text name, bint may_be_objective) except -1 nogil
    cdef int select_column(self, Text name, bint integer) except -1 nogil
    cdef int add_entry(self, int32_t row, double value) except -1 nogil
    cdef int set_rhs(self, int32_t row, double value) except -1 nogil
    cdef int set_range(self, int32_t row, double value) except -1 nogil
    cdef int set_both(self, int32_t column, double lower, double upper) except -1 nogil
    cdef int finish(self) except -1 nogil
