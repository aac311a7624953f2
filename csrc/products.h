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

INLINE Lanes corrected(const float *rounded, const int32_t *corrections)
{
    double exact[LANES];
    for (int i = 0; i < LANES; i++) {
        const double nearest = rounded[i];
        int64_t bits;
        memcpy(&bits, &nearest, sizeof bits);
        bits += corrections[i];
        memcpy(exact + i, &bits, sizeof bits);
    }
    return lanes_load_f64(exact);
}

INLINE Lanes values_at(ValueType type, const Tile *tile, int64_t step)
{
    const int64_t slot = LANES * step;
    switch (type) {
    case VALUE_SHARED: return lanes_splat((Real)((const double *)tile->values)[step]);
    case VALUE_I8: return lanes_load_i8((const int8_t *)tile->values + slot);
    case VALUE_F32: return lanes_load_f32((const float *)tile->values + slot);
    case VALUE_F64: return lanes_load_f64((const double *)tile->values + slot);
    default: return corrected((const float *)tile->values + slot, tile->corrections + slot);
    }
}

/* Reads one step's indices, and moves past them. */
INLINE Lanes gather_next(IndexType type, const char **indices, const Real *v)
{
    const void *index = *indices;
    switch (type) {
    case INDEX_RUN: *indices += sizeof(int64_t); return lanes_load(v + *(const int64_t *)index);
    case INDEX_U16: *indices += LANES * sizeof(uint16_t); return lanes_gather_u16(v, index);
    default: *indices += LANES * sizeof(uint32_t); return lanes_gather_u32(v, index);
    }
}

/* v + offset. Where GCC can see the sum, it adds the offset to every index instead. */
INLINE const Real *advanced(const Real *v, int64_t offset)
{
    const Real *volatile sum = v + offset;
    return sum;
}

INLINE void reduce_slices(const Tile *source, Reduction reduction, Shape shape,
                          IndexType index_type, ValueType value_type, const Real *v,
                          Real *restrict out)
{
    const Tile tile = *source;
    const int32_t slices = shape == ALONG ? tile.rows : (tile.rows + LANES - 1) / LANES;
    const char *indices = tile.indices;
    int64_t step = 0;
    v = advanced(v, tile.index_base);
    for (int32_t slice = 0; slice < slices; slice++) {
        const int64_t end = step + tile.widths[slice];
        Lanes total = lanes_splat(neutral(reduction));
        if (index_type == INDEX_MIXED) {
            const uint32_t *counts = (const uint32_t *)indices, *word = counts + 2;
            for (const int64_t shared_end = step + counts[0]; step < shared_end; step++) {
                const Lanes a = values_at(value_type, &tile, step);
                total = accumulate(reduction, total, lanes_multiply(a, lanes_splat(v[*word++])));
            }
            for (const int64_t runs_end = step + counts[1]; step < runs_end; step++) {
                const Lanes a = values_at(value_type, &tile, step);
                total = accumulate(reduction, total, lanes_multiply(a, lanes_load(v + *word++)));
            }
            indices = (const char *)word;
        }
        for (; step < end; step++) {
            const Lanes a = values_at(value_type, &tile, step);
            const Lanes x = gather_next(index_type, &indices, v);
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
    default: {
        const float *floats = (const float *)(doubles + CODES);
        const uint16_t code = ((const uint16_t *)(floats + CODES))[k];
        return sizeof(Real) == sizeof(float) ? floats[code] : (Real)doubles[code];
    }
    }
}

INLINE Real with_term(Reduction reduction, Real total, Real term)
{
    if (reduction != SUM) term = (Real)fabs(term);
    return combine(reduction, total, reduction == ABS_MIN && term == 0 ? INFINITY : term);
}

INLINE void reduce_panel(const Tile *tile, Reduction reduction, ValueType value_type,
                         const Real *v, Real *restrict out)
{
    const uint16_t *row = tile->indices, *col = row + tile->index_base;
    const void *values = tile->values;
    const Real *staged = tile->staged;
    for (int32_t i = 0; i < tile->rows; i++) out[i] = neutral(reduction);
    for (int64_t band = 0; tile->widths[band + 1] >= 0; band++) {
        const int64_t first = tile->widths[band], end = tile->widths[band + 1];
        const Real *band_of_v = advanced(v, band * BAND_COLUMNS);
        if (staged && end - first < SPARSE_BAND) {
            for (int64_t k = first; k < end; k++) {
                const Real term = value_at(value_type, values, k) * staged[k];
                out[row[k]] = with_term(reduction, out[row[k]], term);
            }
        } else {
            for (int64_t k = first; k < end; k++) {
                const Real term = value_at(value_type, values, k) * band_of_v[col[k]];
                out[row[k]] = with_term(reduction, out[row[k]], term);
            }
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
    case VALUE_F64: reduce_slices(tile, reduction, shape, index_type, VALUE_F64, v, out); break;
    default:
        if (tile->value_type == VALUE_F32 || sizeof(Real) == sizeof(float))
            reduce_slices(tile, reduction, shape, index_type, VALUE_F32, v, out);
        else reduce_slices(tile, reduction, shape, index_type, VALUE_SPLIT, v, out);
    }
}

INLINE void by_index_type(const Tile *tile, Reduction reduction, Shape shape, const Real *v,
                          Real *out)
{
    switch (tile->index_type) {
    case INDEX_RUN: by_value_type(tile, reduction, shape, INDEX_RUN, v, out); break;
    case INDEX_U16: by_value_type(tile, reduction, shape, INDEX_U16, v, out); break;
    case INDEX_U32: by_value_type(tile, reduction, shape, INDEX_U32, v, out); break;
    default: by_value_type(tile, reduction, shape, INDEX_MIXED, v, out);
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
