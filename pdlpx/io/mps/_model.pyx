"""What the statements of an MPS file mean. docs/formats.md lists the readings chosen here."""

from libc.math cimport INFINITY, NAN, copysign, fabs, isinf, isnan

from pdlpx.io._text.buffer cimport append
from pdlpx.io._text.names cimport UNKNOWN
from pdlpx.io._text.numbers cimport given_or
from pdlpx.io._text.text cimport same_text

from pdlpx._input import validation

cdef double INFINITE_BOUND = validation.INFINITE_BOUND


cdef class MpsModel:
    def __cinit__(self, Log log not None):
        self.log = log
        self.row_names, self.column_names = NameTable(), NameTable()
        self.rows, self.columns = Buffer(), Buffer()
        self.entry_rows, self.entry_columns, self.entry_values = Buffer(), Buffer(), Buffer()
        self.is_constraint, self.row_lower, self.row_upper = Buffer(), Buffer(), Buffer()
        self.costs, self.column_lower, self.column_upper = Buffer(), Buffer(), Buffer()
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

    cdef int32_t add_column(self, Text name) except -1 nogil:
        (<Column*>self.columns.extend(sizeof(Column)))[0] = Column(NAN, NAN, NAN, 0, False)
        return self.column_names.add(name)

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

    cdef void mark_integer(self, int32_t column) noexcept nogil:
        column_at(self, column).integer = True
        if not self.first_integer_line:
            self.first_integer_line = self.log.line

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

    cdef int set_bound(self, int32_t column, double* bound, double value) except -1 nogil:
        cdef Text name = self.column_names.name(column)
        if not isnan(bound[0]) and bound[0] != value:
            if self.in_later_set or not isinf(bound[0]):
                return self.log.warn("column {} already has this bound; the first is kept", name)
            self.log.warn("this bound of column {} replaces an earlier, infinite one", name)
        bound[0] = value
        return 0

    cdef int finish(self) except -1 nogil:
        """Fills in the defaults, and turns the records into the vectors of the LP."""
        if self.objective != UNKNOWN:
            self.offset = 0.0 - given_or(row_at(self, self.objective).rhs, 0.0)
        self.finish_rows()
        return self.finish_columns()

    cdef int finish_rows(self) except -1 nogil:
        cdef int32_t row
        cdef Row* record
        cdef double lower, upper
        for row in range(self.row_names.count):
            record = row_at(self, row)
            (<char*>self.is_constraint.extend(1))[0] = record.kind != c'N'
            if record.kind != c'N':
                lower, upper = row_bounds(record)
                append(self.row_lower, lower)
                append(self.row_upper, upper)
        return 0

    cdef int finish_columns(self) except -1 nogil:
        cdef int32_t column
        cdef Column* record
        cdef int64_t integers = 0, binaries_by_default = 0
        for column in range(self.column_names.count):
            record = column_at(self, column)
            integers += record.integer
            if isnan(record.lower) and record.upper < 0:
                record.lower = -INFINITY
                self.log.warn_at(
                    record.upper_line,
                    "column {} has a negative upper bound and no lower one, which is taken as -inf",
                    self.column_names.name(column),
                )
            elif record.integer and isnan(record.lower) and isnan(record.upper):
                record.upper = 1.0
                binaries_by_default += 1
            append(self.costs, given_or(record.cost, 0.0))
            append(self.column_lower, given_or(record.lower, 0.0))
            append(self.column_upper, given_or(record.upper, INFINITY))
        if integers:
            with gil:
                self.log.warn_relaxed(
                    self.first_integer_line, integers, self.column_names.count, binaries_by_default
                )
        return 0


cdef inline Row* row_at(MpsModel model, int32_t row) noexcept nogil:
    return <Row*>model.rows.data + row


cdef inline Column* column_at(MpsModel model, int32_t column) noexcept nogil:
    return <Column*>model.columns.data + column


cdef inline double as_bound(double value) noexcept nogil:
    return copysign(INFINITY, value) if fabs(value) >= INFINITE_BOUND else value


cdef (double, double) row_bounds(const Row* row) noexcept nogil:
    cdef double rhs = given_or(row.rhs, 0.0)
    cdef double width = fabs(given_or(row.range, 0.0 if row.kind == c'E' else INFINITY))
    if row.kind == c'L' or (row.kind == c'E' and row.range < 0):
        return (-INFINITY if isinf(width) else rhs - width), rhs
    return rhs, (INFINITY if isinf(width) else rhs + width)


cdef int require_satisfiable(Log log, const Row* row, Text name) except -1 nogil:
    cdef double lower, upper
    lower, upper = row_bounds(row)
    if row.kind != c'N' and (lower >= INFINITE_BOUND or upper <= -INFINITE_BOUND):
        return log.fail("no value can meet the infinite right-hand side of row {}", name)
    return 0
