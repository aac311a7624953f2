"""What the statements of a CPLEX LP file mean. docs/reference/formats.md lists the readings."""

cimport cython
from libc.math cimport INFINITY, isfinite, isnan
from libc.stdio cimport snprintf

from pdlpx.io._log cimport FileLog
from pdlpx.io._text.buffer cimport append
from pdlpx.io._text.builder cimport Column, QuadraticTerm, as_bound, column_at
from pdlpx.io._text.names cimport UNKNOWN
from pdlpx.io._text.numbers cimport given_or
from pdlpx.io._text.text cimport is_digit, no_text

cdef enum:
    MADE_UP_NAME_BYTES = 48  # holds "c", "_" and two 64-bit numbers
    SHOWN_BYTES = 256  # more than a message quotes


@cython.final
cdef class LpBuilder(ModelBuilder):
    """Columns are numbered as they first appear, and the matrix grows row by row, as CSR."""

    def __cinit__(self):
        self.row_labels, self.row_starts = Buffer(), Buffer()
        self.usage, self.hyphenated = Buffer(), {}
        (<int64_t*>self.row_starts.extend(sizeof(int64_t)))[0] = 0

    cdef int32_t column_named(self, Text name) except -1 nogil:
        cdef int32_t column = self.column_names.find(name)
        if column == UNKNOWN:
            column = self.add_column(name)
            self.has_odd_names |= not is_plain(name)
        cdef Column* record = column_at(self, column)
        record.uses += record.uses < 2
        return column

    cdef int32_t declared_column(self, Text name) except -1 nogil:
        """The column of a bound or a list, where a new name may well be a misspelt one."""
        cdef int32_t known = self.column_names.count, column = self.column_named(name)
        if column == known:
            self.log.warn("column {} is in no row, nor in the objective; it is added", name)
        column_at(self, column).stands_alone = True
        return column

    cdef int32_t add_cost(self, Text name, double value) except -1 nogil:
        cdef int32_t column = self.column_named(name)
        cdef Column* record = column_at(self, column)
        record.cost = given_or(record.cost, 0.0)
        add_finite(self.log, &record.cost, value, name)
        return column

    cdef int32_t factor_column(self, Text name) except -1 nogil:
        """The column of a quadratic term, whose syntax leaves no doubt that it is one."""
        cdef int32_t column = self.column_named(name)
        cdef Column* record = column_at(self, column)
        record.is_operand = record.stands_alone = True
        return column

    cdef void double_products(self, Py_ssize_t start) noexcept nogil:
        """The quadratic terms are kept as they stand before "/ 2". Those from this byte lack it."""
        while start < self.quadratic_terms.size:
            (<QuadraticTerm*>(self.quadratic_terms.data + start)).value *= 2
            start += sizeof(QuadraticTerm)

    cdef int start_row(self, Text label) except -1 nogil:
        cdef int32_t index = UNKNOWN
        if label.size and self.row_names.find(label) == UNKNOWN:
            index = self.row_names.add(label)
        elif label.size:
            self.log.warn("an earlier row is also called {}; this one is renamed", label)
        (<int32_t*>self.row_labels.extend(sizeof(int32_t)))[0] = index
        self.row_start = self.entries
        return 0

    cdef int32_t add_entry(self, Text name, double value) except -1 nogil:
        cdef int32_t column = self.column_named(name)
        cdef Column* record = column_at(self, column)
        if record.last_entry < self.row_start:
            record.last_entry = self.entries
            self.entries += 1
            (<int32_t*>self.entry_columns.extend(sizeof(int32_t)))[0] = column
            append(self.entry_values, 0.0)
        cdef double* values = <double*>self.entry_values.data
        add_finite(self.log, &values[record.last_entry], value, name)
        return column

    cdef int end_row(self, double lower, double upper) except -1 nogil:
        if not (as_bound(lower) < INFINITY and as_bound(upper) > -INFINITY):
            return self.log.fail("no value can meet the row's infinite right-hand side", no_text())
        self.rows += 1
        (<int64_t*>self.row_starts.extend(sizeof(int64_t)))[0] = self.entries
        return self.add_constraint(lower, upper)

    cdef int declare_integer(self, Text name, bint binary) except -1 nogil:
        cdef int32_t column = self.declared_column(name)
        self.mark_integer(column)
        column_at(self, column).binary |= binary
        return 0

    cdef int replaces_bound(self, int32_t column, double earlier) except -1 nogil:
        if isfinite(earlier):
            self.log.warn(
                "this bound of column {} replaces an earlier one", self.column_names.name(column)
            )
        return True

    cdef int settle_bounds(self, int32_t column) except -1 nogil:
        cdef Column* record = column_at(self, column)
        if isnan(record.lower) and record.upper < 0:
            self.log.warn_at(
                record.upper_line,
                "column {} has a negative upper bound, but its lower bound stays 0",
                self.column_names.name(column),
            )
        if record.binary:
            record.lower = max(given_or(record.lower, 0.0), 0.0)
            record.upper = min(given_or(record.upper, 1.0), 1.0)
        return 0

    cdef int note_hyphen(self, int32_t column, Text word) except -1 nogil:
        """The column is a part of this word, such as "wind-dc"."""
        if column_at(self, column).uses == 1:
            with gil:
                self.hyphenated[column] = self.log.line, word.start[:min(word.size, SHOWN_BYTES)]
        return 0

    cdef int warn_of_hyphens(self) except -1:
        """Such a word was more likely meant as a name, if one of its parts never stands alone."""
        cdef bytes word
        warned = set()
        for column, (line, word) in self.hyphenated.items():
            if not column_at(self, column).stands_alone and word not in warned:
                warned.add(word)
                self.log.warn_at(
                    line,
                    "{} is read as a difference, since a name cannot hold a hyphen",
                    Text(word, len(word)),
                )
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
            if self.has_odd_names:
                self.list_usage()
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

    cdef int list_usage(self) except -1 nogil:
        cdef int32_t column
        cdef const Column* record
        for column in range(self.column_names.count):
            record = column_at(self, column)
            (<Usage*>self.usage.extend(sizeof(Usage)))[0] = Usage(
                record.first_line, record.uses, record.is_operand
            )
        return 0


cdef bint is_plain(Text name) noexcept nogil:
    """Whether the name is like "flow(a.1,b)", and so needs no closer look."""
    cdef Py_ssize_t place
    cdef char c
    for place in range(name.size):
        c = name.start[place]
        if not (c'a' <= (c | 0x20) <= c'z' or is_digit(c) or c == c'_'):
            if place == 0 or c not in b"()[],.-" or (place == name.size - 1 and c in b",."):
                return False
    return True


cdef inline int add_finite(FileLog log, double* total, double value, Text name) except -1 nogil:
    total[0] += value
    if not isfinite(total[0]):
        return log.fail("the coefficient of {} is infinite", name)
    return 0
