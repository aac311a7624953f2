"""The order in which rows enter the sliced layout."""

import numpy as np

cimport cython
from cython.parallel cimport prange
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memset

from pdlpx._kernels.arrays cimport (
    reading_indices, reading_mask, reading_offsets, writing_indices, writing_mask
)
from pdlpx._kernels.csr cimport Csr
from pdlpx._kernels.paths cimport LANES
from pdlpx._kernels.prefetch cimport ROWS_AHEAD, prefetch_rows
from pdlpx._kernels.team cimport team_size

cdef enum:
    # Sorting puts rows of like length in one slice. Sorting only within windows keeps the model's
    # neighbours near each other, and so keeps the gathers in cache.
    WINDOW = 4096
    LONGEST = 255  # longer rows stay in their order
    VISITS_BETWEEN_POLLS = 1 << 16
    BUNDLE = 256  # blocks that are interleaved at a time; 64 measured a sixth slower


ctypedef struct Output:
    int32_t* order
    int32_t* length
    int32_t* position

ctypedef struct Queue:
    int32_t* line
    uint8_t* is_listed
    Py_ssize_t head, tail  # the lines before the head have been visited


@cython.final
cdef class Ordering:
    """The rows of a matrix, or of the part that two masks keep, longest first within windows.

    `order` lists them, `lengths` gives their entry counts in that order, and `position` is the
    inverse of `order`, with -1 for a row that is not kept. The rows are taken in their own
    order, or in that of `sequence`, which must hold all that are kept.
    """

    cdef readonly object order, lengths, position

    def __init__(self, Csr matrix, int threads, kept_rows=None, kept_cols=None, sequence=None):
        if sequence is None:
            members = np.arange(matrix.rows) if kept_rows is None else kept_rows.nonzero()[0]
        else:
            members = sequence if kept_rows is None else sequence[kept_rows[sequence]]
            members = members.astype(np.int64)
        cdef Py_ssize_t first, window, count = len(members)
        cdef const int64_t* member = reading_offsets(members, count)
        cdef const uint8_t* is_kept = NULL
        if kept_rows is not None:
            reading_mask(kept_rows, matrix.rows)
            is_kept = reading_mask(kept_cols, matrix.cols)
            if kept_cols.all():
                is_kept = NULL
        self.order, self.lengths = np.empty(count, np.int32), np.empty(count, np.int32)
        self.position = np.full(matrix.rows, -1, np.int32)
        cdef Output out = Output(
            writing_indices(self.order, count),
            writing_indices(self.lengths, count),
            writing_indices(self.position, matrix.rows),
        )
        threads = team_size(matrix.entries, threads)
        for window in prange(
            (count + WINDOW - 1) // WINDOW, nogil=True, schedule="dynamic", num_threads=threads
        ):
            first = window * WINDOW
            sort_window(matrix, is_kept, member + first, min(count - first, WINDOW), first, out)

    def following(self, Ordering other):
        """The same rows, in the order of another Ordering."""
        cdef Ordering same = Ordering.__new__(Ordering)
        same.order, same.position = other.order, other.position
        same.lengths = self.lengths[self.position[other.order]]
        return same


cdef void sort_window(
    Csr matrix,
    const uint8_t* is_kept,
    const int64_t* member,
    Py_ssize_t count,
    int32_t place,
    Output out,
) noexcept nogil:
    """A counting sort of the members, into the places from `place` on."""
    cdef int32_t length[WINDOW]
    cdef int32_t next_place[LONGEST + 1]
    cdef int32_t key
    cdef Py_ssize_t i
    memset(next_place, 0, sizeof(next_place))
    for i in range(count):
        if is_kept != NULL and i + 2 * ROWS_AHEAD < count:
            prefetch_rows(matrix, member[i + ROWS_AHEAD], member[i + 2 * ROWS_AHEAD], False)
        length[i] = kept_length(matrix, member[i], is_kept)
        next_place[min(length[i], <int32_t>LONGEST)] += 1
    for key in range(LONGEST, -1, -1):
        next_place[key], place = place, place + next_place[key]
    for i in range(count):
        key = min(length[i], <int32_t>LONGEST)
        place = next_place[key]
        next_place[key] += 1
        out.order[place] = member[i]
        out.length[place] = length[i]
        out.position[member[i]] = place


cdef inline int32_t kept_length(Csr matrix, int64_t row, const uint8_t* is_kept) noexcept nogil:
    cdef int64_t k, count = 0
    if is_kept == NULL:
        return matrix.start[row + 1] - matrix.start[row]
    for k in range(matrix.start[row], matrix.start[row + 1]):
        count += is_kept[matrix.index[k]]
    return count


def interleaved(classes, sizes, int32_t blocks):
    """An order in which the same line of consecutive blocks comes together.

    Each class has a line in each of its blocks, or with `blocks` an equal part of its lines. The
    lines that fill no slice come last.
    """
    cdef Py_ssize_t line, lines = len(classes), count = len(sizes)
    order, counters = np.empty(lines, np.int32), np.zeros((2, count), np.int32)
    cdef const int32_t* class_of = reading_indices(classes, lines)
    cdef const int64_t* size = reading_offsets(sizes, count)
    cdef int32_t* out = writing_indices(order, lines)
    cdef int32_t* seen = writing_indices(counters[0], count)
    cdef int32_t* bundle_start = writing_indices(counters[1], count)
    cdef int32_t c, period, block, within, width, front = 0, back = lines
    with nogil:
        for line in range(lines):
            c = class_of[line]
            period = <int32_t>size[c] // blocks if blocks and <int32_t>size[c] % blocks == 0 else 1
            block, within = seen[c] // period, seen[c] % period
            seen[c] += 1
            width = <int32_t>size[c] // period // LANES * LANES - block // BUNDLE * BUNDLE
            width = min(width, <int32_t>BUNDLE)
            if block % BUNDLE >= width:
                back -= 1
                out[back] = line
                continue
            if block % BUNDLE == 0 and within == 0:
                bundle_start[c], front = front, front + width * period
            out[bundle_start[c] + within * width + block % BUNDLE] = line
    order[back:].sort()
    return order


def breadth_first(Csr A, Csr At, int64_t longest, Py_ssize_t widest, poll):
    """The rows and the columns as a search meets them, or None once over `widest` are waiting.

    The search does not pass through a line of more than `longest` entries.
    """
    listed = np.zeros(A.rows, np.bool_), np.zeros(A.cols, np.bool_)
    orders = np.empty(A.rows, np.int32), np.empty(A.cols, np.int32)
    cdef Queue rows = new_queue(orders[0], listed[0]), cols = new_queue(orders[1], listed[1])
    cdef Py_ssize_t line, next_poll = 0
    for line in range(A.rows):
        enqueue(&rows, line)
        while rows.head < rows.tail or cols.head < cols.tail:
            if rows.head + cols.head >= next_poll:
                poll()
                next_poll += VISITS_BETWEEN_POLLS
            visit_waiting(A, &rows, &cols, longest)
            visit_waiting(At, &cols, &rows, longest)
            if rows.tail - rows.head > widest:
                return None
    for line in range(A.cols):
        enqueue(&cols, line)
    return orders


cdef void visit_waiting(Csr matrix, Queue* own, Queue* across, int64_t longest) noexcept nogil:
    cdef int64_t k, first, last
    while own.head < own.tail:
        first, last = matrix.start[own.line[own.head]], matrix.start[own.line[own.head] + 1]
        own.head += 1
        for k in range(first, last if last - first <= longest else first):
            enqueue(across, matrix.index[k])


cdef inline void enqueue(Queue* queue, int32_t line) noexcept nogil:
    if not queue.is_listed[line]:
        queue.is_listed[line], queue.line[queue.tail] = True, line
        queue.tail += 1


cdef Queue new_queue(order, listed) except *:
    return Queue(writing_indices(order, len(order)), writing_mask(listed, len(order)), 0, 0)
