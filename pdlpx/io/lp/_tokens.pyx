"""Splits CPLEX LP text into tokens. Keywords are legal names, so they are left to the parser.

Every line ends with a line feed, which stops each scan and each comparison of bytes.
"""

import re
from collections import deque

cimport cython
from libc.string cimport memchr

from pdlpx.io._text.numbers cimport parse_number
from pdlpx.io._text.text cimport is_blank, is_digit, no_text

from pdlpx.io._limits import MAX_LINE_BYTES

cdef Py_ssize_t MAX_LINE = MAX_LINE_BYTES

# The token, the one ahead, and the two before them keep their text.
LIVE_TOKENS = 4

cdef enum:
    HEADING_LINES = 1000  # of opening comments, in which to look for the problem's name
    PDLPX_OBJECTIVE_LINE = 3  # at the latest

PDLPX_OBJECTIVE = re.compile(rb" obj_*: [-+] \d")
GUROBI_COMMENT = b"\\ LP format - for model browsing"

cdef bint[256] IN_NAME
IN_NAME[:] = [code > 32 and code not in b"+-*^<>=:;[]\\\x7f" for code in range(256)]


@cython.final
cdef class Tokenizer:
    """Shows one token and the one ahead of it, and keeps the log at the line of the first."""

    def __cinit__(self, blocks, FileLog log not None, poll):
        self.blocks, self.log, self.poll = iter(blocks), log, poll
        self.used_blocks = deque(maxlen=LIVE_TOKENS)
        self.problem_name = b""
        self.advance()
        self.advance()

    cdef int advance(self) except -1 nogil:
        self.token = self.ahead
        if self.token.kind != END_OF_FILE:
            if self.skip_to_token():
                self.scan()
            else:
                self.ahead.kind, self.ahead.text = END_OF_FILE, no_text()
                self.ahead.line, self.ahead.indent = self.line, 0
        self.log.line = self.token.line
        return 0

    # Lines and blocks

    cdef int skip_to_token(self) except -1 nogil:
        """Whether there is another token."""
        while True:
            if self.at != self.line_end:
                self.at = after_blanks(self.at)
                if self.at[0] == c';' and self.skip_terminator():
                    continue
                if self.at[0] != c'\n' and self.at[0] != c'\\':
                    return True
            if not self.next_line():
                return False

    cdef int next_line(self) except -1 nogil:
        if self.line_end != NULL and self.line_end + 1 < self.block_end:
            self.at = self.line_end + 1
        else:
            with gil:
                if not self.next_block():
                    return False
        self.line += 1
        self.line_start = self.unclosed_until = self.at
        self.line_end = <const char*>memchr(self.at, c'\n', self.block_end - self.at)
        if self.line_end - self.at > MAX_LINE:
            self.log.line = self.line
            with gil:
                raise self.log.line_error(f"the line is longer than {MAX_LINE >> 20} MiB")
        if self.line <= (HEADING_LINES if self.ahead.line == 0 else PDLPX_OBJECTIVE_LINE):
            with gil:
                self.read_heading()
        return True

    cdef int next_block(self) except -1:
        block = next(self.blocks, None)
        if block is None:
            return False
        self.poll()
        if not block.endswith(b"\n"):
            raise ValueError("a block must end with a line feed")
        if self.block_is_used:
            self.used_blocks.append(self.block)
        self.block, self.block_is_used = block, False
        self.at = self.block
        self.block_end = self.at + len(self.block)
        return True

    cdef int read_heading(self) except -1:
        """An opening comment gives the problem's name in CPLEX's files, and marks Gurobi's."""
        line = self.at[:self.line_end - self.at]
        if self.ahead.line == 0:
            key, _, name = line.partition(b"\\")[2].partition(b":")
            if key.strip().lower() == b"problem name" and after_blanks(self.at)[0] == c'\\':
                self.problem_name = name.strip()
            self.is_from_gurobi |= line.startswith(GUROBI_COMMENT)
        elif PDLPX_OBJECTIVE.match(line):
            self.is_from_pdlpx = True
        return 0

    cdef bint skip_terminator(self) noexcept nogil:
        """A semicolon may end a statement as a line does. It may also be a name, or start one."""
        cdef const char* rest = after_blanks(self.at + 1)
        cdef bint is_first = self.line_start != NULL
        if self.is_from_pdlpx and (is_first or not is_digit((self.at - 1)[0])):
            return False
        if rest[0] not in b"\n\\" and (is_first or not has_statement(rest)):
            return False
        self.at = self.line_start = rest
        self.has_terminator = True
        return True

    # Tokens. Each scanner fills `ahead` from the text at `at`.

    cdef int scan(self) except -1 nogil:
        cdef bint is_first = self.line_start != NULL
        self.ahead.line = self.line
        self.ahead.indent = self.at - self.line_start if is_first else -1
        self.line_start, self.block_is_used = NULL, True
        if self.at[0] == c'/' and self.at[1] == c'*':
            self.take_fault("{} belongs to lp_solve's LP format, not to CPLEX LP", self.at + 2)
        elif starts_foreign_comment(self.at):
            self.take_fault(no_comment(), self.at + 2)
        elif is_first and self.scan_odd_label():
            pass
        elif is_digit(self.at[0]) or (self.at[0] in b".," and is_digit(self.at[1])):
            self.scan_number()
        elif self.at[0] == c'/' and self.token.kind == CLOSE:
            self.take(OVER, self.at + 1)
        elif self.at[0] == c'/':
            self.take_fault(fraction(), after_word(self.at))
        elif (in_name(self.at) and not is_dash(self.at)) or self.at[0] == c';':
            self.scan_name()
        else:
            self.scan_symbol()
        if not is_sign(self.ahead.kind):
            self.follows_relation = is_relation(self.ahead.kind)
        return 0

    cdef bint scan_odd_label(self) noexcept nogil:
        """A line's first word is a label if it ends with a colon, even "7:" or "north-east:"."""
        cdef const char* end = self.at
        while not is_blank(end[0]) and end[0] != c'\\':
            end += 1
        if end - self.at < 2 or (end - 1)[0] != c':' or (end - 2)[0] == c':':
            return False
        self.take(LABEL, end - 1)
        self.at = end
        return True

    cdef int scan_number(self) except -1 nogil:
        cdef const char* end = after_digits(self.at)
        cdef bint has_point = end[0] == c'.'
        cdef const char* fortran_end
        if has_point:
            end = after_digits(end + 1)
        if end[0] in b"eE":
            end = after_exponent(end)
        elif end[0] in b"dD":
            # "2d1" is twice the column d1, so D is an exponent only where a column cannot stand.
            fortran_end = after_exponent(end)
            if fortran_end > end and (is_blank(fortran_end[0]) or fortran_end[0] == c';') and (
                self.follows_relation
                or (in_name(after_blanks(fortran_end)) and (has_point or is_digit(end[1])))
            ):
                end = fortran_end
                self.log.warn_at(
                    self.line, "the D in {} is read as an exponent", Text(self.at, end - self.at)
                )
        if end[0] == c',':
            self.take_fault(
                "{} has a comma; write a decimal point and no separators", after_word(end)
            )
        elif end[0] == c'/' and not starts_foreign_comment(end):
            self.take_fault(fraction(), after_word(end))
        elif end[0] == c'.' or (end[0] in b"_'" and is_digit(end[1])):
            self.take_fault("{} is not a number", after_word(end))
        else:
            self.take(NUMBER, end)
            self.ahead.value = parse_number(self.ahead.text)
        return 0

    cdef void scan_name(self) noexcept nogil:
        cdef const char* end = self.at + 1
        cdef const char* closed
        while True:
            closed = self.after_brackets(end) if end[0] in b"[(" else NULL
            if closed != NULL:
                end = closed
            elif (in_name(end) and not is_legacy_hard_space(end)) or self.is_mark_in_name(end):
                end += 1
            else:
                break
        cdef const char* following = after_blanks(end)
        if self.at[0] == c'(' and memchr(self.at, c')', end - self.at) == NULL:
            self.take_fault("{} opens a parenthesis; multiply it out", end)
        elif following[0] != c':':
            self.take(NAME, end)
        elif following[1] == c':':
            self.take_fault("SOS constraints ({}) are not supported", following + 2)
        else:
            self.take(LABEL, end)
            self.at = following + 1

    cdef bint is_mark_in_name(self, const char* at) noexcept nogil:
        if at[0] == c';':
            return self.is_from_pdlpx or in_name(at + 1)
        return at[0] == c'-' and self.is_from_gurobi  # which puts blanks around every sign

    cdef const char* after_brackets(self, const char* opening) noexcept nogil:
        """The end of an index such as that of "x[a-b,-1]", or NULL if a blank comes first."""
        cdef const char* at = opening
        cdef Py_ssize_t depth = 0
        if opening < self.unclosed_until:
            return NULL
        while not is_blank(at[0]):
            depth += (at[0] in b"[(") - (at[0] in b"])")
            at += 1
            if depth == 0:
                return at
        self.unclosed_until = at
        return NULL

    cdef void scan_symbol(self) noexcept nogil:
        cdef const char* at = self.at
        if at[0] == c'-' and at[1] == c'>':
            self.take_fault("indicator constraints ({}) are not supported", at + 2)
        elif at[0] == c'+':
            self.take(PLUS, at + 1)
        elif at[0] == c'-':
            self.take(MINUS, at + 1)
        elif at[0] == c'*':
            self.take(TIMES, at + 1)
        elif at[0] in b"<>":
            self.take(AT_MOST if at[0] == c'<' else AT_LEAST, at + 1 + (at[1] == c'='))
        elif at[0] == c'=' and at[1] in b"<>":
            self.take(AT_MOST if at[1] == c'<' else AT_LEAST, at + 2)
        elif at[0] == c'=':
            self.take(EQUALS, at + 1 + (at[1] == c'='))
        elif at[0] == c'^':
            self.take(POWER, at + 1)
        elif at[0] in b"[]":
            self.take(OPEN if at[0] == c'[' else CLOSE, at + 1)
        elif at[0] == 0:
            self.take_fault("a zero byte: the file is corrupt or is not text", at + 1)
        elif is_dash(at) or is_math_sign(at):
            self.take_fault("{} is a typographic sign; write -, <= or >=", at + 3)
        else:
            self.take_fault("unexpected {}", at + 1)

    cdef void take(self, Kind kind, const char* end) noexcept nogil:
        self.ahead.kind, self.ahead.text = kind, Text(self.at, end - self.at)
        self.at = end

    cdef void take_fault(self, const char* fault, const char* end) noexcept nogil:
        self.ahead.fault = fault
        self.take(FAULT, end)


cdef inline bint in_name(const char* at) noexcept nogil:
    if <unsigned char>at[0] < 0x80:
        return IN_NAME[<unsigned char>at[0]]
    return not (is_math_sign(at) or is_hard_space(at))


cdef inline const char* fraction() noexcept nogil:
    return "{} is a fraction or a division; write one decimal number"


cdef inline bint starts_foreign_comment(const char* at) noexcept nogil:
    """Those marks that can start no name. Before a number, two minus signs are only that."""
    if at[0] == c'/':
        return at[1] in b"/*"
    return at[0] == c'-' and at[1] == c'-' and not is_digit(at[2]) and at[2] != c'.'


cdef bint has_statement(const char* at) noexcept nogil:
    """Whether the rest of the line holds a label or a terminator, and so is no comment."""
    while at[0] not in b":;\\\n":
        at += 1
    return at[0] in b":;"


cdef inline bint is_utf8(const char* at, int first, int second) noexcept nogil:
    return <unsigned char>at[0] == first and <unsigned char>at[1] == second


cdef inline bint is_hard_space(const char* at) noexcept nogil:
    """U+00A0, which comes with text pasted from a web page and would hide in a name."""
    return is_utf8(at, 0xC2, 0xA0)


cdef inline bint is_legacy_hard_space(const char* within) noexcept nogil:
    """The same in Windows-1252. In UTF-8 this byte never follows an ASCII one."""
    return <unsigned char>within[0] == 0xA0 and <unsigned char>(within - 1)[0] < 0x80


cdef inline bint is_math_sign(const char* at) noexcept nogil:
    """The minus sign U+2212, and the relations U+2264 and U+2265."""
    if is_utf8(at, 0xE2, 0x88):
        return <unsigned char>at[2] == 0x92
    return is_utf8(at, 0xE2, 0x89) and <unsigned char>at[2] in (0xA4, 0xA5)


cdef inline bint is_dash(const char* at) noexcept nogil:
    """U+2013, which word processors put for a minus. Inside a name it is only a dash."""
    return is_utf8(at, 0xE2, 0x80) and <unsigned char>at[2] == 0x93


cdef inline const char* after_blanks(const char* at) noexcept nogil:
    while True:
        if (is_blank(at[0]) and at[0] != c'\n' and at[0] != 0) or <unsigned char>at[0] == 0xA0:
            at += 1
        elif is_hard_space(at):
            at += 2
        else:
            return at


cdef inline const char* after_digits(const char* at) noexcept nogil:
    while is_digit(at[0]):
        at += 1
    return at


cdef inline const char* after_word(const char* at) noexcept nogil:
    while in_name(at):
        at += 1
    return at


cdef inline const char* after_exponent(const char* letter) noexcept nogil:
    """Without digits the letter is no exponent, but starts a name."""
    cdef const char* digits = letter + 1 + (letter[1] in b"+-")
    return after_digits(digits) if is_digit(digits[0]) else letter
