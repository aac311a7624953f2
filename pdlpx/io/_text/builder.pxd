from libc.stdint cimport int32_t, int64_t

from pdlpx.io._log cimport FileLog
from pdlpx.io._text.buffer cimport Buffer
from pdlpx.io._text.names cimport NameTable
from pdlpx.io._text.text cimport Text

ctypedef struct Column:
    double cost, lower, upper  # NaN stands for a value that the file has not given
    int64_t last_entry  # its latest place in the matrix, or -1
    int64_t upper_line
    char integer, binary
    # The LP format declares no columns, so its reader notes how each is used.
    char uses  # up to 2
    char is_operand  # somewhere it stands where no comment could
    char stands_alone  # somewhere no hyphen joins it to another word
    int64_t first_line

ctypedef struct QuadraticTerm:  # as TERM of quadratic.py
    int32_t first, second  # columns
    double value
    int64_t line


cdef class ModelBuilder:
    cdef FileLog log
    cdef readonly bytes name
    cdef readonly bint maximize
    cdef readonly double offset
    cdef readonly NameTable row_names, column_names
    cdef readonly Buffer is_constraint  # for each of row_names
    cdef readonly Buffer entry_columns, entry_values
    cdef readonly Buffer row_lower, row_upper, costs, column_lower, column_upper
    cdef readonly Buffer quadratic_terms
    cdef Buffer columns
    cdef int64_t first_integer_line, binaries_by_default

    cdef int add_constraint(self, double lower, double upper) except -1 nogil
    cdef int32_t add_column(self, Text name) except -1 nogil
    cdef int add_quadratic(self, int32_t first, int32_t second, double value) except -1 nogil
    cdef void mark_integer(self, int32_t column) noexcept nogil
    cdef int set_lower(self, int32_t column, double value) except -1 nogil
    cdef int set_upper(self, int32_t column, double value) except -1 nogil
    cdef int set_bound(self, int32_t column, double* bound, double value) except -1 nogil
    cdef int finish_columns(self) except -1 nogil

    cdef int replaces_bound(self, int32_t column, double earlier) except -1 nogil
    cdef int settle_bounds(self, int32_t column) except -1 nogil


cdef inline Column* column_at(ModelBuilder model, int32_t column) noexcept nogil:
    return <Column*>model.columns.data + column


cdef double as_bound(double value) noexcept nogil
