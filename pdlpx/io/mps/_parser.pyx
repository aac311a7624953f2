"""The syntax of MPS: sections and their lines.

A data line is split at blanks, and by column if that makes no sense of it. Once a line has needed
the columns, they are tried first. So the format is found in one pass, and a line must be checked
whole before it changes the model.
"""

cimport cython
from libc.math cimport INFINITY, NAN, isnan
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memchr

from pdlpx.io._log cimport FileLog
from pdlpx.io._text.names cimport UNKNOWN, NameTable
from pdlpx.io._text.numbers cimport parse_number
from pdlpx.io._text.text cimport Text, is_blank, is_word, no_text, trimmed
from pdlpx.io.mps._builder cimport MpsBuilder
from pdlpx.io.mps._fields cimport Fields, split_fixed, split_free

from pdlpx.io._limits import MAX_LINE_BYTES

cdef Py_ssize_t MAX_LINE = MAX_LINE_BYTES

cdef enum Section:
    NO_SECTION
    NAME
    OBJSENSE
    OBJNAME
    ROWS
    COLUMNS
    RHS
    RANGES
    BOUNDS
    QUADOBJ  # or QSECTION
    QMATRIX
    ENDATA
    UNSUPPORTED

# What became of a data line under one way of splitting it.
cdef enum:
    REJECTED = 0
    ACCEPTED = 1

ctypedef struct Rejection:
    const char* template
    Text subject

# The one or two (name, value) pairs that end a line. They name rows, but in Q columns.
ctypedef struct Pairs:
    int count
    int32_t[2] indices
    double[2] values


@cython.final
cdef class MpsParser:
    cdef FileLog log
    cdef MpsBuilder model
    cdef Section section
    cdef bint awaits_value  # of OBJSENSE or OBJNAME
    cdef bint has_rows, has_sense, has_ended, has_ignored_text
    cdef bint in_integer_block, is_fixed, may_add_column
    cdef NameTable objective_name  # empty without OBJNAME
    cdef NameTable rhs_sets, range_sets, bound_sets
    cdef Rejection rejection  # why the latest line was rejected
    cdef int64_t maximize_comment_line

    def __cinit__(self, MpsBuilder model not None):
        self.model, self.log = model, model.log
        self.objective_name = NameTable()
        self.rhs_sets, self.range_sets, self.bound_sets = NameTable(), NameTable(), NameTable()

    def feed(self, bytes block not None):
        """Reads whole lines, each ending with a line feed."""
        if not block.endswith(b"\n"):
            raise ValueError("a block must end with a line feed")
        cdef const char* at = block
        cdef const char* end = at + len(block)
        cdef const char* line_end
        cdef const char* zero
        with nogil:
            zero = <const char*>memchr(at, 0, end - at)
            while at < end:
                line_end = <const char*>memchr(at, c'\n', end - at)
                self.log.line += 1
                if zero != NULL and zero < line_end and not self.has_ended:
                    self.log.fail("a zero byte: the file is corrupt or is not text", no_text())
                if line_end - at > MAX_LINE:
                    with gil:
                        raise self.log.line_error(f"the line is longer than {MAX_LINE >> 20} MiB")
                self.read_line(Text(at, line_end - at))
                at = line_end + 1

    def finish(self):
        """Completes the model, once the whole file has been fed."""
        if self.section == NO_SECTION:
            raise self.log.file_error("the file is empty, or holds only comments")
        if not self.has_ended:
            self.log.fail("the file ends without ENDATA; it may be truncated", no_text())
        if self.maximize_comment_line and not self.has_sense:
            self.model.maximize = True
            self.log.warn_once(
                self.maximize_comment_line,
                "the objective is maximised, as only this comment says; add OBJSENSE MAX",
            )
        with nogil:
            self.model.finish()

    # Lines and sections

    cdef int read_line(self, Text line) except -1 nogil:
        cdef Fields fields
        split_free(line, &fields)
        if fields.count == 0:
            return 0
        if is_comment(line, &fields):
            if is_word(fields.at[0], "*SENSE:MAXIMIZE"):  # as PuLP writes it
                self.maximize_comment_line = self.log.line
            return 0
        cdef Section header = self.header_of(line, &fields)
        if header == UNSUPPORTED:
            return self.log.fail(unsupported_section(fields.at[0]), fields.at[0])
        if self.has_ended:
            return self.read_after_end(header, line, &fields)
        if header != NO_SECTION:
            return self.start_section(header, line, &fields)
        if self.awaits_value:
            return self.read_value(trimmed(line.start, line.start + line.size), &fields, 0)
        if self.section < ROWS:
            return self.refuse_stray_line(&fields)
        return self.read_data_line(line, &fields)

    cdef int read_after_end(self, Section header, Text line, const Fields* fields) except -1 nogil:
        """Some writers put Q in a second part of the file, with a NAME and ENDATA of its own."""
        if header == NAME:
            return 0
        if not is_quadratic(header):
            self.has_ignored_text = True
            return self.log.warn("the text after ENDATA is ignored", no_text())
        if self.has_ignored_text:
            return self.log.fail("{} follows ENDATA and other text", fields.at[0])
        self.log.warn("{} after ENDATA is read as part of the model", fields.at[0])
        return self.start_section(header, line, fields)

    cdef Section header_of(self, Text line, const Fields* fields) noexcept nogil:
        """The section that the line starts. Keywords are legal names, so the context decides."""
        if is_blank(line.start[0]):
            if self.section == OBJNAME and self.awaits_value:
                return NO_SECTION
            if self.section >= ROWS and fields.count > 1:
                return NO_SECTION
        elif COLUMNS <= self.section <= RANGES and fields.count > 2:
            if self.model.row_names.find(fields.at[1]) != UNKNOWN:
                return NO_SECTION
        elif is_quadratic(self.section) and fields.count > 2:
            if self.model.column_names.find(fields.at[1]) != UNKNOWN:
                return NO_SECTION
        return section_named(fields.at[0])

    cdef int start_section(self, Section section, Text line, const Fields* fields) except -1 nogil:
        cdef Text keyword = fields.at[0]
        cdef Text rest = trimmed(keyword.start + keyword.size, line.start + line.size)
        if self.awaits_value:
            return self.log.fail("OBJSENSE or OBJNAME has no value before {}", keyword)
        if self.has_rows and (section == NAME or section == OBJNAME):
            return self.log.fail("{} must come before ROWS", keyword)
        if section > ROWS and not self.has_rows:
            return self.log.fail("there is no ROWS section before {}", keyword)
        if section > ROWS and self.objective_name.count and self.model.objective == UNKNOWN:
            return self.log.fail("OBJNAME {} is not an N row", self.objective_name.name(0))
        self.section = section
        self.has_rows |= section == ROWS
        self.has_ended = section == ENDATA
        self.awaits_value = section == OBJSENSE or section == OBJNAME
        if section == NAME:
            with gil:
                self.model.name = rest.start[:rest.size]
        elif not ends_at(fields, 1):
            if self.awaits_value:
                return self.read_value(rest, fields, 1)
            if is_quadratic(section):
                return self.require_objective(fields.at[1] if ends_at(fields, 2) else rest)
            if fields.count > 2:
                return self.log.fail("unexpected {} after the section's name", rest)
            self.log.warn("{} after the section's name is ignored", rest)
        return 0

    cdef int read_value(self, Text text, const Fields* fields, int first) except -1 nogil:
        """The value of OBJSENSE or OBJNAME, on the keyword's line or the next."""
        if ends_at(fields, first + 1):
            text = fields.at[first]
        self.awaits_value = False
        if self.section == OBJNAME:
            if self.objective_name.count:
                return self.log.fail("a second OBJNAME, {}", text)
            self.objective_name.add(text)
            return 0
        cdef bint maximize = is_word(text, "MAX|MAXIMIZE|MAXIMISE|MAXIMUM")
        if not maximize and not is_word(text, "MIN|MINIMIZE|MINIMISE|MINIMUM"):
            return self.log.fail("OBJSENSE must be MAX or MIN, not {}", text)
        if self.has_sense and maximize != self.model.maximize:
            return self.log.fail("{} contradicts an earlier OBJSENSE", text)
        self.model.maximize, self.has_sense = maximize, True
        return 0

    cdef int require_objective(self, Text name) except -1 nogil:
        """Checks the row that the header of a quadratic section names."""
        cdef int32_t row = self.model.row_names.find(name)
        if row == UNKNOWN:
            return self.log.fail("unknown row {} after the section's name", name)
        if row != self.model.objective:
            return self.log.fail("quadratic constraints (row {}) are not supported", name)
        return 0

    cdef int refuse_stray_line(self, const Fields* fields) except -1 nogil:
        cdef Text word = fields.at[0]
        if self.section == NO_SECTION and (
            word.start[0] == c'\\'
            or is_word(word, "MIN|MINIMIZE|MINIMISE|MINIMUM|MAX|MAXIMIZE|MAXIMISE|MAXIMUM")
        ):
            return self.log.fail("this looks like CPLEX LP format, not MPS", word)
        return self.log.fail("expected an MPS section such as ROWS, not {}", word)

    cdef int read_data_line(self, Text line, const Fields* by_blanks) except -1 nogil:
        cdef Fields by_columns
        cdef Rejection rejection
        if self.is_fixed and split_fixed(line, &by_columns) and self.read_fields(&by_columns):
            return 0
        if self.read_fields(by_blanks):
            return 0
        rejection = self.rejection
        cdef bint fits_columns = split_fixed(line, &by_columns)
        if fits_columns and self.read_fields(&by_columns):
            self.is_fixed = True
            return 0
        cdef const Fields* likelier = by_blanks
        if fits_columns and self.is_fixed:
            likelier, rejection = &by_columns, self.rejection
        if self.section == BOUNDS:
            # Only now is an unknown column known not to be a piece of a name with spaces.
            self.may_add_column = True
            if self.read_bound(likelier):
                self.may_add_column = False
                return 0
        if by_blanks.count == 1 and not is_blank(line.start[0]):
            return self.log.fail("unknown section {}, or a truncated line", by_blanks.at[0])
        return self.log.fail(rejection.template, rejection.subject)

    # Data lines. Each reader returns ACCEPTED or, having changed nothing, REJECTED.

    cdef int read_fields(self, const Fields* fields) except -1 nogil:
        if self.section == COLUMNS:
            return self.read_column(fields)
        if self.section == ROWS:
            return self.read_row(fields)
        if self.section == BOUNDS:
            return self.read_bound(fields)
        if is_quadratic(self.section):
            return self.read_quadratic(fields)
        return self.read_rhs_or_range(fields)

    cdef int read_row(self, const Fields* fields) except -1 nogil:
        if not is_word(fields.at[0], "E|L|G|N"):
            return self.reject("the row type must be N, L, G or E, not {}", fields.at[0])
        if fields.count < 2:
            return self.reject("expected a row name after {}", fields.at[0])
        if not ends_at(fields, 2):
            return self.reject("unexpected {} after the row's name", fields.at[2])
        cdef char kind = fields.at[0].start[0] & ~0x20  # upper case
        cdef Text name = fields.at[1]
        self.model.add_row(
            kind, name, not self.objective_name.count or self.objective_name.find(name) != UNKNOWN
        )
        return ACCEPTED

    cdef int read_column(self, const Fields* fields) except -1 nogil:
        cdef Pairs pairs
        cdef int pair
        if not self.parse_pairs(fields, 1, &pairs):
            return self.read_marker(fields)
        self.model.select_column(fields.at[0], self.in_integer_block)
        for pair in range(pairs.count):
            self.model.add_entry(pairs.indices[pair], pairs.values[pair])
        return ACCEPTED

    cdef int read_marker(self, const Fields* fields) except -1 nogil:
        cdef int place
        cdef Text kind
        for place in range(fields.count - 1):
            if is_word(fields.at[place], "'MARKER'|\"MARKER\"|MARKER"):
                kind = fields.at[place + 1]
                if is_word(kind, "'INTORG'|\"INTORG\"|INTORG"):
                    self.in_integer_block = True
                    return ACCEPTED
                if is_word(kind, "'INTEND'|\"INTEND\"|INTEND"):
                    self.in_integer_block = False
                    return ACCEPTED
                if is_word(kind, "'SOSORG'|'SOSEND'"):
                    return self.log.fail("SOS constraints ({}) are not supported", kind)
        return REJECTED

    cdef int read_rhs_or_range(self, const Fields* fields) except -1 nogil:
        cdef Pairs pairs
        cdef int pair
        # The set's name is optional. The rejection left standing is about the likelier reading.
        cdef int likelier = fields.count % 2, first = likelier
        if not self.parse_pairs(fields, first, &pairs):
            first = 1 - likelier
            if not self.parse_pairs(fields, first, &pairs):
                return self.parse_pairs(fields, likelier, &pairs)
        if self.section == RHS:
            if first:
                self.note_set(self.rhs_sets, fields.at[0])
            for pair in range(pairs.count):
                self.model.set_rhs(pairs.indices[pair], pairs.values[pair])
        else:
            if first:
                self.note_set(self.range_sets, fields.at[0])
            for pair in range(pairs.count):
                self.model.set_range(pairs.indices[pair], pairs.values[pair])
        return ACCEPTED

    cdef int read_bound(self, const Fields* fields) except -1 nogil:
        """A line is: type, set (optional), column, value (optional where the type needs none)."""
        cdef Text kind = fields.at[0]
        cdef bint needs_value = is_word(kind, "UP|LO|FX|LI|UI")
        if not needs_value and not is_word(kind, "BV|FR|MI|PL"):
            if is_word(kind, "SC|SI"):
                return self.log.fail("semi-continuous bounds ({}) are not supported", kind)
            return self.reject("unknown bound type {}", kind)
        cdef int count = min(fields.count, 3)
        while not ends_at(fields, count):
            count += 1
        if count > 4:
            return self.reject("unexpected {} after the bound", fields.at[4])
        if count < 2 + needs_value:
            return self.reject("the {} bound lacks its column or its value", kind)

        cdef bint has_value = needs_value or count == 4 or (
            count == 3
            and self.model.column_names.find(fields.at[2]) == UNKNOWN
            and self.model.column_names.find(fields.at[1]) != UNKNOWN
        )
        cdef double value = NAN
        if has_value and not self.parse_value(fields.at[count - 1], &value):
            return REJECTED
        cdef int place = count - 1 - has_value
        cdef Text name = fields.at[place]
        cdef int32_t column = self.model.column_names.find(name)
        if column == UNKNOWN:
            if not self.may_add_column or place == 1:
                return self.reject("unknown column {}, or a bound without its value", name)
            self.log.warn("column {} is not in COLUMNS; it is added with no entries", name)
            column = self.model.add_column(name)
        self.model.in_later_set = place == 2 and self.note_set(self.bound_sets, fields.at[1]) > 0
        self.apply_bound(kind, column, value)
        return ACCEPTED

    cdef int apply_bound(self, Text kind, int32_t column, double value) except -1 nogil:
        if is_word(kind, "UP|UI"):
            self.model.set_upper(column, value)
        elif is_word(kind, "LO|LI"):
            self.model.set_lower(column, value)
        elif is_word(kind, "FX"):
            self.model.set_both(column, value, value)
        elif is_word(kind, "BV"):
            self.model.set_both(column, 0.0, 1.0)
        elif is_word(kind, "FR"):
            self.model.set_both(column, -INFINITY, INFINITY)
        elif is_word(kind, "MI"):
            self.model.set_lower(column, -INFINITY)
        else:
            self.model.set_upper(column, INFINITY)
        if is_word(kind, "BV|LI|UI"):
            self.model.mark_integer(column)
        return 0

    cdef int read_quadratic(self, const Fields* fields) except -1 nogil:
        cdef Pairs pairs
        cdef int pair
        cdef int32_t column = self.model.column_names.find(fields.at[0])
        if column == UNKNOWN:
            return self.reject("unknown column {}", fields.at[0])
        if not self.parse_pairs(fields, 1, &pairs):
            return REJECTED
        for pair in range(pairs.count):
            self.model.add_quadratic(column, pairs.indices[pair], pairs.values[pair])
            (<char*>self.model.is_in_qmatrix.extend(1))[0] = self.section == QMATRIX
        return ACCEPTED

    cdef int note_set(self, NameTable sets, Text name) except -1 nogil:
        """The set's index among those of its section."""
        cdef int32_t index = sets.find(name)
        if index == UNKNOWN:
            index = sets.add(name)
            if index > 0:
                self.log.warn("set {} is merged with the first set of its section", name)
        return index

    cdef bint parse_pairs(self, const Fields* fields, int place, Pairs* pairs) noexcept nogil:
        cdef bint in_q = is_quadratic(self.section)
        cdef int32_t index
        cdef Text name
        pairs.count = 0
        if place == fields.count:
            return self.reject("expected a name and a value after {}", fields.at[0])
        while place < fields.count and pairs.count < 2:
            name = fields.at[place]
            index = self.model.column_names.find(name) if in_q else self.model.row_names.find(name)
            if index == UNKNOWN:
                if ends_at(fields, place) and (pairs.count or (place and name.start[0] == c'$')):
                    return ACCEPTED
                if in_q:
                    return self.reject("unknown column {}", name)
                return self.reject("unknown row {}", name)
            if place + 1 == fields.count:
                return self.reject("expected a value after {}", name)
            if not self.parse_value(fields.at[place + 1], &pairs.values[pairs.count]):
                return REJECTED
            pairs.indices[pairs.count] = index
            pairs.count += 1
            place += 2
        if not ends_at(fields, place):
            return self.reject("unexpected {} after the second value", fields.at[place])
        return ACCEPTED

    cdef inline bint parse_value(self, Text text, double* value) noexcept nogil:
        value[0] = parse_number(text)
        if not isnan(value[0]):
            return ACCEPTED
        if memchr(text.start, c',', text.size) != NULL:
            return self.reject("{} has a comma; write a decimal point and no separators", text)
        return self.reject("{} is not a number", text)

    cdef inline bint reject(self, const char* template, Text subject) noexcept nogil:
        self.rejection.template, self.rejection.subject = template, subject
        return REJECTED


cdef inline bint ends_at(const Fields* fields, int place) noexcept nogil:
    """Whether there is nothing but a comment from this field on."""
    return place >= fields.count or fields.at[place].start[0] in b"$*"


cdef inline bint is_quadratic(Section section) noexcept nogil:
    return section == QUADOBJ or section == QMATRIX


cdef inline bint is_comment(Text line, const Fields* fields) noexcept nogil:
    if not ends_at(fields, 0):
        return False
    if not is_blank(line.start[0]):
        return True
    # Indented, the mark may begin a name, as in Xpress's "*RHS*".
    return fields.at[0].size == 1 and (fields.count < 3 or isnan(parse_number(fields.at[2])))


cdef Section section_named(Text word) noexcept nogil:
    if is_word(word, "NAME"):
        return NAME
    if is_word(word, "OBJSENSE|OBJSENS|OBJSEN"):
        return OBJSENSE
    if is_word(word, "OBJNAME"):
        return OBJNAME
    if is_word(word, "ROWS|LAZYCONS"):
        return ROWS
    if is_word(word, "COLUMNS"):
        return COLUMNS
    if is_word(word, "RHS"):
        return RHS
    if is_word(word, "RANGES"):
        return RANGES
    if is_word(word, "BOUNDS"):
        return BOUNDS
    if is_word(word, "QUADOBJ|QSECTION"):
        return QUADOBJ
    if is_word(word, "QMATRIX"):
        return QMATRIX
    if is_word(word, "ENDATA"):
        return ENDATA
    return NO_SECTION if unsupported_section(word) == NULL else UNSUPPORTED


cdef const char* unsupported_section(Text word) noexcept nogil:
    if is_word(word, "QCMATRIX"):
        return "quadratic constraints ({}) are not supported"
    if is_word(word, "QUADS|HESSIAN"):
        return "quadratic terms are read from QUADOBJ, QMATRIX or QSECTION, not from {}"
    if is_word(word, "CSECTION"):
        return "conic constraints ({}) are not supported"
    if is_word(word, "SOS|SETS"):
        return "SOS constraints ({}) are not supported"
    if is_word(word, "INDICATORS"):
        return "indicator constraints ({}) are not supported"
    if is_word(word, "GENCONS|PWLOBJ|PWLNAM|PWLCON"):
        return "general constraints and piecewise-linear terms ({}) are not supported"
    return NULL
