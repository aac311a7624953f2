/* The dense blocks of a sparse factor LDL'. */
#ifndef PDLPX_BLOCK_H
#define PDLPX_BLOCK_H

#include <stdint.h>

/* A multiple of LANES. Two square blocks of this width fit in any second-level cache. */
enum { MOST_WIDTH = 96 };

/* Consecutive columns of L that have one pattern, stored row by row. The loops may read up to
 * LANES numbers past a row's end, and ignore them if they are finite. */
typedef struct {
    double *square; /* the diagonal block; NULL if the columns do not touch each other */
    double *below;  /* height x width */
    double *pivots;
    const int32_t *rows; /* of `below`, ascending */
    int32_t first, width, height;
} Block;

/* The block that is being computed. */
typedef struct {
    double *const *lines; /* where it stores each row of the matrix that it has */
    double *mass;         /* for each column, the sum of |term| over the terms of its pivot */
    int32_t first, width;
} Target;

/* Returns the pivot to use for a column, given the one that was computed. */
typedef double (*PivotRule)(void *context, int32_t column, double pivot, double mass);

typedef struct {
    void (*update)(const Block *source, int32_t start, int32_t count, int32_t from, int32_t to,
                   const Target *target, double *strips);
    void (*factorize_square)(const Block *block, const double *mass, PivotRule rule, void *context,
                             double *strips);
    void (*divide_below)(const Block *block, int32_t from, int32_t to, const double *strips);
    void (*forward)(const Block *block, double *x);
    void (*backward)(const Block *block, double *x);
} BlockLoops;

#endif
