/* The threads of one parallel region: how they share tiles, and how they wait for each other. */
#ifndef PDLPX_TEAM_H
#define PDLPX_TEAM_H

#include <stdint.h>
#include <string.h>

#include "counter.h"

#ifdef _OPENMP
#include <omp.h>
#define HAS_OPENMP 1
#else
#define HAS_OPENMP 0
#define omp_get_thread_num() 0
#define omp_get_num_threads() 1
#endif

enum { MAX_TEAM = 256, NO_TILE = -1 };

typedef struct {
    Counter arrived, round;
    Counter microseconds_waited; /* by all members, in waits long enough to give way */
    Counter unclaimed[MAX_TEAM]; /* each member's tiles: the first, and the end << 32 */
} Team;

typedef struct {
    Team *team;
    int rank, size;
    int32_t next, end; /* its own tiles, where nobody else can claim them */
    int helped;        /* how many members' tiles it has seen run out, its own first */
} Member;

/* Call this before the region. */
static inline void form_team(Team *team, int threads)
{
    memset(team, 0, (size_t)((char *)&team->unclaimed[threads] - (char *)team));
}

static inline Member join_team(Team *team)
{
    return (Member){team, omp_get_thread_num(), omp_get_num_threads(), 0, 0, 0};
}

static inline double mean_seconds_waited(const Team *team, int threads)
{
    return 1e-6 * (double)team->microseconds_waited.word / threads;
}

#if defined(_OPENMP) && defined(HAS_ATOMICS)

/* Some tens of microseconds: longer than a running member lags, far shorter than a time slice. */
enum { SPINS_BEFORE_YIELD = 1000, NEIGHBOURS_HELPED = 3 };

/* OpenMP's own barrier spins for milliseconds, which can keep the awaited thread off its core. This
 * one soon gives way, and it keeps count, so that the caller learns when the cores are taken. */
static inline void wait_for_team(const Member *member)
{
    if (member->size == 1) return;
    Team *team = member->team;
    const uint64_t round = peek(&team->round);
    if (increase(&team->arrived, 1) == (uint64_t)member->size) {
        publish(&team->arrived, 0);
        publish(&team->round, round + 1);
        return;
    }
    for (int spins = 0; spins < SPINS_BEFORE_YIELD; spins++) {
        if (peek(&team->round) != round) return;
        spin_once();
    }
    const double since = omp_get_wtime();
    while (peek(&team->round) == round) yield_core();
    increase(&team->microseconds_waited, (uint64_t)(1e6 * (omp_get_wtime() - since)));
}

/* Starts a sweep with the member's own tiles. A barrier must lie between two sweeps. */
static inline void assign_tiles(Member *member, int32_t first, int32_t end)
{
    member->next = first, member->end = end, member->helped = 0;
    if (member->size == 1) return;
    publish(&member->team->unclaimed[member->rank], (uint64_t)first | (uint64_t)end << 32);
}

/* A member claims its own tiles from the front, and then its neighbours' from the back. So cores of
 * unequal speed finish together, while nearly every tile stays in one core's cache. */
static inline int32_t claim_tile(Member *member)
{
    if (member->size == 1) return member->next < member->end ? member->next++ : NO_TILE;
    for (; member->helped < member->size && member->helped <= NEIGHBOURS_HELPED; member->helped++) {
        Counter *tiles = &member->team->unclaimed[(member->rank + member->helped) % member->size];
        const int is_own = member->helped == 0;
        for (uint64_t range = peek(tiles); (uint32_t)range < range >> 32; range = peek(tiles)) {
            const uint64_t rest = is_own ? range + 1 : range - ((uint64_t)1 << 32);
            if (replace_word(tiles, range, rest))
                return (int32_t)(is_own ? (uint32_t)range : rest >> 32);
        }
    }
    return NO_TILE;
}

#else

static inline void wait_for_team(const Member *member)
{
    if (member->size == 1) return;
#ifdef _OPENMP
#pragma omp barrier
#endif
}

static inline void assign_tiles(Member *member, int32_t first, int32_t end)
{
    member->next = first, member->end = end;
}

static inline int32_t claim_tile(Member *member)
{
    return member->next < member->end ? member->next++ : NO_TILE;
}

#endif

static inline int count_bound_cores(void)
{
#if defined(_OPENMP) && _OPENMP >= 201307
    if (omp_get_proc_bind() != omp_proc_bind_false) return omp_get_num_procs();
#endif
    return 0;
}

/* A forked child waits for ever on the pooled threads of GNU OpenMP, which it does not inherit.
 * Ending them before the fork lets both processes start new ones. LLVM's runtime sees to this. */
static inline void end_pooled_threads(void)
{
#if defined(_OPENMP) && defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 9
    omp_pause_resource_all(omp_pause_soft);
#endif
}

#endif
