from libc.stdint cimport int32_t, int64_t

from pdlpx.io._text.buffer cimport Buffer
from pdlpx.io._text.builder cimport ModelBuilder
from pdlpx.io._text.names cimport NameTable
from pdlpx.io._text.text cimport Text

ctypedef struct Usage:  # of a column, as _plausibility.py reads it
    int64_t first_line
    char uses, is_operand


cdef class LpBuilder(ModelBuilder):
    cdef Buffer row_labels  # for each row, its index in row_names so far, or UNKNOWN
    cdef readonly Buffer row_starts
    cdef int64_t rows, entries, row_start
    cdef readonly Buffer usage  # filled only if it has odd names
    cdef readonly bint has_odd_names
    cdef readonly bint lists_all_columns  # in the objective, as pdlpx writes it
    cdef dict hyphenated  # for a column, the line and the word such as "wind-dc" that gave it

    cdef int32_t column_named(self, Text name) except -1 nogil
    cdef int32_t declared_column(self, Text name) except -1 nogil
    cdef int32_t add_cost(self, Text name, double value) except -1 nogil
    cdef int32_t factor_column(self, Text name) except -1 nogil
    cdef void double_products(self, Py_ssize_t start) noexcept nogil
    cdef int start_row(self, Text label) except -1 nogil
    cdef int32_t add_entry(self, Text name, double value) except -1 nogil
    cdef int end_row(self, double lower, double upper) except -1 nogil
    cdef int declare_integer(self, Text name, bint binary) except -1 nogil
    cdef int note_hyphen(self, int32_t column, Text word) except -1 nogil
    cdef int warn_of_hyphens(self) except -1
    cdef int finish(self) except -1
    cdef int name_all_rows(self, NameTable labels) except -1 nogil
    cdef int list_usage(self) except -1 nogil
