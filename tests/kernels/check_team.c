/* Checks team.h's barrier and its sharing of tiles; .ci/cross builds it.
 *
 * With SWEEPS_ONLY or MAIN_ONLY it compiles to one half, so that the sweeps can be in MSVC's
 * dialect while the threads come from GNU OpenMP. Prints "team ok", or exits with 1.
 */
#include "team.h"

enum { MOST_THREADS = 4, TILES = 64, SWEEPS = 300 };

typedef struct {
    Team team;
    int visits[TILES];
    int faults[MOST_THREADS], stolen[MOST_THREADS];
} Trial;

void run_sweeps(Trial *trial);

#ifndef MAIN_ONLY

static void dawdle(double seconds)
{
    for (const double start = omp_get_wtime(); omp_get_wtime() - start < seconds;) continue;
}

/* The first member has half of the tiles. Now and then it is late, so that the others help it. */
void run_sweeps(Trial *trial)
{
    Member member = join_team(&trial->team);
    const int share = member.size == 1 ? 0 : TILES / 2 / (member.size - 1);
    const int end = TILES - share * (member.size - 1 - member.rank);
    const int first = member.rank == 0 ? 0 : end - share;
    for (int sweep = 1; sweep <= SWEEPS; sweep++) {
        assign_tiles(&member, first, end);
        if (sweep % 50 == 0) {
            wait_for_team(&member);
            if (member.rank == 0) dawdle(0.02);
        }
        for (int32_t tile; (tile = claim_tile(&member)) != NO_TILE;) {
            trial->visits[tile]++;
            trial->stolen[member.rank] += tile < first || tile >= end;
        }
        wait_for_team(&member);
        for (int tile = 0; tile < TILES; tile++)
            trial->faults[member.rank] += trial->visits[tile] != sweep;
        wait_for_team(&member);
    }
}

#endif
#ifndef SWEEPS_ONLY

#include <stdio.h>

static int fail(int threads, const char *fault)
{
    printf("%d threads: %s\n", threads, fault);
    return 1;
}

int main(void)
{
    static Trial trial;
    for (int threads = 1; threads <= MOST_THREADS; threads++) {
        memset(&trial, 0, sizeof trial);
        form_team(&trial.team, threads);
#pragma omp parallel num_threads(threads)
        run_sweeps(&trial);
        int faults = 0, stolen = 0;
        for (int rank = 0; rank < threads; rank++)
            faults += trial.faults[rank], stolen += trial.stolen[rank];
        if (faults || trial.visits[0] != SWEEPS) return fail(threads, "a tile is not taken once");
        if (threads == 1) continue;
        if (!stolen) return fail(threads, "no member helps another");
        if (mean_seconds_waited(&trial.team, threads) == 0) return fail(threads, "no wait counts");
    }
    puts("team ok");
    return 0;
}

#endif
