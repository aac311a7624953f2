from libc.stdint cimport int32_t, int64_t

from pdlpx.io._text.buffer cimport Buffer
from pdlpx.io._log cimport Log
from pdlpx.io._text.names cimport NameTable
from pdlpx.io._text.text cimport Text

# In both records NaN stands for a value that the file has not given.
ctypedef struct Row:
    double rhs, range
    int32_t index  # among the constraints; negative for N rows
    int32_t last_column  # of its latest entry
    char kind  # N, L, G or E

ctypedef struct Column:
    double cost, lower, upper
    int64_t upper_line
    bint integer


cdef class MpsModel:
    cdef Log log
    cdef readonly NameTable row_names, column_names
    cdef Buffer rows, columns
    cdef readonly Buffer entry_rows, entry_columns, entry_values
    cdef readonly Buffer is_constraint, row_lower, row_upper, costs, column_lower, column_upper
    cdef readonly double offset
    cdef int32_t constraints
    cdef int32_t objective  # its row, or UNKNOWN
    cdef int32_t column  # the one that takes entries, or UNKNOWN
    cdef int64_t first_integer_line
    cdef bint in_later_set  # of BOUNDS: it may fill gaps in the first set, but not change it

    cdef int add_row(self, char kind, Text name, bint may_be_objective) except -1 nogil
    cdef int32_t add_column(self, Text name) except -1 nogil
    cdef int select_column(self, Text name, bint integer) except -1 nogil
    cdef void mark_integer(self, int32_t column) noexcept nogil
    cdef int add_entry(self, int32_t row, double value) except -1 nogil
    cdef int set_rhs(self, int32_t row, double value) except -1 nogil
    cdef int set_range(self, int32_t row, double value) except -1 nogil
    cdef int set_lower(self, int32_t column, double value) except -1 nogil
    cdef int set_upper(self, int32_t column, double value) except -1 nogil
    cdef int set_both(self, int32_t column, double lower, double upper) except -1 nogil
    cdef int set_bound(self, int32_t column, double* bound, double value) except -1 nogil
    cdef int finish(self) except -1 nogil
    cdef int finish_rows(self) except -1 nogil
    cdef int finish_columns(self) except -1 nogil
