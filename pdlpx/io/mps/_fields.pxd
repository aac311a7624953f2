# Splits a line of an MPS file into fields, by blanks (free format) or by position (fixed format).

from libc.string cimport memcmp

from pdlpx.io._text.text cimport Text, is_blank, trimmed

cdef enum:
    MAX_FIELDS = 7  # one more than any data line has, so that a surplus shows

ctypedef struct Fields:
    int count
    Text[MAX_FIELDS] at


cdef inline void split_free(Text line, Fields* fields) noexcept nogil:
    """The line must be followed by a line feed, which stops the scan of its last field."""
    cdef const char* at = line.start
    cdef const char* end = line.start + line.size
    cdef const char* start
    fields.count = 0
    while fields.count < MAX_FIELDS:
        while end - at >= 4 and memcmp(at, b"    ", 4) == 0:  # fixed format is mostly padding
            at += 4
        while at < end and is_blank(at[0]):
            at += 1
        if at == end:
            return
        start = at
        while not is_blank(at[0]):
            at += 1
        fields.at[fields.count] = Text(start, at - start)
        fields.count += 1


cdef inline bint split_fixed(Text line, Fields* fields) noexcept nogil:
    """Whether the line fits the fixed layout, as counted by a program or by a text editor."""
    return split_at_columns(line, False, fields) or split_at_columns(line, True, fields)


cdef inline bint split_at_columns(Text line, bint as_utf8, Fields* fields) noexcept nogil:
    # A run of "x" for each field. Numbers may overrun their standard twelve columns.
    cdef const char* layout = " xx xxxxxxxx  xxxxxxxx  xxxxxxxxxxxxxx xxxxxxxx  x"
    cdef const char* at = line.start
    cdef const char* end = line.start + line.size
    cdef const char* start = NULL
    cdef Text field
    fields.count = 0
    while at < end:
        if at[0] == c'\t' or (layout[0] == c' ' and at[0] != c' '):
            return False
        if layout[0] == c'x' and start == NULL:
            start = at
        at += 1
        while as_utf8 and at < end and (at[0] & 0xC0) == 0x80:
            at += 1
        if layout[1]:
            layout += 1
        if start != NULL and (layout[0] == c' ' or at == end):
            field, start = trimmed(start, at), NULL
            if field.size:
                fields.at[fields.count] = field
                fields.count += 1
    return fields.count > 0
