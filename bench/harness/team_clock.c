/* Preloaded in place of GNU OpenMP's entry to a parallel region. It runs each region on the calling
 * thread alone, and stops a clock during those that asked for a team. */
#include <time.h>

static double seconds_in_teams;

static double cpu_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void GOMP_parallel(void (*region)(void *), void *data, unsigned threads, unsigned flags)
{
    (void)flags;
    const double began = threads > 1 ? cpu_seconds() : 0;
    region(data);
    if (threads > 1) seconds_in_teams += cpu_seconds() - began;
}

double team_seconds(void) { return seconds_in_teams; }

double serial_seconds(void) { return cpu_seconds() - seconds_in_teams; }
