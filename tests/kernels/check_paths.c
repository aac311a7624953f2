/* Runs every function of every usable Path against a plain reference; .ci/cross builds it.
 *
 * Prints one line for each path: its name, and a digest of all its results, which must be the same
 * for all paths and processors. Exits with 1 at the first wrong result.
 */
#include <inttypes.h>
#include <math.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tile.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

enum { MAX_WIDTH = 5, MAX_SLOTS = TILE_ROWS * MAX_WIDTH * LANES, BASE = 11, COLUMNS = 200000 };

/* Around the edges of a vector, of a slice and of a tile. */
static const int SIZES[] = {1, 2, 3, 7, 8, 9, 31, 100, TILE_ROWS - 1, TILE_ROWS};
static const double UNTOUCHED = 12345.0;

static uint64_t random_state, digest;
static char current_case[100];

static uint32_t below(uint32_t limit)
{
    random_state = random_state * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)(random_state >> 32) % limit;
}

/* In (-2, 2) with a full mantissa, so that a changed order of operations changes the digest. */
static double any_number(void) { return ((double)below(2000000) - 999999.5) / 500001.0; }

static void fill(double *vector, int count)
{
    for (int i = 0; i < count; i++) vector[i] = any_number();
}

static void expect_within(double error, const char *what, double actual, double expected)
{
    const int is_close = isfinite(expected) && fabs(actual - expected) <= error;
    if (actual != expected && !is_close) {
        fprintf(stderr, "%s: %s is %.17g, not %.17g\n", current_case, what, actual, expected);
        exit(1);
    }
    uint64_t bits;
    memcpy(&bits, &actual, sizeof bits);
    digest = (digest ^ bits) * 1099511628211u;
    digest ^= digest >> 32;
}

static void expect(const char *what, double actual, double expected)
{
    expect_within(1e-12 * (1 + fabs(expected)), what, actual, expected);
}

/* Products */

static double v[BASE + COLUMNS + LANES];
static float single_v[COUNT(v)];
static int32_t widths[TILE_ROWS], corrections[MAX_SLOTS];
static double staged[MAX_SLOTS];
static union {
    int64_t run[MAX_SLOTS / LANES];
    uint16_t u16[MAX_SLOTS];
    uint32_t u32[MAX_SLOTS + 2 * TILE_ROWS];
} indices;
static union {
    int8_t i8[MAX_SLOTS];
    float f32[MAX_SLOTS];
    double f64[MAX_SLOTS];
    struct {
        double table[CODES];
        float floats[CODES];
        uint16_t place[MAX_SLOTS];
    } coded;
} values;

/* Each of these two draws one slot's part of an entry, stores it in the tile's form and returns it. */
static int64_t draw_index(IndexType type, int slot)
{
    if (type == INDEX_U16) return indices.u16[slot] = (uint16_t)below(1 << 16);
    if (type == INDEX_U32) return indices.u32[slot] = below(COLUMNS);
    if (slot % LANES == 0) indices.run[slot / LANES] = below(COLUMNS);
    return indices.run[slot / LANES] + slot % LANES;
}

static double draw_value(ValueType type, int slot)
{
    const double value = below(5) ? any_number() : 0.0; /* zeros stand for padding */
    if (type == VALUE_I8) return values.i8[slot] = (int8_t)(63.9 * value);
    if (type == VALUE_F32) return values.f32[slot] = (float)value;
    if (type == VALUE_F64) return values.f64[slot] = value;
    if (type == VALUE_SPLIT) {
        const double nearest = values.f32[slot] = (float)value;
        int64_t exact_bits, nearest_bits;
        memcpy(&exact_bits, &value, sizeof value);
        memcpy(&nearest_bits, &nearest, sizeof nearest);
        corrections[slot] = (int32_t)(exact_bits - nearest_bits);
        return value;
    }
    if (type == VALUE_CODED) {
        for (int code = 0; slot == 0 && code < CODES; code++)
            values.coded.floats[code] = (float)(values.coded.table[code] = any_number());
        return values.coded.table[values.coded.place[slot] = (uint16_t)below(CODES)];
    }
    if (slot % LANES == 0) values.f64[slot / LANES] = value;
    return values.f64[slot / LANES];
}

static double fold(Reduction reduction, double total, double term)
{
    switch (reduction) {
    case SUM: return total + term;
    case ABS_SUM: return total + fabs(term);
    case ABS_MAX: return fmax(total, fabs(term));
    default: return term == 0.0 ? total : fmin(total, fabs(term));
    }
}

static void draw_slices(const Tile *tile, Reduction reduction, double *expected)
{
    const int slices = tile->shape == ALONG ? tile->rows : (tile->rows + LANES - 1) / LANES;
    for (int slice = 0, slot = 0; slice < slices; slice++) {
        widths[slice] = (int32_t)below(MAX_WIDTH + 1);
        for (int k = 0; k < widths[slice] * LANES; k++, slot++) {
            const int row = tile->shape == ALONG ? slice : slice * LANES + k % LANES;
            const double a = draw_value(tile->value_type, slot);
            const double x = v[BASE + draw_index(tile->index_type, slot)];
            expected[row] = fold(reduction, expected[row], a * x);
        }
    }
}

static void draw_mixed_slices(const Tile *tile, Reduction reduction, double *expected)
{
    const int slices = tile->shape == ALONG ? tile->rows : (tile->rows + LANES - 1) / LANES;
    for (int slice = 0, slot = 0, word = 0; slice < slices; slice++) {
        const uint32_t width = widths[slice] = (int32_t)below(MAX_WIDTH + 1);
        const uint32_t shared = indices.u32[word++] = below(width + 1);
        const uint32_t runs = indices.u32[word++] = below(width - shared + 1);
        for (uint32_t k = 0; k < width * LANES; k++, slot++) {
            const uint32_t step = k / LANES, lane = k % LANES;
            if (step >= shared + runs || lane == 0) draw_index(INDEX_U32, word++);
            const uint32_t col = indices.u32[word - 1] + (step - shared < runs ? lane : 0);
            const int row = tile->shape == ALONG ? slice : slice * LANES + (int)lane;
            const double a = draw_value(tile->value_type, slot);
            expected[row] = fold(reduction, expected[row], a * v[BASE + col]);
        }
    }
}

static void draw_pieces(const Tile *tile, Reduction reduction, double *expected)
{
    for (int row = 0, slot = BASE; row < tile->rows; row++) {
        widths[row] = (int32_t)below(MAX_WIDTH + 1);
        for (int k = 0; k < widths[row]; k++, slot++) {
            values.f64[slot] = reduction == SUM ? any_number() : fabs(any_number());
            expected[row] = fold(reduction, expected[row], values.f64[slot]);
        }
    }
}

static void draw_copies(const Tile *tile, double *expected)
{
    for (int row = 0; row < tile->rows; row++) expected[row] = values.f64[BASE + row] = any_number();
}

/* Every band is sparse, so a staged panel must not look at v. */
static void draw_panel(const Tile *tile, Reduction reduction, double *expected)
{
    const int bands = COLUMNS / BAND_COLUMNS;
    widths[0] = 0, widths[bands + 1] = -1;
    for (int band = 0; band < bands; band++) {
        widths[band + 1] = widths[band] + (int32_t)below(MAX_WIDTH * tile->rows);
        for (int slot = widths[band]; slot < widths[band + 1]; slot++) {
            const int row = indices.u16[slot] = (uint16_t)below(tile->rows);
            const double a = draw_value(tile->value_type, slot);
            double x = v[band * BAND_COLUMNS + draw_index(INDEX_U16, tile->index_base + slot)];
            if (tile->staged) x = staged[slot] = any_number();
            expected[row] = fold(reduction, expected[row], a * x);
        }
    }
}

static void draw_tile(const Tile *tile, Reduction reduction, double *expected)
{
    switch (tile->shape) {
    case JOINED: draw_pieces(tile, reduction, expected); break;
    case COPIED: draw_copies(tile, expected); break;
    case PANEL: draw_panel(tile, reduction, expected); break;
    default:
        if (tile->index_type == INDEX_MIXED) draw_mixed_slices(tile, reduction, expected);
        else draw_slices(tile, reduction, expected);
    }
}

/* Of the tile that was last drawn. Its terms are up to 256 with int8 values, and else up to 4. */
static void check_single_product(const Path *path, Tile tile, const double *expected)
{
    static float results[BASE + MAX_WIDTH * TILE_ROWS];
    if (tile.shape == JOINED || tile.shape == COPIED) {
        for (size_t k = 0; k < COUNT(results); k++) results[k] = (float)values.f64[k];
        tile.values = results;
    }
    static float single_staged[MAX_SLOTS];
    if (tile.staged) {
        for (int k = 0; k < MAX_SLOTS; k++) single_staged[k] = (float)staged[k];
        tile.staged = single_staged;
    }
    float out[TILE_ROWS];
    path->moves->multiply(&tile, single_v, out);
    const double error = tile.value_type == VALUE_I8 ? 1e-3 : 2e-5;
    for (int i = 0; i < tile.rows; i++) expect_within(error, "a single row", out[i], expected[i]);
}

static void check_product(const Path *path, const Tile *tile, Reduction reduction)
{
    snprintf(current_case, sizeof current_case,
             "%s, %d rows, shape %d, index type %d, value type %d, reduction %d", path->name,
             tile->rows, tile->shape, tile->index_type, tile->value_type, reduction);
    double expected[TILE_ROWS], out[TILE_ROWS + 1];
    for (int i = 0; i < TILE_ROWS; i++) expected[i] = reduction == ABS_MIN ? INFINITY : 0.0;
    for (int i = 0; i <= TILE_ROWS; i++) out[i] = UNTOUCHED;
    draw_tile(tile, reduction, expected);
    path->reduce(tile, reduction, v, out);
    for (int i = 0; i < tile->rows; i++) expect("a row", out[i], expected[i]);
    expect("the word after the output", out[(tile->rows + LANES - 1) / LANES * LANES], UNTOUCHED);
    if (reduction == SUM) check_single_product(path, *tile, expected);
}

static void check_value_types(const Path *path, Tile tile)
{
    const ValueType absent = tile.shape == PANEL ? VALUE_SPLIT : VALUE_CODED;
    for (tile.value_type = VALUE_SHARED; tile.value_type <= VALUE_CODED; tile.value_type++)
        for (int reduction = SUM; reduction <= ABS_MIN && tile.value_type != absent; reduction++)
            check_product(path, &tile, reduction);
}

static void check_products(const Path *path, int rows)
{
    Tile tile = {.indices = &indices, .values = &values, .corrections = corrections,
                 .widths = widths, .rows = rows, .index_base = BASE};
    for (tile.shape = ACROSS; tile.shape < PANEL; tile.shape++)
        for (tile.index_type = INDEX_RUN; tile.index_type <= INDEX_MIXED; tile.index_type++)
            check_value_types(path, tile);
    tile.index_base = MAX_SLOTS / 2;
    check_value_types(path, tile);
    tile.staged = staged;
    check_value_types(path, tile);
}

/* Updates */

static const double STEP = 0.7, PULL = 0.9, SUM_WEIGHT = 0.3;

/* A struct, so that assignment copies it. The last word shows a write past a full tile. */
typedef struct {
    double at[TILE_ROWS + 1];
} Vector;

static Vector any_vector(void)
{
    Vector vector;
    fill(vector.at, TILE_ROWS + 1);
    return vector;
}

static void expect_vector(const char *what, const Vector *actual, const Vector *expected)
{
    for (int i = 0; i <= TILE_ROWS; i++) expect(what, actual->at[i], expected->at[i]);
}

/* Free, one-sided, two-sided and fixed coordinates. */
static Coordinates any_coordinates(int count)
{
    static double cost[TILE_ROWS], lower[TILE_ROWS], upper[TILE_ROWS];
    static float metric[TILE_ROWS];
    for (int i = 0; i < count; i++) {
        const double middle = any_number(), radius = below(3);
        cost[i] = any_number();
        lower[i] = below(3) ? middle - radius : -INFINITY;
        upper[i] = below(3) ? middle + radius : INFINITY;
        metric[i] = (float)(2.5 + any_number());
    }
    return (Coordinates){.cost = cost, .lower = lower, .upper = upper, .metric = metric,
                         .count = count};
}

static double clip(const Coordinates *side, int i, double value)
{
    return fmin(fmax(value, side->lower[i]), side->upper[i]);
}

static double primal_step(const Coordinates *cols, int j, double x, double aty)
{
    return clip(cols, j, x - STEP * cols->metric[j] * (cols->cost[j] - aty));
}

/* By Moreau's identity, which is not the form that the kernels use. */
static double dual_step(const Coordinates *rows, int i, double y, double ax)
{
    const double step = STEP * rows->metric[i], shifted = ax - y / step;
    return step * (clip(rows, i, shifted) - shifted);
}

static void check_halpern_primal(const Path *path, const Coordinates *cols)
{
    const Vector anchor = any_vector();
    Vector reflected = any_vector(), product = any_vector();
    Vector expected_reflected = reflected, stepped = product;
    for (int j = 0; j < cols->count; j++) {
        const double x = PULL * reflected.at[j] + (1 - PULL) * anchor.at[j];
        stepped.at[j] = primal_step(cols, j, x, product.at[j]);
        expected_reflected.at[j] = 2 * stepped.at[j] - x;
    }
    path->halpern_primal(cols, STEP, PULL, anchor.at, reflected.at, product.at);
    expect_vector("halpern_primal's reflection", &reflected, &expected_reflected);
    expect_vector("halpern_primal's step", &product, &stepped);
}

static void check_halpern_dual(const Path *path, const Coordinates *rows)
{
    const Vector anchor = any_vector();
    Vector y = any_vector(), product = any_vector();
    Vector expected_y = y, stepped = product;
    for (int i = 0; i < rows->count; i++) {
        stepped.at[i] = dual_step(rows, i, y.at[i], product.at[i]);
        expected_y.at[i] = PULL * (2 * stepped.at[i] - y.at[i]) + (1 - PULL) * anchor.at[i];
    }
    path->halpern_dual(rows, STEP, PULL, anchor.at, y.at, product.at);
    expect_vector("halpern_dual's y", &y, &expected_y);
    expect_vector("halpern_dual's step", &product, &stepped);
}

/* A step on the move from an anchor must end where the step on the point does. */
static void check_move(const Path *path, const Coordinates *side, int is_dual)
{
    const double unit = 0x1p-40;
    const Vector anchor = any_vector(), at_anchor = any_vector();
    float offset[TILE_ROWS], lower[TILE_ROWS], upper[TILE_ROWS], move[TILE_ROWS], product[TILE_ROWS];
    double expected[TILE_ROWS];
    for (int i = 0; i < side->count; i++) {
        const double z0 = anchor.at[i], dz = any_number(), change = any_number();
        const double bounded = is_dual ? at_anchor.at[i] : z0, whole = at_anchor.at[i] + change;
        offset[i] = (float)((is_dual ? -z0 : side->cost[i] - at_anchor.at[i]) / unit);
        lower[i] = (float)((side->lower[i] - bounded) / unit);
        upper[i] = (float)((side->upper[i] - bounded) / unit);
        move[i] = (float)(dz / unit);
        product[i] = (float)(change / unit);
        expected[i] = is_dual ? PULL * (2 * (dual_step(side, i, z0 + dz, whole) - z0) - dz)
                              : 2 * (primal_step(side, i, z0 + PULL * dz, whole) - z0) - PULL * dz;
    }
    const Shifted shifted = {offset, lower, upper, side->metric, 0, side->count};
    (is_dual ? path->moves->dual : path->moves->primal)(&shifted, STEP, PULL, move, product);
    for (int i = 0; i < side->count; i++) expect_within(2e-5, "a move", unit * move[i], expected[i]);
}

static void expect_sums(StepSums actual, const Coordinates *side, const double *before,
                        const double *after, const double *a_dx)
{
    double movement = 0.0, interaction = 0.0;
    for (int i = 0; i < side->count; i++) {
        const double change = after[i] - before[i];
        movement += change * change / side->metric[i];
        if (a_dx) interaction += change * a_dx[i];
    }
    expect("the movement", actual.movement, movement);
    expect("the interaction", actual.interaction, interaction);
}

static void check_pdhg(const Path *path, const Coordinates *side, int is_dual)
{
    const Vector current = any_vector(), product = any_vector(), next_product = any_vector();
    Vector next = any_vector(), sum = any_vector();
    Vector expected_next = next, expected_sum = sum, a_dx = {{0}};
    for (int i = 0; i < side->count; i++) {
        const double extrapolated = 2 * next_product.at[i] - product.at[i];
        expected_next.at[i] = is_dual ? dual_step(side, i, current.at[i], extrapolated)
                                      : primal_step(side, i, current.at[i], product.at[i]);
        expected_sum.at[i] += SUM_WEIGHT * current.at[i];
        a_dx.at[i] = next_product.at[i] - product.at[i];
    }
    const PdhgVectors vectors = {current.at, next.at, sum.at, SUM_WEIGHT};
    const StepSums sums = is_dual ? path->pdhg_dual(side, STEP, vectors, product.at, next_product.at)
                                  : path->pdhg_primal(side, STEP, vectors, product.at);
    expect_vector(is_dual ? "pdhg_dual's step" : "pdhg_primal's step", &next, &expected_next);
    expect_vector("the weighted sum", &sum, &expected_sum);
    expect_sums(sums, side, current.at, next.at, is_dual ? a_dx.at : NULL);
}

static void check_step_sums(const Path *path, const Coordinates *side, const double *a_dx)
{
    const Vector before = any_vector(), after = any_vector();
    expect_sums(path->step_sums(side, before.at, after.at, a_dx), side, before.at, after.at, a_dx);
}

static void check_updates(const Path *path, int count)
{
    snprintf(current_case, sizeof current_case, "%s, %d coordinates", path->name, count);
    const Coordinates side = any_coordinates(count);
    const Vector a_dx = any_vector();
    check_halpern_primal(path, &side);
    check_halpern_dual(path, &side);
    check_move(path, &side, 0);
    check_move(path, &side, 1);
    check_pdhg(path, &side, 0);
    check_pdhg(path, &side, 1);
    check_step_sums(path, &side, NULL);
    check_step_sums(path, &side, a_dx.at);
}

_Static_assert(offsetof(Path, blocks) == 8 * sizeof(void *) && sizeof(MoveLoops) == 3 * sizeof(void *),
               "a new function of Path needs a check here");

int main(void)
{
    const Path *paths[] = {pdlpx_avx2_path(), pdlpx_vector_path(), pdlpx_portable_path()};
    for (size_t p = 0; p < COUNT(paths); p++) {
        if (!paths[p]) continue;
        random_state = digest = 1;
        fill(v, COUNT(v));
        for (size_t j = 0; j < COUNT(v); j++) single_v[j] = (float)v[j];
        for (size_t s = 0; s < COUNT(SIZES); s++) {
            check_products(paths[p], SIZES[s]);
            check_updates(paths[p], SIZES[s]);
        }
        printf("%s %016" PRIx64 "\n", paths[p]->name, digest);
    }
    return 0;
}
