/* A path's loops in single precision: the Halpern steps of updates.h, on the move (dx, dy) from
 * the anchor. The anchor itself is then 0. Follows products.h. */

KERNEL void multiply(const Tile *tile, const float *v, float *out) { by_shape(tile, SUM, v, out); }

/* Moves are counted in a unit so small that less than one is nothing. This keeps subnormal numbers
 * out of every product; see pdlpx/_methods/pdhg/precision.py. */
INLINE float flushed(float move) { return fabsf(move) < 1 ? 0 : move; }

/* dx^ = clip(dx - tau (c - A'y0 - A'dy), l - x0, u - x0). `product` is A'dy. */
KERNEL void move_primal(const Shifted *cols, float tau, float pull, float *restrict reflected,
                        const float *restrict product)
{
    const Shifted tile = *cols;
    for (int32_t j = 0; j < tile.count; j++) {
        const float dx = pull * reflected[j];
        const float moved = dx - tau * tile.metric[j] * (tile.offset[j] - product[j]);
        const float stepped = smaller(larger(moved, tile.lower[j]), tile.upper[j]);
        reflected[j] = flushed(stepped + (stepped - dx));
    }
}

/* dy^ = clip(-y0, dy + sigma (lc - Ax0 - a), dy + sigma (uc - Ax0 - a)), which never adds a small
 * move to a large y0. `product` is a = A(2dx^ - dx). */
KERNEL void move_dual(const Shifted *rows, float sigma, float pull, float *restrict dy,
                      const float *restrict product)
{
    const Shifted tile = *rows;
    for (int32_t i = 0; i < tile.count; i++) {
        const float step = sigma * tile.metric[i];
        const float least = dy[i] + step * (tile.lower[i] - product[i]);
        const float most = dy[i] + step * (tile.upper[i] - product[i]);
        const float stepped = smaller(larger(tile.offset[i], least), most);
        dy[i] = flushed(pull * (stepped + (stepped - dy[i])));
    }
}

#define MOVE_LOOPS {multiply, move_primal, move_dual}
