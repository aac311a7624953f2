"""Numbers names in order of arrival: a hash table with linear probing, at most half full.

Files list names such as x120, x121 and x122 together. Names that differ in their last byte alone
therefore get neighbouring slots, and share the cache miss.
"""

cimport cython
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from pdlpx.io._text.text cimport same_text

from pdlpx._input.validation import MAX_DIMENSION
from pdlpx.errors import InputError

cdef int32_t MAX_NAMES = MAX_DIMENSION
cdef uint64_t GOLDEN_RATIO = 0x9E3779B97F4A7C15ULL  # 2^64 / phi, Knuth's multiplier
cdef size_t STRIDE = 257  # of probes: odd, so it reaches every slot, and past any run of neighbours

NAMES_PER_POLL = 1 << 17
NOT_UTF8 = "the names are not UTF-8; they are read as Windows-1252"

# Windows-1252 is Latin-1 but for these codes. Its five gaps stay, so distinct names stay distinct.
WINDOWS_1252 = {
    code: bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(0x80, 0xA0)
}


def decoded_names(bytes name, NameTable rows not None, NameTable columns not None, log, poll):
    """The names of the problem, its rows and its columns, all read in one encoding."""
    try:
        return name.decode(), listed(rows, from_utf8, poll), listed(columns, from_utf8, poll)
    except UnicodeDecodeError:
        log.warn_once(0, NOT_UTF8)
    cdef Text title = Text(name, len(name))
    return from_1252(title), listed(rows, from_1252, poll), listed(columns, from_1252, poll)


def decoded_text(bytes text, log):
    try:
        return text.decode()
    except UnicodeDecodeError:
        log.warn_once(0, NOT_UTF8)
    return from_1252(Text(text, len(text)))


cdef str from_utf8(Text text):
    return PyUnicode_DecodeUTF8(text.start, text.size, NULL)


cdef str from_1252(Text text):
    return text.start[:text.size].decode("latin-1").translate(WINDOWS_1252)


cdef list listed(NameTable table, str (*decode)(Text), poll):
    cdef list names = [None] * table.count
    cdef int32_t index, between_polls = NAMES_PER_POLL
    for index in range(table.count):
        if index % between_polls == 0:
            poll()
        names[index] = decode(table.name(index))
    return names


@cython.final
cdef class NameTable:
    def __cinit__(self):
        self.letters, self.starts = Buffer(), Buffer()
        (<Py_ssize_t*>self.starts.extend(sizeof(Py_ssize_t)))[0] = 0
        self.rehash(16)

    def __dealloc__(self):
        free(self.slots)

    cdef int32_t find(self, Text name) noexcept nogil:
        """The name's index, or UNKNOWN."""
        cdef uint32_t hash = hashed(name)
        cdef size_t place = hash & self.mask
        cdef Slot slot = self.slots[place]
        while slot.number:
            if slot.hash == hash and same_text(self.name(slot.number - 1), name):
                return slot.number - 1
            place = (place + STRIDE) & self.mask
            slot = self.slots[place]
        return UNKNOWN

    cdef int32_t add(self, Text name) except -1 nogil:
        """Adds a name that is not yet in the table, and returns its index."""
        if self.count == MAX_NAMES:
            with gil:
                raise InputError(f"a model is limited to {MAX_NAMES} rows and as many columns")
        if <size_t>self.count > self.mask // 2:
            self.rehash(2 * (self.mask + 1))
        cdef char* copy = <char*>self.letters.extend(name.size + 1)
        memcpy(copy, name.start, name.size)
        copy[name.size] = c'\n'
        (<Py_ssize_t*>self.starts.extend(sizeof(Py_ssize_t)))[0] = self.letters.size
        self.count += 1
        insert(self.slots, self.mask, Slot(hashed(name), self.count))
        return self.count - 1

    cdef int rehash(self, size_t size) except -1 nogil:
        cdef Slot* slots = <Slot*>calloc(size, sizeof(Slot))
        cdef size_t place
        if slots == NULL:
            with gil:
                raise MemoryError
        if self.slots != NULL:
            for place in range(self.mask + 1):
                if self.slots[place].number:
                    insert(slots, size - 1, self.slots[place])
        free(self.slots)
        self.slots, self.mask = slots, size - 1
        return 0


cdef inline void insert(Slot* slots, size_t mask, Slot slot) noexcept nogil:
    cdef size_t place = slot.hash & mask
    while slots[place].number:
        place = (place + STRIDE) & mask
    slots[place] = slot


cdef inline uint32_t hashed(Text name) noexcept nogil:
    if name.size == 0:
        return 0
    cdef uint64_t state = name.size, word = 0
    cdef Py_ssize_t done = 0, last = name.size - 1
    while done + 8 <= last:
        memcpy(&word, name.start + done, 8)
        state = mixed(state ^ word)
        done += 8
    word = 0
    while done < last:
        word = word << 8 | <unsigned char>name.start[done]
        done += 1
    return <uint32_t>mixed(mixed(state ^ word)) + <unsigned char>name.start[last]


cdef inline uint64_t mixed(uint64_t bits) noexcept nogil:
    bits *= GOLDEN_RATIO
    return bits ^ (bits >> 32)
