"""The syntax of CPLEX LP: sections and their statements, by descent with one token of lookahead.

Nothing marks the end of a statement, and keywords are legal names. So a word is taken for a keyword
only where a statement may end, and a right-hand side ends with its line.
"""

cimport cython
from libc.math cimport INFINITY, isfinite
from libc.stdint cimport int32_t, int64_t

from pdlpx.io._log cimport FileLog
from pdlpx.io._text.builder cimport Column, column_at
from pdlpx.io._text.names cimport UNKNOWN
from pdlpx.io._text.text cimport Text, is_blank, is_word, no_text
from pdlpx.io.lp._builder cimport LpBuilder
from pdlpx.io.lp._keywords cimport Section, refusal_of, section_of_pair, section_of_word
from pdlpx.io.lp._tokens cimport (
    Kind, Token, Tokenizer, is_relation, is_sign, no_comment, starts_line
)

# Where a sum of terms stands.
cdef enum Place:
    OBJECTIVE
    LEFT
    RIGHT
    AFTER_CONSTANT  # to the right of a lone constant: "2 <= x + y", perhaps with "<= 5" to come

# The terms with columns go straight to the model; this is what remains.
ctypedef struct Expression:
    double constant
    int64_t constants, columns  # how many terms of each kind

ctypedef struct Interval:
    double lower, upper


@cython.final
cdef class LpParser:
    cdef Tokenizer tokens
    cdef const Token* token
    cdef const Token* ahead
    cdef FileLog log
    cdef LpBuilder model
    cdef Token last  # the token before this one
    cdef Py_ssize_t header_indent  # how the latest section's keyword was written
    cdef bint header_is_capital
    cdef bint may_be_lp_solve  # it starts with "max:" or "min:", and has had no Subject To
    cdef bint is_compact  # somewhere a plus sign follows a column without a blank
    cdef Text hyphenated  # the latest word such as "wind-dc"
    cdef int64_t hyphenated_line

    def __cinit__(self, Tokenizer tokens not None, LpBuilder model not None):
        self.tokens, self.model, self.log = tokens, model, model.log
        self.token, self.ahead = &tokens.token, &tokens.ahead

    def parse(self):
        cdef int32_t listed
        if self.token.kind == Kind.END_OF_FILE:
            raise self.log.file_error("the file is empty, or holds only comments")
        with nogil:
            self.read_objective()
            listed = self.model.column_names.count
            while self.read_section() != Section.END:
                pass
            self.skip_rest()
        self.model.name = self.tokens.problem_name
        self.model.lists_all_columns &= listed == self.model.column_names.count
        if not self.is_compact:
            self.model.warn_of_hyphens()
        self.model.finish()

    cdef inline int advance(self) except -1 nogil:
        self.last = self.token[0]
        return self.tokens.advance()

    cdef int refuse(self, const char* expectation) except -1 nogil:
        """Fails at this token, with its own cause if it has one."""
        if self.token.kind == Kind.FAULT:
            expectation = self.token.fault
        elif self.may_be_lp_solve and self.tokens.has_terminator:
            expectation = "this looks like lp_solve's LP format, not CPLEX LP; convert it to MPS"
        elif self.looks_like_comment(&self.last) and self.token.kind != Kind.END_OF_FILE:
            self.log.line = self.last.line
            return self.log.fail(no_comment(), self.last.text)
        elif self.looks_like_comment(self.token):
            expectation = no_comment()
        elif self.token.kind == Kind.END_OF_FILE:
            expectation = "the file ends without End; it may be truncated"
        return self.log.fail(expectation, self.token.text)

    cdef bint looks_like_comment(self, const Token* token) noexcept nogil:
        return token.kind == Kind.NAME and token.text.size and token.text.start[0] in b"#%!;"

    # Sections

    cdef Section section_here(self) noexcept nogil:
        """The section that starts at this token, given that a statement may end before it."""
        cdef Section section = self.two_word_section()
        if section != Section.NO_SECTION:
            return section
        if self.token.kind == Kind.LABEL and starts_line(self.ahead):
            return section_of_word(self.token.text)
        if self.token.kind != Kind.NAME:
            return Section.NO_SECTION
        section = section_of_word(self.token.text)
        if section == Section.NO_SECTION or is_relation(self.ahead.kind) or is_free(self.ahead):
            return Section.NO_SECTION
        # Only a section of sums can start with a sign; elsewhere it shows the word to be a term.
        if section > Section.BOUNDS and is_sign(self.ahead.kind):
            return section if self.at_hyphenated("SEMI") else Section.NO_SECTION
        return section

    cdef Section two_word_section(self) noexcept nogil:
        if self.token.kind != Kind.NAME or starts_line(self.ahead):
            return Section.NO_SECTION
        if self.ahead.kind != Kind.NAME and self.ahead.kind != Kind.LABEL:
            return Section.NO_SECTION
        return section_of_pair(self.token.text, self.ahead.text)

    cdef bint at_hyphenated(self, const char* first_word) noexcept nogil:
        """Whether this starts a keyword such as "semi-continuous", which is three tokens."""
        return (
            is_word(self.token.text, first_word)
            and self.ahead.kind == Kind.MINUS
            and self.ahead.text.start == self.token.text.start + self.token.text.size
        )

    cdef int skip_header(self) except -1 nogil:
        self.header_indent = self.token.indent
        self.header_is_capital = is_capital(self.token.text)
        if self.two_word_section() != Section.NO_SECTION:
            self.advance()
        elif self.at_hyphenated("SEMI"):
            self.advance()
            self.advance()
            if not is_word(self.token.text, "CONTINUOUS|INTEGER"):
                return self.refuse("expected 'semi-continuous', not {} after 'semi-'")
        return self.advance()

    cdef int read_section(self) except -1 nogil:
        """Reads the section that starts here, and returns which it was."""
        cdef Section section = self.section_here()
        if section == Section.NO_SECTION:  # only the objective can end like this
            if self.token.kind != Kind.LABEL or (
                section_of_word(self.token.text) != Section.CONSTRAINTS
            ):
                return self.refuse("expected +, - or a section such as Subject To, not {}")
            section = Section.CONSTRAINTS
        elif section <= Section.MAXIMIZE:
            return self.refuse("{} starts a second objective; a model has one, which comes first")
        elif self.token.kind == Kind.LABEL and section > Section.CONSTRAINTS:
            self.log.warn("{} is read as a section, not as the name of a row", self.token.text)
        self.may_be_lp_solve &= section != Section.CONSTRAINTS
        if section == Section.USER_CUTS:
            self.log.warn("user cuts are read as ordinary rows", no_text())
        self.skip_header()
        if section == Section.LAZY_CONSTRAINTS and self.at_last_number_of_line():
            self.advance()  # Gurobi's level of laziness
        while section != Section.END and not self.at_next_section(section):
            if section <= Section.USER_CUTS:
                self.read_row()
            elif section == Section.BOUNDS:
                self.read_bound()
            elif section <= Section.BINARIES:
                self.read_integer(section == Section.BINARIES)
            else:
                self.refuse(refusal_of(section))
        return section

    cdef bint at_last_number_of_line(self) noexcept nogil:
        cdef bint is_last = not starts_line(self.token) and starts_line(self.ahead)
        return self.token.kind == Kind.NUMBER and is_last

    cdef int at_next_section(self, Section current) except -1 nogil:
        cdef Section section = self.section_here()
        if section == Section.NO_SECTION or self.at_final_end():
            return section != Section.NO_SECTION
        if current <= Section.USER_CUTS and self.token.kind == Kind.LABEL:
            return Section.CONSTRAINTS < section != Section.END
        if current <= Section.USER_CUTS and section <= Section.CONSTRAINTS:
            # These sections are behind us, so "max" or "st" more likely starts a row.
            if is_sign(self.ahead.kind) and not starts_line(self.ahead):
                return False
            if section == current:
                self.log.warn("{} is read as a section, for the second time", self.token.text)
        if current <= Section.BOUNDS or not self.is_column(self.token.text):
            return True
        # In a list of names, only the layout tells a column such as "gen" from the keyword.
        if self.token.indent != self.header_indent or not starts_line(self.token):
            return False
        if is_capital(self.token.text) != self.header_is_capital:
            return False
        self.log.warn("{} is read as a section, though a column has that name", self.token.text)
        return True

    cdef bint at_final_end(self) noexcept nogil:
        return self.ahead.kind == Kind.END_OF_FILE and is_word(self.token.text, "END")

    cdef bint is_column(self, Text name) noexcept nogil:
        return self.model.column_names.find(name) != UNKNOWN

    cdef int skip_rest(self) except -1 nogil:
        """Reads to the last byte, since that is where a compressed file shows its damage."""
        if self.token.kind != Kind.END_OF_FILE:
            self.log.warn("the text after End is ignored", no_text())
        while self.token.kind != Kind.END_OF_FILE:
            self.advance()
        return 0

    # Statements

    cdef int read_objective(self) except -1 nogil:
        cdef Section sense = section_of_word(self.token.text)
        if self.section_here() == Section.CONSTRAINTS:
            return 0
        if is_word(self.token.text, "NAME|ROWS|OBJSENSE") or self.token.kind == Kind.TIMES:
            return self.refuse("this looks like MPS format, not CPLEX LP")
        if sense != Section.MINIMIZE and sense != Section.MAXIMIZE:
            return self.refuse("expected Minimize or Maximize, not {}")
        self.model.maximize = sense == Section.MAXIMIZE
        self.may_be_lp_solve = self.token.kind == Kind.LABEL
        self.skip_header()
        if self.at_hyphenated("MULTI"):
            return self.refuse("several objectives ('multi-objectives') are not supported")
        if self.token.kind == Kind.LABEL and self.section_here() != Section.CONSTRAINTS:
            self.advance()
        self.model.lists_all_columns = self.tokens.is_from_pdlpx
        cdef Expression objective
        self.read_sum(OBJECTIVE, &objective)
        if not isfinite(objective.constant):
            self.log.line = self.last.line
            return self.log.fail("the constant of the objective is infinite", no_text())
        self.model.offset = objective.constant
        return 0

    cdef int read_row(self) except -1 nogil:
        cdef bint has_label = self.token.kind == Kind.LABEL
        self.model.start_row(self.token.text if has_label else no_text())
        if has_label:
            if self.token.text.start[0] in b"#%!;*" and not (
                self.tokens.is_from_pdlpx and self.token.indent == 1
            ):
                self.log.warn("{} is read as a row, not as a comment", self.token.text)
            self.advance()
        cdef Expression left, right
        self.read_sum(LEFT, &left)
        cdef Kind relation = self.token.kind
        cdef int64_t relation_line = self.token.line
        if not is_relation(relation):
            return self.refuse("expected +, -, <=, >= or =, not {}")
        self.advance()
        cdef bint is_reversed = left.constants and not left.columns
        self.read_sum(AFTER_CONSTANT if is_reversed else RIGHT, &right)
        if not right.constants and not right.columns:
            return self.refuse("expected a right-hand side, not {}")

        cdef Interval bounds = Interval(-INFINITY, INFINITY)
        cdef bint has_inner_constant = left.columns and left.constants
        if is_reversed and right.columns:
            has_inner_constant = right.constants
            bound_by(&bounds, mirrored(relation), left.constant - right.constant)
            if is_relation(self.token.kind):
                if not has_label and self.token.line != relation_line:
                    self.log.warn_at(relation_line, "this range goes on to later lines", no_text())
                self.require_range(relation)
                bound_by(&bounds, relation, self.read_value() - right.constant)
        else:
            bound_by(&bounds, relation, right.constant - left.constant)
        if has_inner_constant:
            self.log.warn_at(
                relation_line, "a constant among the columns is moved to the other side", no_text()
            )
        # A further row may share the line only behind a label, or its start would be a guess.
        if not starts_line(self.token) and self.token.kind != Kind.LABEL:
            if self.section_here() == Section.NO_SECTION:
                return self.refuse("unexpected {} after the right-hand side")
        self.log.line = self.last.line
        self.model.end_row(bounds.lower, bounds.upper)
        self.log.line = self.token.line
        return 0

    cdef int require_range(self, Kind first) except -1 nogil:
        """Takes the second relation of "l <= ... <= u"."""
        if self.token.kind != first or first == Kind.EQUALS:
            return self.refuse("a range needs <= twice or >= twice, but its second sign is {}")
        return self.advance()

    cdef int read_bound(self) except -1 nogil:
        """One of "x free", "x <= u", "l <= x" and "l <= x <= u", with any relation."""
        cdef bint has_left = self.token.kind != Kind.NAME or (
            is_infinity(self.token) and not self.is_column(self.token.text)
        )
        cdef Kind relation = Kind.EQUALS
        cdef double value = 0.0
        if has_left:
            value = self.read_value()
            relation = self.token.kind
            if not is_relation(relation):
                return self.refuse("expected <=, >= or = after the bound, not {}")
            self.advance()
            if self.token.kind != Kind.NAME:
                return self.refuse("expected the column of the bound, not {}")
        cdef int32_t column = self.model.declared_column(self.token.text)
        if has_left:
            self.apply_bound(column, mirrored(relation), value)
        self.advance()

        if is_relation(self.token.kind):
            if has_left:
                self.require_range(relation)
            else:
                relation = self.token.kind
                self.advance()
            value = self.read_value()
            self.log.line = self.last.line
            self.apply_bound(column, relation, value)
            self.log.line = self.token.line
        elif not has_left:
            if self.token.kind == Kind.MINUS and not is_blank(following(&self.last)[0]):
                return self.log.fail("the name {} holds a hyphen", word_at(&self.last))
            if not is_free(self.token):
                return self.refuse("expected <=, >=, = or 'free' after the column, not {}")
            self.model.set_lower(column, -INFINITY)
            self.model.set_upper(column, INFINITY)
            self.advance()
        return 0

    cdef int apply_bound(self, int32_t column, Kind relation, double value) except -1 nogil:
        if relation != Kind.AT_MOST:
            self.model.set_lower(column, value)
        if relation != Kind.AT_LEAST:
            self.model.set_upper(column, value)
        return 0

    cdef int read_integer(self, bint binary) except -1 nogil:
        if self.token.kind != Kind.NAME:
            return self.refuse("expected the name of an integer column, not {}")
        self.model.declare_integer(self.token.text, binary)
        return self.advance()

    # Sums and numbers

    cdef int read_sum(self, Place place, Expression* total) except -1 nogil:
        total[0] = Expression(0.0, 0, 0)
        if is_sign(self.token.kind) or self.token.kind in (Kind.NUMBER, Kind.OPEN) or (
            self.token.kind == Kind.NAME and not (place == OBJECTIVE and self.ends_objective())
        ):
            self.read_term(place, total)
        while is_sign(self.token.kind) and not self.is_past_row(place, total):
            self.read_term(place, total)
        return 0

    cdef inline bint is_past_row(self, Place place, const Expression* total) noexcept nogil:
        """Whether this token, which could go on with the sum, starts the next row instead."""
        if place == RIGHT or (place == AFTER_CONSTANT and not total.columns):
            return starts_line(self.token)
        return False

    cdef bint ends_objective(self) noexcept nogil:
        """Whether this name, which could be a column of the objective, is a keyword instead."""
        if self.two_word_section() != Section.NO_SECTION or self.at_final_end():
            return True
        return starts_line(self.token) and Section.CONSTRAINTS <= self.section_here() <= Section.END

    cdef int read_term(self, Place place, Expression* total) except -1 nogil:
        cdef double value = self.read_signs()
        cdef int32_t column
        if self.token.kind == Kind.OPEN:
            return self.read_brackets(value) if place == OBJECTIVE else self.refuse_quadratic(place)
        if self.token.kind == Kind.NUMBER:
            value *= self.token.value
            self.advance()
            if self.token.kind == Kind.TIMES and not self.is_past_row(place, total):
                self.advance()
                if self.token.kind != Kind.NAME:
                    return self.refuse("expected a column after '*', not {}")
            elif self.token.kind != Kind.NAME or self.is_past_row(place, total) or (
                self.ends_objective() if place == OBJECTIVE else self.at_final_end()
            ):
                return add_constant(total, value)
        elif self.token.kind != Kind.NAME:
            return self.refuse("expected a number or a column, not {}")
        elif self.token.text.start[0] in b"iInN" and not self.is_column(self.token.text):
            if is_word(self.token.text, "NAN"):
                return self.refuse("{} is not a number")
            if is_infinity(self.token):
                return self.read_infinite_side(place, total, value)

        if place == OBJECTIVE:
            column = self.model.add_cost(self.token.text, value)
            self.model.lists_all_columns &= self.last.kind == Kind.NUMBER
        elif place == RIGHT:
            column = self.model.add_entry(self.token.text, -value)
            self.model.lists_all_columns = False
            self.log.warn("columns on the right are moved to the left: {}", self.token.text)
        else:
            column = self.model.add_entry(self.token.text, value)
        self.note_use(column, place)
        total.columns += 1
        self.advance()
        if self.token.kind == Kind.TIMES and self.ahead.kind == Kind.NUMBER:
            return self.refuse("a coefficient must come before its column")
        if self.token.kind == Kind.TIMES or self.token.kind == Kind.POWER:
            return self.refuse_quadratic(place)
        return 0

    cdef inline int note_use(self, int32_t column, Place place) except -1 nogil:
        """Notes how this token, a column, stands among its neighbours."""
        cdef Column* record = column_at(self.model, column)
        if not record.is_operand:
            record.is_operand = self.is_operand(place)
        cdef const char* after = following(self.token)
        cdef bint precedes_hyphen = after[0] == c'-' and not is_blank(after[1])
        cdef bint follows_hyphen = (
            self.hyphenated_line == self.token.line
            and self.token.text.start < self.hyphenated.start + self.hyphenated.size
        )
        self.is_compact |= after[0] == c'+'
        if precedes_hyphen and not follows_hyphen:
            self.hyphenated, self.hyphenated_line = word_at(self.token), self.token.line
        if not precedes_hyphen and not follows_hyphen:
            record.stands_alone = True
        elif not self.is_compact:
            self.model.note_hyphen(column, self.hyphenated)
        return 0

    cdef bint is_operand(self, Place place) noexcept nogil:
        """Whether the statement would be incomplete if this token began a comment."""
        if is_sign(self.last.kind):
            return True
        if place == RIGHT or starts_line(self.token):
            return False
        if place == LEFT and self.last.kind == Kind.NUMBER:
            return True
        cdef bint goes_on = is_sign(self.ahead.kind) or is_relation(self.ahead.kind)
        return goes_on and not starts_line(self.ahead)

    cdef int read_infinite_side(self, Place place, Expression* total, double sign) except -1 nogil:
        cdef bint is_alone = is_relation(self.ahead.kind) if place == LEFT else (
            starts_line(self.ahead) or not is_sign(self.ahead.kind)
        )
        if place == OBJECTIVE or total.columns or total.constants or not is_alone:
            return self.refuse("{} is infinite, so it can only be the whole side of a row")
        add_constant(total, sign * INFINITY)
        return self.advance()

    cdef double read_signs(self) except 0 nogil:
        cdef double sign = 1.0
        while is_sign(self.token.kind):
            sign = -sign if self.token.kind == Kind.MINUS else sign
            self.advance()
        return sign

    cdef double read_value(self) except? -1 nogil:
        cdef double value = self.read_signs()
        if self.token.kind != Kind.NUMBER and not is_infinity(self.token):
            return self.refuse("expected a number, not {}")
        value *= self.token.value if self.token.kind == Kind.NUMBER else INFINITY
        self.advance()
        return value

    # Quadratic terms

    cdef int read_brackets(self, double sign) except -1 nogil:
        """Such as "[ x^2 + 4 x * y ] / 2", after a sign."""
        cdef Py_ssize_t start = self.model.quadratic_terms.size
        self.advance()
        if self.token.kind != Kind.CLOSE:
            self.read_product(sign)
        while is_sign(self.token.kind):
            self.read_product(sign)
        if self.token.kind != Kind.CLOSE:
            return self.refuse("expected +, - or ] after a quadratic term, not {}")
        if self.ahead.kind != Kind.OVER:
            self.log.warn("no '/ 2' follows {}, so its terms count in full", self.token.text)
            self.model.double_products(start)
            return self.advance()
        self.advance()
        self.advance()
        return self.skip_two("the brackets can be divided only by 2, not by {}")

    cdef int read_product(self, double sign) except -1 nogil:
        cdef double value = sign * self.read_signs()
        if self.token.kind == Kind.NUMBER:
            value *= self.token.value
            self.advance()
            if self.token.kind == Kind.TIMES:
                self.advance()
        cdef int32_t first = self.read_factor(), second = first
        if self.token.kind == Kind.POWER:
            self.advance()
            self.skip_two("the only power is 2, not {}")
        elif self.token.kind == Kind.TIMES:
            self.advance()
            second = self.read_factor()
        else:
            return self.refuse("a term in brackets needs ^ 2 or * and a column, but {} follows")
        return self.model.add_quadratic(first, second, value)

    cdef int32_t read_factor(self) except -1 nogil:
        cdef Text name = self.token.text
        if self.token.kind != Kind.NAME or (
            is_word(name, "NAN|INF|INFINITY") and not self.is_column(name)
        ):
            return self.refuse("expected a column in the quadratic term, not {}")
        cdef int32_t column = self.model.factor_column(name)
        self.advance()
        return column

    cdef int skip_two(self, const char* expectation) except -1 nogil:
        if self.token.kind != Kind.NUMBER or self.token.value != 2:
            return self.refuse(expectation)
        return self.advance()

    cdef int refuse_quadratic(self, Place place) except -1 nogil:
        if place == OBJECTIVE:
            return self.refuse("quadratic terms ({}) go in brackets, as in [ 2 x ^ 2 ] / 2")
        return self.refuse("quadratic constraints ({}) are not supported")


cdef inline int add_constant(Expression* total, double value) noexcept nogil:
    total.constant += value
    total.constants += 1
    return 0


cdef inline void bound_by(Interval* bounds, Kind relation, double value) noexcept nogil:
    if relation != Kind.AT_MOST:
        bounds.lower = value
    if relation != Kind.AT_LEAST:
        bounds.upper = value


cdef inline Kind mirrored(Kind relation) noexcept nogil:
    """The relation as it reads with its sides exchanged."""
    if relation == Kind.EQUALS:
        return relation
    return Kind.AT_LEAST if relation == Kind.AT_MOST else Kind.AT_MOST


cdef inline const char* following(const Token* token) noexcept nogil:
    return token.text.start + token.text.size


cdef Text word_at(const Token* token) noexcept nogil:
    """The token, and what follows it up to a blank, a relation or a plus sign."""
    cdef const char* end = following(token)
    while not is_blank(end[0]) and end[0] not in b"<>=+;\\":
        end += 1
    return Text(token.text.start, end - token.text.start)


cdef inline bint is_infinity(const Token* token) noexcept nogil:
    return token.kind == Kind.NAME and is_word(token.text, "INF|INFINITY")


cdef inline bint is_free(const Token* token) noexcept nogil:
    return token.kind == Kind.NAME and not starts_line(token) and is_word(token.text, "FREE")


cdef inline bint is_capital(Text word) noexcept nogil:
    return c'A' <= word.start[0] <= c'Z'
