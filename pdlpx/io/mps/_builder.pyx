"""What the statements of an MPS file mean. docs/reference/formats.md lists the readings."""

cimport cython
from libc.math cimport INFINITY, NAN, fabs, isinf, isnan

from pdlpx.io._log cimport FileLog
from pdlpx.io._text.buffer cimport append
from pdlpx.io._text.builder cimport Column, as_bound, column_at
from pdlpx.io._text.names cimport UNKNOWN
from pdlpx.io._text.numbers cimport given_or
from pdlpx.io._text.text cimport same_text


@cython.final
cdef class MpsBuilder(ModelBuilder):
    def __cinit__(self):
        self.rows, self.entry_rows, self.is_in_qmatrix = Buffer(), Buffer(), Buffer()
        self.objective = self.column = UNKNOWN

    cdef int add_row(self, char kind, Text name, bint may_be_objective) except -1 nogil:
        if self.row_names.find(name) != UNKNOWN:
            return self.log.fail("row {} is declared twice", name)
        cdef int32_t row = self.row_names.add(name), index = -1
        if kind != c'N':
            index = self.constraints
            self.constraints += 1
        elif may_be_objective and self.objective == UNKNOWN:
            self.objective = row
        else:
            self.log.warn("N row {} is not the objective and is dropped", name)
        (<Row*>self.rows.extend(sizeof(Row)))[0] = Row(NAN, NAN, index, UNKNOWN, kind)
        return 0

    cdef int select_column(self, Text name, bint integer) except -1 nogil:
        """Directs the entries that follow to this column."""
        if self.column == UNKNOWN or not same_text(name, self.column_names.name(self.column)):
            self.column = self.column_names.find(name)
            if self.column == UNKNOWN:
                self.column = self.add_column(name)
            else:
                self.log.warn("column {} returns after another; it is read as one column", name)
        if integer:
            self.mark_integer(self.column)
        return 0

    cdef int add_entry(self, int32_t row, double value) except -1 nogil:
        cdef Row* record = row_at(self, row)
        cdef Column* column = column_at(self, self.column)
        if isinf(value):
            return self.log.fail("the coefficient in row {} is infinite", self.row_names.name(row))
        if record.last_column == self.column or (row == self.objective and not isnan(column.cost)):
            return self.log.warn(
                "a second coefficient in row {} is ignored, not added to the first",
                self.row_names.name(row),
            )
        record.last_column = self.column
        if row == self.objective:
            column.cost = value
        elif record.index >= 0:
            (<int32_t*>self.entry_rows.extend(sizeof(int32_t)))[0] = record.index
            (<int32_t*>self.entry_columns.extend(sizeof(int32_t)))[0] = self.column
            append(self.entry_values, value)
        return 0

    cdef int set_rhs(self, int32_t row, double value) except -1 nogil:
        cdef Row* record = row_at(self, row)
        cdef Text name = self.row_names.name(row)
        if not isnan(record.rhs):
            return self.log.warn("a second right-hand side of row {} is ignored", name)
        if row == self.objective and isinf(value):
            return self.log.fail("the constant of objective {} is infinite", name)
        record.rhs = value if record.kind == c'N' else as_bound(value)
        return require_satisfiable(self.log, record, name)

    cdef int set_range(self, int32_t row, double value) except -1 nogil:
        cdef Row* record = row_at(self, row)
        cdef Text name = self.row_names.name(row)
        if record.kind == c'N':
            return self.log.warn("the range of N row {} is ignored", name)
        if not isnan(record.range):
            return self.log.warn("a second range of row {} is ignored", name)
        record.range = as_bound(value)
        return require_satisfiable(self.log, record, name)

    cdef int set_both(self, int32_t column, double lower, double upper) except -1 nogil:
        cdef Column* record = column_at(self, column)
        if self.in_later_set and (
            given_or(record.lower, lower) != lower or given_or(record.upper, upper) != upper
        ):
            # Half of the statement would give bounds that neither set has.
            return self.log.warn(
                "column {} already has bounds from another set, which are kept",
                self.column_names.name(column),
            )
        self.set_lower(column, lower)
        return self.set_upper(column, upper)

    cdef int replaces_bound(self, int32_t column, double earlier) except -1 nogil:
        cdef Text name = self.column_names.name(column)
        if self.in_later_set or not isinf(earlier):
            self.log.warn("column {} already has this bound; the first is kept", name)
            return False
        self.log.warn("this bound of column {} replaces an earlier, infinite one", name)
        return True

    cdef int settle_bounds(self, int32_t column) except -1 nogil:
        cdef Column* record = column_at(self, column)
        if isnan(record.lower) and record.upper < 0:
            record.lower = -INFINITY
            self.log.warn_at(
                record.upper_line,
                "column {} has a negative upper bound and no lower one, which is taken as -inf",
                self.column_names.name(column),
            )
        elif record.integer and isnan(record.lower) and isnan(record.upper):
            record.upper = 1.0
            self.binaries_by_default += 1
        return 0

    cdef int finish(self) except -1 nogil:
        cdef int32_t row
        cdef double lower, upper
        if self.objective != UNKNOWN:
            self.offset = 0.0 - given_or(row_at(self, self.objective).rhs, 0.0)
        for row in range(self.row_names.count):
            if row_at(self, row).kind == c'N':
                (<char*>self.is_constraint.extend(1))[0] = False
            else:
                lower, upper = row_bounds(row_at(self, row))
                self.add_constraint(lower, upper)
        return self.finish_columns()


cdef inline Row* row_at(MpsBuilder model, int32_t row) noexcept nogil:
    return <Row*>model.rows.data + row


cdef (double, double) row_bounds(const Row* row) noexcept nogil:
    cdef double rhs = given_or(row.rhs, 0.0)
    cdef double width = fabs(given_or(row.range, 0.0 if row.kind == c'E' else INFINITY))
    if row.kind == c'L' or (row.kind == c'E' and row.range < 0):
        return (-INFINITY if isinf(width) else rhs - width), rhs
    return rhs, (INFINITY if isinf(width) else rhs + width)


cdef int require_satisfiable(FileLog log, const Row* row, Text name) except -1 nogil:
    cdef double lower, upper
    lower, upper = row_bounds(row)
    if row.kind != c'N' and (as_bound(lower) == INFINITY or as_bound(upper) == -INFINITY):
        return log.fail("no value can meet the infinite right-hand side of row {}", name)
    return 0
