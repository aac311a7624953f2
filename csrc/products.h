/* A tile times a vector, written once for every path and both precisions.
 *
 * The including file defines KERNEL (the attributes of a function), INLINE, the type `Real`, and
 * `Lanes` of it with their operations. A stored value is rounded to Real as it is loaded. The
 * dispatchers below pass each format on as a constant, so that the compiler makes one tight loop
 * for each.
 */
#include <math.h>
#include <string.h>

INLINE Real larger(Real a, Real b) { return a > b ? a : b; }
INLINE Real smaller(Real a, Real b) { return a < b ? a : b; }

INLINE Real neutral(Reduction reduction) { return reduction == ABS_MIN ? INFINITY : 0; }

INLINE Real combine(Reduction reduction, Real a, Real b)
{
    if (reduction == ABS_MAX) return larger(a, b);
    if (reduction == ABS_MIN) return smaller(a, b);
    return a + b;
}

INLINE Lanes accumulate(Reduction reduction, Lanes total, Lanes terms)
{
    if (reduction == SUM) return lanes_add(total, terms);
    if (reduction == ABS_SUM) return lanes_add(total, lanes_abs(terms));
    if (reduction == ABS_MAX) return lanes_max(total, lanes_abs(terms));
    return lanes_min(total, lanes_zero_to_infinity(lanes_abs(terms)));
}

INLINE Real combine_lanes(Reduction r, const Real *lane)
{
    return combine(r, combine(r, combine(r, lane[0], lane[4]), combine(r, lane[2], lane[6])),
                   combine(r, combine(r, lane[1], lane[5]), combine(r, lane[3], lane[7])));
}

INLINE Lanes values_at(ValueType type, const void *values, int64_t step)
{
    switch (type) {
    case VALUE_SHARED: return lanes_splat((Real)((const double *)values)[step]);
    case VALUE_I8: return lanes_load_i8((const int8_t *)values + LANES * step);
    case VALUE_F32: return lanes_load_f32((const float *)values + LANES * step);
    default: return lanes_load_f64((const double *)values + LANES * step);
    }
}

INLINE Lanes gather_at(IndexType type, const void *indices, int64_t step, const Real *v)
{
    switch (type) {
    case INDEX_RUN: return lanes_load(v + ((const int64_t *)indices)[step]);
    case INDEX_U16: return lanes_gather_u16(v, (const uint16_t *)indices + LANES * step);
    default: return lanes_gather_u32(v, (const uint32_t *)indices + LANES * step);
    }
}

/* v + offset. Where GCC can see the sum, it adds the offset to every index instead. */
INLINE const Real *advanced(const Real *v, int64_t offset)
{
    const Real *volatile sum = v + offset;
    return sum;
}

INLINE void reduce_slices(const Tile *tile, Reduction reduction, Shape shape, IndexType index_type,
                          ValueType value_type, const Real *v, Real *restrict out)
{
    const int32_t slices = shape == ALONG ? tile->rows : (tile->rows + LANES - 1) / LANES;
    const int32_t *widths = tile->widths;
    const void *indices = tile->indices, *values = tile->values;
    int64_t step = 0;
    v = advanced(v, tile->index_base);
    for (int32_t slice = 0; slice < slices; slice++) {
        Lanes total = lanes_splat(neutral(reduction));
#ifdef __GNUC__
#pragma GCC unroll 2
#endif
        for (const int64_t end = step + widths[slice]; step < end; step++) {
            const Lanes a = values_at(value_type, values, step);
            const Lanes x = gather_at(index_type, indices, step, v);
            total = accumulate(reduction, total, lanes_multiply(a, x));
        }
        if (shape == ALONG) {
            Real lane[LANES];
            lanes_store(lane, total);
            out[slice] = combine_lanes(reduction, lane);
        } else {
            lanes_store(out + LANES * slice, total);
        }
    }
}

INLINE const Real *results_for(const Tile *tile)
{
    return (const Real *)tile->values + tile->index_base;
}

INLINE void join_pieces(const Tile *tile, Reduction reduction, Real *out)
{
    const Real *piece = results_for(tile);
    for (int32_t i = 0; i < tile->rows; i++) {
        out[i] = neutral(reduction);
        for (int32_t k = 0; k < tile->widths[i]; k++) out[i] = combine(reduction, out[i], *piece++);
    }
}

INLINE Real value_at(ValueType type, const void *values, int64_t k)
{
    const double *doubles = values;
    switch (type) {
    case VALUE_SHARED: return (Real)doubles[k / LANES];
    case VALUE_I8: return ((const int8_t *)values)[k];
    case VALUE_F32: return ((const float *)values)[k];
    case VALUE_F64: return (Real)doubles[k];
    default: return (Real)doubles[((const uint16_t *)(doubles + CODES))[k]];
    }
}

INLINE void reduce_panel(const Tile *tile, Reduction reduction, ValueType value_type,
                         const Real *v, Real *restrict out)
{
    const uint16_t *pairs = tile->indices;
    const void *values = tile->values;
    int64_t k = 0;
    for (int32_t i = 0; i < tile->rows; i++) out[i] = neutral(reduction);
    for (int64_t band = 0; tile->widths[band] >= 0; band++) {
        const Real *band_of_v = advanced(v, band * BAND_COLUMNS);
        for (const int64_t end = k + tile->widths[band]; k < end; k++) {
            Real term = value_at(value_type, values, k) * band_of_v[pairs[2 * k + 1]];
            if (reduction != SUM) term = (Real)fabs(term);
            if (reduction == ABS_MIN && term == 0) term = INFINITY;
            out[pairs[2 * k]] = combine(reduction, out[pairs[2 * k]], term);
        }
    }
}

INLINE void panel_by_value_type(const Tile *tile, Reduction reduction, const Real *v, Real *out)
{
    switch (tile->value_type) {
    case VALUE_SHARED: reduce_panel(tile, reduction, VALUE_SHARED, v, out); break;
    case VALUE_I8: reduce_panel(tile, reduction, VALUE_I8, v, out); break;
    case VALUE_F32: reduce_panel(tile, reduction, VALUE_F32, v, out); break;
    case VALUE_F64: reduce_panel(tile, reduction, VALUE_F64, v, out); break;
    default: reduce_panel(tile, reduction, VALUE_CODED, v, out);
    }
}

INLINE void by_value_type(const Tile *tile, Reduction reduction, Shape shape, IndexType index_type,
                          const Real *v, Real *out)
{
    switch (tile->value_type) {
    case VALUE_SHARED: reduce_slices(tile, reduction, shape, index_type, VALUE_SHARED, v, out); break;
    case VALUE_I8: reduce_slices(tile, reduction, shape, index_type, VALUE_I8, v, out); break;
    case VALUE_F32: reduce_slices(tile, reduction, shape, index_type, VALUE_F32, v, out); break;
    default: reduce_slices(tile, reduction, shape, index_type, VALUE_F64, v, out);
    }
}

INLINE void by_index_type(const Tile *tile, Reduction reduction, Shape shape, const Real *v,
                          Real *out)
{
    switch (tile->index_type) {
    case INDEX_RUN: by_value_type(tile, reduction, shape, INDEX_RUN, v, out); break;
    case INDEX_U16: by_value_type(tile, reduction, shape, INDEX_U16, v, out); break;
    default: by_value_type(tile, reduction, shape, INDEX_U32, v, out);
    }
}

INLINE void by_shape(const Tile *tile, Reduction reduction, const Real *v, Real *out)
{
    switch (tile->shape) {
    case ACROSS: by_index_type(tile, reduction, ACROSS, v, out); break;
    case ALONG: by_index_type(tile, reduction, ALONG, v, out); break;
    case JOINED: join_pieces(tile, reduction, out); break;
    case COPIED: memcpy(out, results_for(tile), tile->rows * sizeof *out); break;
    default: panel_by_value_type(tile, reduction, v, out);
    }
}
