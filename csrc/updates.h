/* A path's loops in double precision: a tile's product, and the projected steps that consume it.
 * The steps are plain loops, which the compiler vectorises for the path. Follows products.h. */

KERNEL void reduce(const Tile *tile, Reduction reduction, const double *v, double *out)
{
    switch (reduction) {
    case SUM: by_shape(tile, SUM, v, out); break;
    case ABS_SUM: by_shape(tile, ABS_SUM, v, out); break;
    case ABS_MAX: by_shape(tile, ABS_MAX, v, out); break;
    default: by_shape(tile, ABS_MIN, v, out);
    }
}

/* x^ = clip(x - tau (c - A'y), l, u) */
INLINE double primal_step(const Coordinates *cols, int32_t j, double tau, double x, double aty)
{
    const double moved = x - tau * cols->metric[j] * (cols->cost[j] - aty);
    return smaller(larger(moved, cols->lower[j]), cols->upper[j]);
}

/* y^ = max(y + sigma (lc - Ax), 0) + min(y + sigma (uc - Ax), 0); an infinite bound adds 0. */
INLINE double dual_step(const Coordinates *rows, int32_t i, double sigma, double y, double ax)
{
    const double step = sigma * rows->metric[i];
    return larger(y + step * (rows->lower[i] - ax), 0.0) +
           smaller(y + step * (rows->upper[i] - ax), 0.0);
}

/* The sum of a tile's terms, in an order that does not depend on the path. */
INLINE double sum_terms(double *terms, int32_t count)
{
    Lanes total = lanes_splat(0.0);
    double lane[LANES];
    for (int32_t i = count; i % LANES; i++) terms[i] = 0.0;
    for (int32_t i = 0; i < count; i += LANES) total = lanes_add(total, lanes_load(terms + i));
    lanes_store(lane, total);
    return combine_lanes(SUM, lane);
}

/* Halpern's x = anchor + pull (reflected - anchor) is never stored: `reflected`, 2x^ - x, is what
 * A multiplies, and x follows from it. `product` brings A'y and takes x^ away. */
KERNEL void halpern_primal(const Coordinates *cols, double tau, double pull,
                           const double *restrict anchor, double *restrict reflected,
                           double *restrict product)
{
    const Coordinates tile = *cols;
    for (int32_t j = 0; j < tile.count; j++) {
        const double x = anchor[j] + pull * (reflected[j] - anchor[j]);
        const double stepped = primal_step(&tile, j, tau, x, product[j]);
        reflected[j] = stepped + (stepped - x);
        product[j] = stepped;
    }
}

/* y <- anchor + pull (2y^ - y - anchor). `product` brings A(2x^ - x) and takes y^ away. */
KERNEL void halpern_dual(const Coordinates *rows, double sigma, double pull,
                         const double *restrict anchor, double *restrict y,
                         double *restrict product)
{
    const Coordinates tile = *rows;
    for (int32_t i = 0; i < tile.count; i++) {
        const double stepped = dual_step(&tile, i, sigma, y[i], product[i]);
        y[i] = anchor[i] + pull * (stepped + (stepped - y[i]) - anchor[i]);
        product[i] = stepped;
    }
}

INLINE void add_to_average(PdhgVectors z, int32_t count)
{
    for (int32_t i = 0; i < count; i++) z.sum[i] += z.sum_weight * z.current[i];
}

KERNEL StepSums pdhg_primal(const Coordinates *cols, double tau, PdhgVectors x,
                            const double *restrict product)
{
    const Coordinates tile = *cols;
    double movement[TILE_ROWS];
    for (int32_t j = 0; j < tile.count; j++) {
        const double stepped = primal_step(&tile, j, tau, x.current[j], product[j]);
        const double dx = stepped - x.current[j];
        movement[j] = dx * dx / tile.metric[j];
        x.next[j] = stepped;
    }
    add_to_average(x, tile.count);
    return (StepSums){sum_terms(movement, tile.count), 0.0};
}

/* `activity` is Ax and `next_activity` is Ax^, which give both A(2x^ - x) and A dx. */
KERNEL StepSums pdhg_dual(const Coordinates *rows, double sigma, PdhgVectors y,
                          const double *restrict activity, const double *restrict next_activity)
{
    const Coordinates tile = *rows;
    double movement[TILE_ROWS], interaction[TILE_ROWS];
    for (int32_t i = 0; i < tile.count; i++) {
        const double a_dx = next_activity[i] - activity[i];
        const double stepped = dual_step(&tile, i, sigma, y.current[i], next_activity[i] + a_dx);
        const double dy = stepped - y.current[i];
        movement[i] = dy * dy / tile.metric[i];
        interaction[i] = dy * a_dx;
        y.next[i] = stepped;
    }
    add_to_average(y, tile.count);
    return (StepSums){sum_terms(movement, tile.count), sum_terms(interaction, tile.count)};
}

/* The sums of the step from `before` to `after`. Columns have no `a_dx`. */
KERNEL StepSums step_sums(const Coordinates *tile, const double *restrict before,
                          const double *restrict after, const double *restrict a_dx)
{
    double terms[TILE_ROWS];
    const int32_t count = tile->count;
    for (int32_t i = 0; i < count; i++)
        terms[i] = (after[i] - before[i]) * (after[i] - before[i]) / tile->metric[i];
    const double movement = sum_terms(terms, count);
    if (!a_dx) return (StepSums){movement, 0.0};
    for (int32_t i = 0; i < count; i++) terms[i] = (after[i] - before[i]) * a_dx[i];
    return (StepSums){movement, sum_terms(terms, count)};
}

#define PATH(name, moves)                                                                  \
    {name, reduce, halpern_primal, halpern_dual, pdhg_primal, pdhg_dual, step_sums, moves, \
     BLOCK_LOOPS}
