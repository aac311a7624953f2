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


cdef inline int team_size(int64_t work, int threads) noexcept nogil:
    """At most `threads`, and no more than can each get several microseconds of the work.

    Work is counted in matrix entries, which take about half a nanosecond each.
    """
    return max(1, min(threads, work // 16_000, <int>MAX_TEAM))
