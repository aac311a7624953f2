"""Errors and warnings that name the file and line, for parsers that run without the GIL.

A message is a literal template, whose "{}" stands for a piece of the file. Each template gives one
warning, with its first case and a count, so no file can flood the user.
"""

from pdlpx.errors import InputError, printable

cdef enum:
    MAX_QUOTED = 60  # characters


cdef class FileLog:
    def __init__(self, str source):
        self.source = source or repr(source)
        self.first_cases, self.summaries = [], []

    def file_error(self, str cause):
        """The error for a fault that belongs to no line."""
        return InputError(self.placed(0, cause))

    def line_error(self, str cause):
        """The error for a fault in the line being read."""
        return InputError(self.placed(self.line, cause))

    def error_at(self, int64_t line, str cause):
        return InputError(self.placed(line, cause))

    def warn_once(self, int64_t line, str message):
        """Adds a warning that already sums up all its cases."""
        if (line, message) not in self.summaries:
            self.summaries.append((line, message))

    def warnings(self):
        """One message for each kind of warning, in the order of the file."""
        messages = self.summaries.copy()
        for kind, (line, message) in enumerate(self.first_cases):
            more = self.counts[kind] - 1
            messages.append((line, f"{message} (and {more} more like it)" if more else message))
        return [self.placed(line, message) for line, message in sorted(messages)]

    def placed(self, int64_t line, str message):
        """The message after the file's name and, unless it is 0, the line."""
        place = f"{self.source}, line {line}" if line else self.source
        return printable(f"{place}: {message}")

    cdef int fail(self, const char* template, Text subject) except -1 nogil:
        with gil:
            raise self.line_error(filled(template, subject))

    cdef int warn(self, const char* template, Text subject) except -1 nogil:
        return self.warn_at(self.line, template, subject)

    cdef int warn_at(self, int64_t line, const char* template, Text subject) except -1 nogil:
        cdef int kind = 0
        while kind < self.kinds and self.templates[kind] != template:
            kind += 1
        if kind == self.kinds:
            with gil:
                if kind == MAX_WARNING_KINDS:
                    raise AssertionError("MAX_WARNING_KINDS is too small")
                self.first_cases.append((line, filled(template, subject)))
            self.templates[kind] = template
            self.kinds += 1
        self.counts[kind] += 1
        return 0


def quoted(str text):
    """A piece of a file, as a message shows it."""
    return repr(text if len(text) <= MAX_QUOTED else f"{text[:MAX_QUOTED]}...")


cdef str filled(const char* template, Text subject):
    start = subject.start[:min(subject.size, 4 * MAX_QUOTED + 1)]  # UTF-8 takes up to 4 bytes
    return template.decode("ascii").format(quoted(start.decode("utf-8", "replace")))
