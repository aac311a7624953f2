"""Collects a model as a parser meets its parts. Each format adds the readings that are its own."""

from libc.math cimport INFINITY, NAN, copysign, fabs, isinf, isnan

from pdlpx.io._text.buffer cimport append
from pdlpx.io._text.numbers cimport given_or

from pdlpx._input import validation

cdef double INFINITE_BOUND = validation.INFINITE_BOUND


cdef class ModelBuilder:
    def __cinit__(self, FileLog log not None):
        self.log, self.name = log, b""
        self.row_names, self.column_names = NameTable(), NameTable()
        self.columns, self.entry_columns, self.entry_values = Buffer(), Buffer(), Buffer()
        self.is_constraint, self.row_lower, self.row_upper = Buffer(), Buffer(), Buffer()
        self.costs, self.column_lower, self.column_upper = Buffer(), Buffer(), Buffer()
        self.quadratic_terms = Buffer()

    @property
    def items(self):
        """How many rows, columns and entries it has so far."""
        cdef Py_ssize_t rows = max(self.row_names.count, self.is_constraint.size)
        cdef Py_ssize_t terms = self.quadratic_terms.size // sizeof(QuadraticTerm)
        return rows + self.column_names.count + self.entry_values.size // sizeof(double) + terms

    cdef int add_constraint(self, double lower, double upper) except -1 nogil:
        (<char*>self.is_constraint.extend(1))[0] = True
        append(self.row_lower, lower)
        return append(self.row_upper, upper)

    cdef int32_t add_column(self, Text name) except -1 nogil:
        cdef Column* record = <Column*>self.columns.extend(sizeof(Column))
        record[0] = Column(NAN, NAN, NAN, -1, 0, False, False, 0, False, False, self.log.line)
        return self.column_names.add(name)

    cdef int add_quadratic(self, int32_t first, int32_t second, double value) except -1 nogil:
        if isinf(value):
            return self.log.fail(
                "a quadratic coefficient of column {} is infinite", self.column_names.name(first)
            )
        cdef QuadraticTerm term = QuadraticTerm(first, second, value, self.log.line)
        (<QuadraticTerm*>self.quadratic_terms.extend(sizeof(QuadraticTerm)))[0] = term
        return 0

    cdef void mark_integer(self, int32_t column) noexcept nogil:
        column_at(self, column).integer = True
        if not self.first_integer_line:
            self.first_integer_line = self.log.line

    cdef int set_lower(self, int32_t column, double value) except -1 nogil:
        if value >= INFINITE_BOUND:
            return self.log.fail(
                "no value can meet the lower bound +inf of column {}",
                self.column_names.name(column),
            )
        return self.set_bound(column, &column_at(self, column).lower, as_bound(value))

    cdef int set_upper(self, int32_t column, double value) except -1 nogil:
        if value <= -INFINITE_BOUND:
            return self.log.fail(
                "no value can meet the upper bound -inf of column {}",
                self.column_names.name(column),
            )
        column_at(self, column).upper_line = self.log.line
        return self.set_bound(column, &column_at(self, column).upper, as_bound(value))

    cdef int set_bound(self, int32_t column, double* bound, double value) except -1 nogil:
        if isnan(bound[0]) or bound[0] == value or self.replaces_bound(column, bound[0]):
            bound[0] = value
        return 0

    cdef int finish_columns(self) except -1 nogil:
        """Fills in the defaults, and turns the records into the vectors of the LP."""
        cdef int32_t column
        cdef Column* record
        cdef int64_t integers = 0
        for column in range(self.column_names.count):
            self.settle_bounds(column)
            record = column_at(self, column)
            integers += record.integer
            append(self.costs, given_or(record.cost, 0.0))
            append(self.column_lower, given_or(record.lower, 0.0))
            append(self.column_upper, given_or(record.upper, INFINITY))
        if integers:
            with gil:
                message = f"integrality is relaxed for {integers} of {self.column_names.count}"
                message += " columns"
                if self.binaries_by_default:
                    message += f"; [0, 1] is assumed for {self.binaries_by_default} without bounds"
                self.log.warn_once(self.first_integer_line, message)
        return 0

    # Where the formats differ

    cdef int replaces_bound(self, int32_t column, double earlier) except -1 nogil:
        """Whether a second, different value for a bound takes the place of the earlier one."""
        return True

    cdef int settle_bounds(self, int32_t column) except -1 nogil:
        """The last change to a column's bounds, before those still absent become 0 and inf."""
        return 0


cdef double as_bound(double value) noexcept nogil:
    return copysign(INFINITY, value) if fabs(value) >= INFINITE_BOUND else value
