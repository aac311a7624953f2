from libc.stdint cimport int32_t, int64_t

from pdlpx.io._text.buffer cimport Buffer
from pdlpx.io._log cimport Log
from pdlpx.io._text.names cimport NameTable
from pdlpx.io._text.text cimport Text

ctypedef struct Column:
    double cost, lower, upper  # NaN stands for a bound that the file has not given
    int64_t last_entry  # its latest place in the matrix, or -1
    int64_t upper_line
    bint integer, binary


cdef class LpModel:
    cdef Log log
    cdef readonly NameTable row_names, column_names
    cdef Buffer columns
    cdef Buffer row_labels  # for each row, its index in row_names so far, or UNKNOWN
    cdef readonly Buffer row_starts, entry_columns, entry_values
    cdef readonly Buffer row_lower, row_upper, costs, column_lower, column_upper
    cdef readonly double offset
    cdef readonly bint maximize
    cdef int64_t rows, entries, row_start
    cdef int64_t first_integer_line

    cdef int32_t column_named(self, Text name) except -1 nogil
    cdef int32_t declared_column(self, Text name) except -1 nogil
    cdef int add_cost(self, Text name, double value) except -1 nogil
    cdef int start_row(self, Text label) except -1 nogil
    cdef int add_entry(self, Text name, double value) except -1 nogil
    cdef int end_row(self, double lower, double upper) except -1 nogil
    cdef int set_lower(self, int32_t column, double value) except -1 nogil
    cdef int set_upper(self, int32_t column, double value) except -1 nogil
    cdef int set_bound(self, int32_t column, double* bound, double value) except -1 nogil
    cdef int mark_integer(self, Text name, bint binary) except -1 nogil
    cdef int finish(self) except -1
    cdef int finish_columns(self) except -1 nogil
    cdef int name_all_rows(self, NameTable labels) except -1 nogil
