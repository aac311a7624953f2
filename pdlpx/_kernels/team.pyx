"""What Python needs to know about OpenMP."""

cdef extern from "team.h" nogil:
    bint HAS_OPENMP
    void end_pooled_threads()
    int count_bound_cores()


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
