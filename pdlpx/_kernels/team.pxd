from libc.stdint cimport int64_t


cdef extern from "team.h" nogil:
    ctypedef struct Barrier:
        unsigned arrived
        unsigned round
        long long microseconds_waited

    ctypedef struct Member:
        int rank
        int size

    Member join_team(Barrier* barrier)
    void wait_for_team(Member member)


cdef inline int team_size(int64_t work, int threads) noexcept nogil:
    """At most `threads`, and no more than can each get several microseconds of the work.

    Work is counted in matrix entries, which take about half a nanosecond each.
    """
    return max(1, min(threads, work // 16_000))


cdef inline Barrier new_barrier() noexcept nogil:
    cdef Barrier barrier
    barrier.arrived = barrier.round = barrier.microseconds_waited = 0
    return barrier


cdef inline double mean_seconds_waited(const Barrier* barrier, int threads) noexcept nogil:
    return 1e-6 * barrier.microseconds_waited / threads
