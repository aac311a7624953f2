from libc.stdint cimport int32_t, int64_t


cdef extern from "team.h" nogil:
    enum:
        MAX_TEAM
        NO_TILE

    ctypedef struct Team:
        pass

    ctypedef struct Member:
        int rank
        int size

    void form_team(Team* team, int threads)
    Member join_team(Team* team)
    double mean_seconds_waited(const Team* team, int threads)
    void wait_for_team(const Member* member)
    void assign_tiles(Member* member, int32_t first, int32_t end)
    int32_t claim_tile(Member* member)


# Work is counted in matrix entries, which take about half a nanosecond each.
cdef enum:
    AMPLE_SHARE = 16_000  # of a thread: several microseconds
    LEAST_SHARE = 1000


# Some consecutive lines. Parts are numbered from 0, and do not depend on the threads.
ctypedef struct Part:
    Py_ssize_t number, first, last

# Lines to be cut into parts of about `size` work. A line is `line_work`, plus its entries if
# `start` is not NULL.
ctypedef struct Cut:
    const int64_t* start
    Py_ssize_t lines
    int64_t line_work, size

ctypedef void (*Task)(void* data, Part part) noexcept nogil


cdef Cut cut_of(const int64_t* start, Py_ssize_t lines) noexcept nogil
cdef Py_ssize_t parts_in(Cut cut) noexcept nogil
cdef int share_out(Task task, void* data, Cut cut, int threads, poll) except -1
cdef int page_in(void* block, Py_ssize_t size, int threads, poll) except -1


cdef inline int team_size(int64_t work, int threads) noexcept nogil:
    """All of the threads, or one if the work is too little to share.

    GNU OpenMP ends the threads that a smaller team leaves over, and has to create them again.
    """
    threads = min(threads, <int>MAX_TEAM)
    return threads if threads > 1 and work >= max(2 * AMPLE_SHARE, LEAST_SHARE * threads) else 1
