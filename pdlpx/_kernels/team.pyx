"""What Python needs to know about OpenMP."""

cdef extern from "team.h" nogil:
    bint HAS_OPENMP
    void end_pooled_threads()


def has_openmp():
    return HAS_OPENMP


def prepare_for_fork():
    with nogil:
        end_pooled_threads()


def threads_for(work, threads):
    """How many of the threads a sweep with this much work uses."""
    return team_size(work, threads)
