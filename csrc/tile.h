/* The sliced matrix layout, and the table of inner loops that work on it.
 *
 * A slice is `width` steps of LANES entries, padded with zeros. A tile is a run of slices that
 * covers at most TILE_ROWS consecutive rows, so that its part of a product stays in the first-level
 * cache until an update consumes it. Each tile stores its indices and values in the narrowest type
 * that loses nothing.
 */
#ifndef PDLPX_TILE_H
#define PDLPX_TILE_H

#include <stdint.h>

#include "block.h"

enum { LANES = 8, TILE_ROWS = 256, BAND_COLUMNS = 65536, CODES = 4096 };

/* A panel with fewer entries in a band would use only one number of most cache lines it fetches. */
enum { SPARSE_BAND = BAND_COLUMNS / 8 };

typedef enum {
    ACROSS, /* a slice is LANES rows of like length, one in each lane */
    ALONG,  /* a slice is one row, dealt out over the lanes */
    /* These two read results of the same pass, in its precision: `values` from `index_base` on. */
    JOINED, /* very long rows: the results of each row's `width` pieces */
    COPIED, /* rows of a panel: their results */
    /* No slices, and up to 65,536 rows. Entries come band by band of columns. `widths` tells where
     * each band begins and the last ends, and then holds -1. `indices` has a uint16 row for each
     * entry, and from `index_base` on each entry's uint16 column in its band. */
    PANEL
} Shape;

/* Neighbouring rows of a model often repeat one pattern. Then a step needs one index, the first of
 * a run of columns, or one value for all its lanes. */
typedef enum {
    INDEX_RUN,
    INDEX_U16,
    INDEX_U32,
    /* For dense blocks among sparse entries. A slice begins with the steps whose lanes share one
     * column, goes on with runs, and ends with gathers. Its uint32 words are the numbers of the first
     * two kinds, one index for each such step, and LANES for each gather. */
    INDEX_MIXED
} IndexType;
typedef enum {
    VALUE_SHARED,
    VALUE_I8,
    VALUE_F32,
    VALUE_F64,
    /* Not in panels: the nearest floats, which are all that single precision reads. Adding an
     * int32 from `corrections` to the bits of such a float, as a double, gives the exact value. */
    VALUE_SPLIT,
    /* In panels only: a table of CODES doubles, the same as floats, and each entry's uint16 place. */
    VALUE_CODED
} ValueType;

/* What a pass makes of the terms a_ij v_j of a row. The last three serve scaling, with v > 0. */
typedef enum { SUM, ABS_SUM, ABS_MAX, ABS_MIN } Reduction;

typedef struct {
    void *indices; /* counted from index_base */
    void *values;
    int32_t *corrections;
    /* A panel may find v_j for the entries of its sparse bands here, by entry, in the precision of
     * the pass. They are then gathered beforehand, for many panels at once. */
    void *staged;
    int32_t *widths; /* one for each slice */
    int32_t first_row, rows, index_base;
    uint8_t shape, index_type, value_type;
} Tile;

/* One side of the LP on one tile: its columns or its rows. Rows have no cost. A coordinate's step
 * is the common step times its metric, the square of its scale factor. */
typedef struct {
    const double *cost, *lower, *upper;
    const float *metric;
    int32_t first, count;
} Coordinates;

typedef struct {
    double movement;    /* ||next - current||^2 in the metric */
    double interaction; /* dy'A dx; rows only */
} StepSums;

/* One side's vectors in a PDHG step, each from the tile's first coordinate on. */
typedef struct {
    const double *current;
    double *next;
    double *sum; /* gains sum_weight * current */
    double sum_weight;
} PdhgVectors;

/* Coordinates as seen from an anchor (x0, y0), in single precision. */
typedef struct {
    const float *offset;        /* c - A'y0 for columns, -y0 for rows */
    const float *lower, *upper; /* the bounds less x0, or less Ax0 */
    const float *metric;
    int32_t first, count;
} Shifted;

/* The Halpern iteration on the move from the anchor, in single precision. */
typedef struct {
    void (*multiply)(const Tile *tile, const float *v, float *out);
    void (*primal)(const Shifted *cols, float tau, float pull, float *reflected,
                   const float *product);
    void (*dual)(const Shifted *rows, float sigma, float pull, float *dy, const float *product);
} MoveLoops;

extern const MoveLoops pdlpx_avx2_moves, pdlpx_vector_moves, pdlpx_portable_moves;

/* The inner loops, compiled once for each instruction set. All paths give the same bits. */
typedef struct {
    const char *name;
    /* `out` has room for the tile's rows, rounded up to a multiple of LANES. */
    void (*reduce)(const Tile *tile, Reduction reduction, const double *v, double *out);
    void (*halpern_primal)(const Coordinates *cols, double tau, double pull, const double *anchor,
                           double *reflected, double *product);
    void (*halpern_dual)(const Coordinates *rows, double sigma, double pull, const double *anchor,
                         double *y, double *product);
    StepSums (*pdhg_primal)(const Coordinates *cols, double tau, PdhgVectors x,
                            const double *product);
    StepSums (*pdhg_dual)(const Coordinates *rows, double sigma, PdhgVectors y,
                          const double *activity, const double *next_activity);
    StepSums (*step_sums)(const Coordinates *tile, const double *before, const double *after,
                          const double *a_dx);
    const MoveLoops *moves;
    BlockLoops blocks;
} Path;

/* Each returns NULL where the build or the processor lacks the instructions. */
const Path *pdlpx_avx2_path(void);
const Path *pdlpx_vector_path(void);
const Path *pdlpx_portable_path(void);

#endif
