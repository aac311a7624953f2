"""Sharing out a loop over lines, and what Python needs to know about OpenMP."""

from cython.parallel cimport prange

cdef extern from "team.h" nogil:
    bint HAS_OPENMP
    void end_pooled_threads()
    int count_bound_cores()

cdef enum:
    LINE_WORK = 4
    PAGE_BYTES = 4096
    PAGE_WORK = 1024
    PART_WORK = 1 << 14
    # Of each thread between two polls: a few hundredths of a second if each entry misses the cache.
    BATCH_WORK = 1 << 20


cdef Cut cut_of(const int64_t* start, Py_ssize_t lines) noexcept nogil:
    """The usual cut of a matrix's rows, or without `start` of a vector."""
    return Cut(start, lines, LINE_WORK, PART_WORK)


cdef Py_ssize_t parts_in(Cut cut) noexcept nogil:
    return work_before(cut, cut.lines) // cut.size + 1


cdef int share_out(Task task, void* data, Cut cut, int threads, poll) except -1:
    """Calls the task on each part, in any order. A part may be empty, and `poll` may be None."""
    cdef Py_ssize_t p, first = 0, last, parts = parts_in(cut)
    threads = team_size(work_before(cut, cut.lines), threads)
    while first < parts:
        if poll is not None:
            poll()
        last = min(first + threads * (BATCH_WORK // cut.size + 1), parts)
        if threads == 1:  # GNU OpenMP makes a system call even for a team of one
            with nogil:
                for p in range(first, last):
                    task(data, Part(p, first_line(cut, p), first_line(cut, p + 1)))
        else:
            for p in prange(first, last, nogil=True, schedule="guided", num_threads=threads):
                task(data, Part(p, first_line(cut, p), first_line(cut, p + 1)))
        first = last
    return 0


cdef int page_in(void* block, Py_ssize_t size, int threads, poll) except -1:
    """Lets the team take the page faults of new memory, which one thread is about to fill."""
    cdef Cut pages = Cut(NULL, size // PAGE_BYTES, PAGE_WORK, BATCH_WORK // 2)
    return share_out(touch_pages, block, pages, threads, poll)


cdef void touch_pages(void* block, Part pages) noexcept nogil:
    cdef Py_ssize_t page
    for page in range(pages.first, pages.last):
        (<char*>block)[page * PAGE_BYTES] = 0


cdef Py_ssize_t first_line(Cut cut, Py_ssize_t part) noexcept nogil:
    cdef Py_ssize_t low = 0, high = cut.lines, middle
    while low < high:
        middle = (low + high) // 2
        if work_before(cut, middle) < part * cut.size:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline int64_t work_before(Cut cut, Py_ssize_t line) noexcept nogil:
    return cut.line_work * line + (cut.start[line] if cut.start != NULL else 0)


def has_openmp():
    return HAS_OPENMP


def prepare_for_fork():
    with nogil:
        end_pooled_threads()


def threads_for(work, threads):
    """How many of the threads an LP with this much work in a sweep can keep busy."""
    return max(1, min(threads, work // AMPLE_SHARE, MAX_TEAM))


def bound_cores():
    """If OpenMP binds its threads, how many cores the process had before that. Otherwise 0."""
    return count_bound_cores()
