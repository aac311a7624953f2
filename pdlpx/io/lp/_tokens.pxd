from libc.stdint cimport int64_t

from pdlpx.io._log cimport FileLog
from pdlpx.io._text.text cimport Text

cdef enum Kind:
    NAME
    LABEL  # a name and its colon; the text is the name
    NUMBER
    PLUS
    MINUS
    TIMES
    POWER
    OPEN  # a square bracket outside a name
    CLOSE
    OVER  # the slash after CLOSE
    AT_MOST
    AT_LEAST
    EQUALS
    FAULT  # what no model holds; an error only once the parser gets there, which is never after End
    END_OF_FILE

ctypedef struct Token:
    Kind kind
    Text text
    double value  # of a NUMBER
    const char* fault  # the message template of a FAULT
    int64_t line
    Py_ssize_t indent  # negative unless the token is the first of its line


cdef class Tokenizer:
    cdef Token token, ahead
    cdef bytes problem_name
    cdef FileLog log
    cdef object blocks, poll
    cdef object used_blocks  # those that recent tokens point into
    cdef bytes block
    cdef bint block_is_used, follows_relation
    cdef bint is_from_pdlpx, is_from_gurobi  # by the looks of its first lines
    cdef bint has_terminator  # a semicolon has ended a statement
    cdef int64_t line
    cdef const char* at
    cdef const char* line_start  # NULL once the line has given a token
    cdef const char* line_end
    cdef const char* block_end
    cdef const char* unclosed_until  # brackets before this place are known not to close

    cdef int advance(self) except -1 nogil
    cdef int skip_to_token(self) except -1 nogil
    cdef int next_line(self) except -1 nogil
    cdef int next_block(self) except -1
    cdef int read_heading(self) except -1
    cdef bint skip_terminator(self) noexcept nogil
    cdef int scan(self) except -1 nogil
    cdef bint scan_odd_label(self) noexcept nogil
    cdef int scan_number(self) except -1 nogil
    cdef void scan_name(self) noexcept nogil
    cdef bint is_mark_in_name(self, const char* at) noexcept nogil
    cdef const char* after_brackets(self, const char* opening) noexcept nogil
    cdef void scan_symbol(self) noexcept nogil
    cdef void take(self, Kind kind, const char* end) noexcept nogil
    cdef void take_fault(self, const char* fault, const char* end) noexcept nogil


cdef inline bint is_sign(Kind kind) noexcept nogil:
    return kind == PLUS or kind == MINUS


cdef inline bint is_relation(Kind kind) noexcept nogil:
    return kind == AT_MOST or kind == AT_LEAST or kind == EQUALS


cdef inline bint starts_line(const Token* token) noexcept nogil:
    return token.indent >= 0


cdef inline const char* no_comment() noexcept nogil:
    return "{} does not start a comment in CPLEX LP format; a backslash does"
