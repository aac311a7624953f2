/* Counts the edges that code built with -fsanitize-coverage=trace-pc takes, for readers.py. */

#include <stdint.h>
#include <string.h>

#define EDGE_BITS 16
#define EDGES (1 << EDGE_BITS)

static uint8_t hits[EDGES]; /* in the current run; stops at 255 */
static uint8_t seen[EDGES]; /* bit k: some run took the edge 2^k to 2^(k+1) - 1 times */
static uint64_t previous;

void __sanitizer_cov_trace_pc(void) {
    uint64_t address = (uintptr_t)__builtin_return_address(0);
    uint64_t block = (address * 0x9E3779B97F4A7C15ULL) >> (64 - EDGE_BITS);
    hits[block ^ previous] += hits[block ^ previous] < 255;
    previous = block >> 1; /* so that A to B differs from B to A */
}

/* Ends a run, and tells whether it did something new. */
int found_new_coverage(void) {
    int is_new = 0;
    for (int edge = 0; edge < EDGES; edge++) {
        if (hits[edge]) {
            uint8_t bit = 1 << (31 - __builtin_clz(hits[edge]));
            is_new |= !(seen[edge] & bit);
            seen[edge] |= bit;
        }
    }
    memset(hits, 0, sizeof hits);
    previous = 0;
    return is_new;
}

int edges_seen(void) {
    int count = 0;
    for (int edge = 0; edge < EDGES; edge++) count += seen[edge] != 0;
    return count;
}
