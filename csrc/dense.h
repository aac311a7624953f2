/* The loops over the blocks of a factor LDL', written once for every path, like products.h.
 *
 * A *strip* is LANES rows of LD, transposed: strip[LANES k + j] = L[j][k] D[k]. Each entry of a
 * product with it is one sum over k, so it does not matter how rows are shared among threads.
 */
#include <math.h>
#include <string.h>

/* Inlining these would double the time of the build, and gain nothing. */
#ifdef __GNUC__
#define SHARED KERNEL __attribute__((noinline))
#elif defined(_MSC_VER)
#define SHARED KERNEL __declspec(noinline)
#else
#define SHARED KERNEL
#endif

/* Six rows of sums, a row of the strip and two operands fill the 16 registers of AVX2. */
enum { ABREAST = 6 };

INLINE int32_t lesser(int32_t a, int32_t b) { return a < b ? a : b; }

INLINE Lanes lanes_add_scaled(Lanes total, double factor, Lanes terms)
{
    return lanes_add(total, lanes_multiply(lanes_splat(factor), terms));
}

/* Which rows a strip holds. */
typedef struct {
    int32_t first, count;
    uint32_t start[LANES]; /* of each lane's row, from that of the first */
    double is_used[LANES];
    int32_t window; /* the target's column for lane 0, if the lanes are its next columns */
} Seating;

enum { NO_WINDOW = -1 };

INLINE Seating seated_in_order(int32_t first, int32_t count, int32_t width)
{
    Seating seats = {.first = first, .count = lesser(count, LANES), .window = NO_WINDOW};
    for (int32_t t = 0; t < seats.count; t++)
        seats.start[t] = (uint32_t)(t * width), seats.is_used[t] = 1;
    return seats;
}

/* Makes the negated strip, and for each lane the sum of L[j][k]^2 |D[k]|. */
SHARED void pack(const double *rows, const Seating *seats, int32_t depth, const double *pivots,
                 double *restrict strip, double *restrict mass)
{
    Lanes total = lanes_splat(0.0);
    for (int32_t k = 0; k < depth; k++) {
        const Lanes gathered = lanes_gather_u32(rows + k, seats->start);
        const Lanes l = lanes_multiply(gathered, lanes_load(seats->is_used));
        const Lanes scaled = lanes_multiply(l, lanes_splat(-pivots[k]));
        lanes_store(strip + LANES * k, scaled);
        total = lanes_add(total, lanes_abs(lanes_multiply(l, scaled)));
    }
    lanes_store(mass, total);
}

/* Deals the rows that are the target's columns `cols` out to strips, and returns their number.
 *
 * With empty lanes for the columns between them, a product is added to the target as one vector.
 * That is worth more strips if they are shallow. It never is for one column, as of a bundle. */
SHARED int32_t seat(const int32_t *cols, int32_t count, int32_t depth, const Target *target,
                    Seating *seats)
{
    const int32_t fewest = (count + LANES - 1) / LANES;
    int32_t strips = 0;
    for (int32_t j = 0; j < count && count > 1 && target->width >= LANES; strips++) {
        Seating *own = seats + strips;
        *own = (Seating){.first = j};
        own->window = lesser(cols[j] - target->first, target->width - LANES);
        for (int32_t t; j < count && (t = cols[j] - target->first - own->window) < LANES; j++)
            own->start[t] = (uint32_t)(own->count++ * depth), own->is_used[t] = 1;
    }
    if (strips && strips * (depth + 2) <= fewest * depth + 2 * count) return strips;
    for (int32_t s = 0; s < fewest; s++)
        seats[s] = seated_in_order(s * LANES, count - s * LANES, depth);
    return fewest;
}

/* sums <- `count` rows times a strip, with count <= ABREAST. */
SHARED void multiply_strip(const double *rows, int32_t count, int32_t width, int32_t depth,
                           const double *strip, Lanes *sums)
{
    const double *row[ABREAST];
    for (int32_t i = 0; i < ABREAST; i++) row[i] = rows + lesser(i, count - 1) * width;
    Lanes a = lanes_splat(0.0), b = a, c = a, d = a, e = a, f = a;
    for (int64_t k = 0; k < depth; k++) {
        const Lanes terms = lanes_load(strip + LANES * k);
        a = lanes_add_scaled(a, row[0][k], terms), b = lanes_add_scaled(b, row[1][k], terms);
        c = lanes_add_scaled(c, row[2][k], terms), d = lanes_add_scaled(d, row[3][k], terms);
        e = lanes_add_scaled(e, row[4][k], terms), f = lanes_add_scaled(f, row[5][k], terms);
    }
    sums[0] = a, sums[1] = b, sums[2] = c, sums[3] = d, sums[4] = e, sums[5] = f;
}

INLINE void add_sums(const Lanes *sums, int32_t count, double *const *lines, const Seating *seats,
                     const int32_t *cols, int32_t first_col)
{
    const int32_t window = seats->window;
    if (window != NO_WINDOW) {
        for (int32_t r = 0; r < count; r++)
            lanes_store(lines[r] + window, lanes_add(lanes_load(lines[r] + window), sums[r]));
        return;
    }
    double terms[ABREAST][LANES];
    for (int32_t r = 0; r < count; r++) lanes_store(terms[r], sums[r]);
    for (int32_t t = 0; t < seats->count; t++)
        for (int32_t r = 0; r < count; r++) lines[r][cols[t] - first_col] += terms[r][t];
}

/* Subtracts LDL' of the source from the target. The source's rows start .. start + count are
 * columns of the target, and its rows from .. to are the ones to update. */
KERNEL void update(const Block *source, int32_t start, int32_t count, int32_t from, int32_t to,
                   const Target *target, double *strips)
{
    const int32_t width = source->width, *cols = source->rows + start;
    Seating seats[MOST_WIDTH / LANES];
    const int32_t used = seat(cols, count, width, target, seats);
    for (int32_t s = 0; s < used; s++) {
        double mass[LANES];
        pack(source->below + (int64_t)(start + seats[s].first) * width, seats + s, width,
             source->pivots, strips + s * LANES * width, mass);
        for (int32_t t = 0, j = seats[s].first; t < LANES; t++)
            if (seats[s].is_used[t]) target->mass[cols[j++] - target->first] += mass[t];
    }
    for (int32_t i = from; i < to; i += ABREAST) {
        const int32_t m = lesser(ABREAST, to - i);
        double *lines[ABREAST];
        for (int32_t r = 0; r < m; r++) lines[r] = target->lines[source->rows[i + r]];
        for (int32_t s = 0; s < used && start + seats[s].first < i + m; s++) {
            Lanes sums[ABREAST];
            multiply_strip(source->below + (int64_t)i * width, m, width, width,
                           strips + s * LANES * width, sums);
            add_sums(sums, m, lines, seats + s, cols + seats[s].first, target->first);
        }
    }
}

/* Turns `count` entries of each of `m` rows into L's, given the `sums` from the columns before
 * them, the strip's rows for their own columns, and 1 / D. */
SHARED void substitute(double *rows, int32_t m, int32_t width, int32_t count, const Lanes *sums,
                       const double *strip, const double *inverses)
{
    double rest[ABREAST][LANES];
    for (int32_t r = 0; r < m; r++) lanes_store(rest[r], sums[r]);
    for (int32_t j = 0; j < count; j++) {
        const Lanes terms = lanes_load(strip + LANES * j);
        for (int32_t r = 0; r < m; r++) {
            const double l = rows[r * width + j] = (rows[r * width + j] + rest[r][j]) * inverses[j];
            lanes_store(rest[r], lanes_add_scaled(lanes_load(rest[r]), l, terms));
        }
    }
}

/* Computes columns j .. j + LANES of `count` rows, whose earlier columns are done. */
SHARED void divide_rows(const Block *block, double *rows, int32_t count, int32_t j,
                        const double *strips)
{
    const int32_t width = block->width, n = lesser(LANES, width - j);
    const double *strip = strips + j * width;
    double inverses[LANES];
    for (int32_t t = 0; t < n; t++) inverses[t] = 1 / block->pivots[j + t];
    for (int32_t i = 0; i < count; i += ABREAST) {
        Lanes sums[ABREAST];
        const int32_t m = lesser(ABREAST, count - i);
        multiply_strip(rows + i * width, m, width, j, strip, sums);
        substitute(rows + i * width + j, m, width, n, sums, strip + LANES * j, inverses);
    }
}

/* It leaves the strips that `divide_below` needs. */
KERNEL void factorize_square(const Block *block, const double *earlier_mass, PivotRule rule,
                             void *context, double *strips)
{
    const int32_t width = block->width;
    for (int32_t j = 0; j < width; j += LANES) {
        const int32_t n = lesser(LANES, width - j);
        double *rows = block->square + j * width, *strip = strips + j * width;
        double mass[LANES], inverses[LANES], terms[LANES];
        Lanes sums[2 * ABREAST];
        memset(strip + LANES * j, 0, sizeof(double) * LANES * n);
        const Seating seats = seated_in_order(j, n, width);
        pack(rows, &seats, j, block->pivots, strip, mass);
        for (int32_t i = 0; i < n; i += ABREAST)
            multiply_strip(rows + i * width, lesser(ABREAST, n - i), width, j, strip, sums + i);
        for (int32_t i = 0; i < n; i++) {
            double *entries = rows + i * width + j;
            substitute(entries, 1, width, i, sums + i, strip + LANES * j, inverses);
            lanes_store(terms, sums[i]);
            double pivot = entries[i] + terms[i], total = earlier_mass[j + i] + mass[i];
            for (int32_t k = 0; k < i; k++) {
                const double scaled = -entries[k] * block->pivots[j + k];
                strip[LANES * (j + k) + i] = scaled;
                pivot += entries[k] * scaled, total += fabs(entries[k] * scaled);
            }
            block->pivots[j + i] = rule(context, block->first + j + i, pivot, total);
            inverses[i] = 1 / block->pivots[j + i];
        }
        divide_rows(block, rows + n * width, width - j - n, j, strips);
    }
}

/* Solves X D L' = B for these rows below the square, a cacheful at a time. */
KERNEL void divide_below(const Block *block, int32_t from, int32_t to, const double *strips)
{
    for (int32_t i = from; i < to; i += 4 * ABREAST)
        for (int32_t j = 0; j < block->width; j += LANES)
            divide_rows(block, block->below + (int64_t)i * block->width,
                        lesser(4 * ABREAST, to - i), j, strips);
}

/* `v` is zero from `count` up to the next multiple of LANES. */
INLINE double padded_dot(const double *row, const double *v, int32_t count)
{
    Lanes total = lanes_multiply(lanes_load(row), lanes_load(v));
    for (int32_t k = LANES; k < count; k += LANES)
        total = lanes_add(total, lanes_multiply(lanes_load(row + k), lanes_load(v + k)));
    double lane[LANES];
    lanes_store(lane, total);
    return combine_lanes(SUM, lane);
}

/* The block's part of x <- inverse(LD) x. */
KERNEL void forward(const Block *block, double *x)
{
    const int32_t width = block->width;
    double known[MOST_WIDTH], *own = x + block->first;
    lanes_store(known + (width - 1) / LANES * LANES, lanes_splat(0.0));
    for (int32_t j = 0; j < width; j++) {
        double rest = own[j];
        if (block->square) {
            const double *row = block->square + j * width;
            const int32_t whole = j / LANES * LANES;
            if (whole) rest -= padded_dot(row, known, whole);
            for (int32_t k = whole; k < j; k++) rest -= row[k] * known[k];
        }
        known[j] = rest, own[j] = rest / block->pivots[j];
    }
    for (int64_t i = 0; i < block->height; i++)
        x[block->rows[i]] -= padded_dot(block->below + i * width, known, width);
}

/* The block's part of x <- inverse(L') x. */
KERNEL void backward(const Block *block, double *x)
{
    const int32_t width = block->width, *rows = block->rows;
    double sums[MOST_WIDTH], *own = x + block->first;
    for (int32_t k = 0; k < width; k += LANES) lanes_store(sums + k, lanes_splat(0.0));
    for (int32_t i = 0; i < block->height; i += 4) {
        const double *row[4];
        double known[4];
        for (int32_t r = 0; r < 4; r++) {
            const int32_t at = lesser(i + r, block->height - 1);
            row[r] = block->below + (int64_t)at * width, known[r] = at == i + r ? x[rows[at]] : 0;
        }
        for (int32_t k = 0; k < width; k += LANES) {
            Lanes total = lanes_multiply(lanes_splat(known[0]), lanes_load(row[0] + k));
            for (int32_t r = 1; r < 4; r++)
                total = lanes_add_scaled(total, known[r], lanes_load(row[r] + k));
            lanes_store(sums + k, lanes_add(lanes_load(sums + k), total));
        }
    }
    for (int32_t j = width - 1; j >= 0; j--) {
        const double known = own[j] -= sums[j];
        for (int32_t k = 0; block->square && k < j; k += LANES) {
            const Lanes row = lanes_load(block->square + j * width + k);
            lanes_store(sums + k, lanes_add_scaled(lanes_load(sums + k), known, row));
        }
    }
}

#define BLOCK_LOOPS {update, factorize_square, divide_below, forward, backward}
