/* The threads of one parallel region. Without OpenMP, a team has one member. */
#ifndef PDLPX_TEAM_H
#define PDLPX_TEAM_H

#ifdef _OPENMP
#include <omp.h>
#define HAS_OPENMP 1
#else
#define HAS_OPENMP 0
#define omp_get_thread_num() 0
#define omp_get_num_threads() 1
#endif

/* Zero it before the region. The counters have a cache line each. */
typedef struct {
    unsigned arrived;
    char apart[64];
    unsigned round;
    char alone[64];
    long long microseconds_waited; /* by all members, in waits long enough to give way */
} Barrier;

typedef struct {
    int rank, size;
    Barrier *barrier;
} Member;

static inline Member join_team(Barrier *barrier)
{
    return (Member){omp_get_thread_num(), omp_get_num_threads(), barrier};
}

#if defined(_OPENMP) && defined(__GNUC__) && !defined(_WIN32)

#include <sched.h>

/* Some tens of microseconds: longer than a running member lags, far shorter than a time slice. */
enum { SPINS_BEFORE_YIELD = 1000 };

static inline int has_passed(const Barrier *barrier, unsigned round)
{
    return __atomic_load_n(&barrier->round, __ATOMIC_ACQUIRE) != round;
}

/* OpenMP's own barrier spins for milliseconds, which can keep the awaited thread off its core. This
 * one soon gives way, and it keeps count, so that the caller learns when the cores are taken. */
static inline void wait_for_team(Member member)
{
    if (member.size == 1) return;
    Barrier *barrier = member.barrier;
    const unsigned round = __atomic_load_n(&barrier->round, __ATOMIC_RELAXED);
    if (__atomic_add_fetch(&barrier->arrived, 1, __ATOMIC_ACQ_REL) == (unsigned)member.size) {
        __atomic_store_n(&barrier->arrived, 0, __ATOMIC_RELAXED);
        __atomic_store_n(&barrier->round, round + 1, __ATOMIC_RELEASE);
        return;
    }
    for (int spins = 0; spins < SPINS_BEFORE_YIELD; spins++) {
        if (has_passed(barrier, round)) return;
#if defined(__x86_64__)
        __builtin_ia32_pause();
#elif defined(__aarch64__)
        __asm__ volatile("isb");
#endif
    }
    const double since = omp_get_wtime();
    while (!has_passed(barrier, round)) sched_yield();
    const long long waited = (long long)(1e6 * (omp_get_wtime() - since));
    __atomic_add_fetch(&barrier->microseconds_waited, waited, __ATOMIC_RELAXED);
}

#else

static inline void wait_for_team(Member member)
{
    if (member.size == 1) return;
#ifdef _OPENMP
#pragma omp barrier
#endif
}

#endif

/* A forked child waits for ever on the pooled threads of GNU OpenMP, which it does not inherit.
 * Ending them before the fork lets both processes start new ones. LLVM's runtime sees to this. */
static inline void end_pooled_threads(void)
{
#if defined(_OPENMP) && defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 9
    omp_pause_resource_all(omp_pause_soft);
#endif
}

#endif
