"""What the statements of a CPLEX LP file mean. docs/formats.md lists the readings chosen here."""

cimport cython
from libc.math cimport INFINITY, NAN, isfinite, isnan
from libc.stdio cimport snprintf

from pdlpx.io._text.buffer cimport append
from pdlpx.io._text.names cimport UNKNOWN
from pdlpx.io._text.numbers cimport given_or
from pdlpx.io._text.text cimport no_text

from pdlpx._input import validation

cdef double INFINITE_BOUND = validation.INFINITE_BOUND

cdef enum:
    MADE_UP_NAME_BYTES = 48  # holds "c", "_" and two 64-bit numbers


@cython.final
cdef class LpModel:
    """Columns are numbered as they first appear, and the matrix grows row by row, as CSR."""

    def __cinit__(self, Log log not None):
        self.log = log
        self.row_names, self.column_names = NameTable(), NameTable()
        self.columns, self.row_labels = Buffer(), Buffer()
        self.row_starts, self.entry_columns, self.entry_values = Buffer(), Buffer(), Buffer()
        self.row_lower, self.row_upper = Buffer(), Buffer()
        self.costs, self.column_lower, self.column_upper = Buffer(), Buffer(), Buffer()
        (<int64_t*>self.row_starts.extend(sizeof(int64_t)))[0] = 0

    cdef int32_t column_named(self, Text name) except -1 nogil:
        cdef int32_t column = self.column_names.find(name)
        if column != UNKNOWN:
            return column
        (<Column*>self.columns.extend(sizeof(Column)))[0] = Column(0, NAN, NAN, -1, 0, False, False)
        return self.column_names.add(name)

    cdef int32_t declared_column(self, Text name) except -1 nogil:
        """The column of a bound or a list, where a new name may well be a misspelt one."""
        cdef int32_t known = self.column_names.count, column = self.column_named(name)
        if column == known:
            self.log.warn("column {} is in no row, nor in the objective; it is added", name)
        return column

    cdef int add_cost(self, Text name, double value) except -1 nogil:
        cdef int32_t column = self.column_named(name)
        return add_finite(self.log, &column_at(self, column).cost, value, name)

    cdef int start_row(self, Text label) except -1 nogil:
        cdef int32_t index = UNKNOWN
        if label.size and self.row_names.find(label) == UNKNOWN:
            index = self.row_names.add(label)
        elif label.size:
            self.log.warn("an earlier row is also called {}; this one is renamed", label)
        (<int32_t*>self.row_labels.extend(sizeof(int32_t)))[0] = index
        self.row_start = self.entries
        return 0

    cdef int add_entry(self, Text name, double value) except -1 nogil:
        cdef int32_t column = self.column_named(name)
        cdef Column* record = column_at(self, column)
        if record.last_entry < self.row_start:
            record.last_entry = self.entries
            self.entries += 1
            (<int32_t*>self.entry_columns.extend(sizeof(int32_t)))[0] = column
            append(self.entry_values, 0.0)
        cdef double* values = <double*>self.entry_values.data
        return add_finite(self.log, &values[record.last_entry], value, name)

    cdef int end_row(self, double lower, double upper) except -1 nogil:
        if not (lower < INFINITE_BOUND and upper > -INFINITE_BOUND):
            return self.log.fail("no value can meet the row's infinite right-hand side", no_text())
        self.rows += 1
        (<int64_t*>self.row_starts.extend(sizeof(int64_t)))[0] = self.entries
        append(self.row_lower, lower)
        return append(self.row_upper, upper)

    cdef int set_lower(self, int32_t column, double value) except -1 nogil:
        if value >= INFINITE_BOUND:
            return self.log.fail(
                "no value can meet the lower bound +inf of column {}",
                self.column_names.name(column),
            )
        return self.set_bound(column, &column_at(self, column).lower, value)

    cdef int set_upper(self, int32_t column, double value) except -1 nogil:
        if value <= -INFINITE_BOUND:
            return self.log.fail(
                "no value can meet the upper bound -inf of column {}",
                self.column_names.name(column),
            )
        column_at(self, column).upper_line = self.log.line
        return self.set_bound(column, &column_at(self, column).upper, value)

    cdef int set_bound(self, int32_t column, double* bound, double value) except -1 nogil:
        if -INFINITE_BOUND < bound[0] < INFINITE_BOUND and bound[0] != value:
            self.log.warn(
                "this bound of column {} replaces an earlier one", self.column_names.name(column)
            )
        bound[0] = value
        return 0

    cdef int mark_integer(self, Text name, bint binary) except -1 nogil:
        cdef int32_t column = self.declared_column(name)
        column_at(self, column).integer = True
        column_at(self, column).binary |= binary
        if not self.first_integer_line:
            self.first_integer_line = self.log.line
        return 0

    cdef int finish(self) except -1:
        """Fills in the default bounds and names."""
        cdef NameTable labels = self.row_names
        if labels.count < self.rows:
            self.row_names = NameTable()
            with nogil:
                self.name_all_rows(labels)
        with nogil:
            self.finish_columns()
        return 0

    cdef int finish_columns(self) except -1 nogil:
        cdef int32_t column
        cdef Column* record
        cdef double lower, upper
        cdef int64_t integers = 0
        for column in range(self.column_names.count):
            record = column_at(self, column)
            integers += record.integer
            lower, upper = given_or(record.lower, 0.0), given_or(record.upper, INFINITY)
            if record.binary:
                lower, upper = max(lower, 0.0), min(upper, 1.0)
            if isnan(record.lower) and upper < 0:
                self.log.warn_at(
                    record.upper_line,
                    "column {} has a negative upper bound, but its lower bound stays 0",
                    self.column_names.name(column),
                )
            append(self.costs, record.cost)
            append(self.column_lower, lower)
            append(self.column_upper, upper)
        if integers:
            with gil:
                self.log.warn_relaxed(self.first_integer_line, integers, self.column_names.count)
        return 0

    cdef int name_all_rows(self, NameTable labels) except -1 nogil:
        """Row i, from 1, without a label of its own is "ci", or "ci_k" if that label is taken."""
        cdef const int32_t* row_labels = <int32_t*>self.row_labels.data
        cdef char[MADE_UP_NAME_BYTES] letters
        cdef Text name = Text(&letters[0], 0)
        cdef long long row, attempt
        for row in range(self.rows):
            if row_labels[row] != UNKNOWN:
                self.row_names.add(labels.name(row_labels[row]))
                continue
            name.size, attempt = snprintf(letters, sizeof(letters), "c%lld", row + 1), 0
            while labels.find(name) != UNKNOWN:
                attempt += 1
                name.size = snprintf(letters, sizeof(letters), "c%lld_%lld", row + 1, attempt)
            self.row_names.add(name)
        return 0


cdef inline Column* column_at(LpModel model, int32_t column) noexcept nogil:
    return <Column*>model.columns.data + column


cdef inline int add_finite(Log log, double* total, double value, Text name) except -1 nogil:
    total[0] += value
    if not isfinite(total[0]):
        return log.fail("the coefficient of {} is infinite", name)
    return 0
