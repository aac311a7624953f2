# The words that start the sections of a CPLEX LP file.

from pdlpx.io._text.text cimport Text, is_word

# The parser compares these: sections of sums come before BOUNDS, and lists of names after END.
cdef enum Section:
    NO_SECTION
    MINIMIZE
    MAXIMIZE
    CONSTRAINTS
    LAZY_CONSTRAINTS
    USER_CUTS
    BOUNDS
    END
    GENERALS
    BINARIES
    SEMI_CONTINUOUS
    SOS
    CONES
    GENERAL_CONSTRAINTS


cdef inline Section section_of_pair(Text first, Text second) noexcept nogil:
    if is_word(second, "TO"):
        return CONSTRAINTS if is_word(first, "SUBJECT") else NO_SECTION
    if is_word(second, "THAT"):
        return CONSTRAINTS if is_word(first, "SUCH") else NO_SECTION
    if is_word(second, "CUTS"):
        return USER_CUTS if is_word(first, "USER") else NO_SECTION
    if is_word(second, "CONSTRAINTS|CONSTRAINT|CONSTRS|CONSTR|CONS"):
        if is_word(first, "LAZY"):
            return LAZY_CONSTRAINTS
        if is_word(first, "GENERAL|GEN"):
            return GENERAL_CONSTRAINTS
    return NO_SECTION


cdef inline Section section_of_word(Text word) noexcept nogil:
    # Most names of a large file end with a digit or a bracket, and so skip the comparisons.
    cdef char last = word.start[word.size - 1]
    if last != c'.' and not c'a' <= (last | 0x20) <= c'z':
        return NO_SECTION
    if is_word(word, "MIN|MINIMIZE|MINIMISE|MINIMUM"):
        return MINIMIZE
    if is_word(word, "MAX|MAXIMIZE|MAXIMISE|MAXIMUM"):
        return MAXIMIZE
    if is_word(word, "ST|ST.|S.T.|S.T|SUBJECTTO|SUCHTHAT"):
        return CONSTRAINTS
    if is_word(word, "BOUND|BOUNDS"):
        return BOUNDS
    if is_word(word, "END"):
        return END
    if is_word(word, "GEN|GENERAL|GENERALS|INT|INTEGER|INTEGERS"):
        return GENERALS
    if is_word(word, "BIN|BINARY|BINARIES"):
        return BINARIES
    if is_word(word, "SEMI|SEMIS|SEMICONTINUOUS"):
        return SEMI_CONTINUOUS
    if is_word(word, "SOS"):
        return SOS
    if is_word(word, "CONES"):
        return CONES
    if is_word(word, "GENCONS|GENCONSTRS|G.C.|PWL|PWLOBJ"):
        return GENERAL_CONSTRAINTS
    return NO_SECTION


cdef inline const char* refusal_of(Section section) noexcept nogil:
    """Why an unsupported section is refused, at its first entry."""
    if section == SEMI_CONTINUOUS:
        return "semi-continuous columns ({}) are not supported"
    if section == SOS:
        return "SOS constraints ({}) are not supported"
    if section == CONES:
        return "conic constraints ({}) are not supported"
    return "general constraints and piecewise-linear terms ({}) are not supported"
