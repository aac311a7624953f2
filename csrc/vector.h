/* Lanes of the including file's `Real` in 128-bit vectors, written with the vector types of GCC and
 * Clang. That file also defines ITEMS(f, i), the list of f(lane) for the lanes of vector i. */
#include <math.h>
#include <string.h>

#define KERNEL static
#define INLINE static inline __attribute__((always_inline))

typedef Real Vector __attribute__((vector_size(16)));
typedef __typeof__((Vector){0} < (Vector){0}) Mask;

enum { VECTORS = LANES * sizeof(Real) / sizeof(Vector) };

typedef struct {
    Vector part[VECTORS];
} Lanes;

#define PARTWISE(...)                                                   \
    {                                                                   \
        Lanes result;                                                   \
        _Pragma("GCC unroll 4")                                         \
        for (int i = 0; i < VECTORS; i++) result.part[i] = __VA_ARGS__; \
        return result;                                                  \
    }

#define SAME(lane) x
#define LOADED(lane) (Real)p[lane]
#define GATHERED(lane) v[index[lane]]

INLINE Vector splat(Real x) { return (Vector){ITEMS(SAME, 0)}; }

INLINE Vector choose(Mask mask, Vector yes, Vector no)
{
    return (Vector)((mask & (Mask)yes) | (~mask & (Mask)no));
}

INLINE Lanes lanes_splat(Real x) PARTWISE(splat(x))
INLINE Lanes lanes_load(const Real *p) PARTWISE((Vector){ITEMS(LOADED, i)})
INLINE Lanes lanes_load_f64(const double *p) PARTWISE((Vector){ITEMS(LOADED, i)})
INLINE Lanes lanes_load_f32(const float *p) PARTWISE((Vector){ITEMS(LOADED, i)})
INLINE Lanes lanes_load_i8(const int8_t *p) PARTWISE((Vector){ITEMS(LOADED, i)})
INLINE Lanes lanes_gather_u16(const Real *v, const uint16_t *index)
    PARTWISE((Vector){ITEMS(GATHERED, i)})
INLINE Lanes lanes_gather_u32(const Real *v, const uint32_t *index)
    PARTWISE((Vector){ITEMS(GATHERED, i)})
INLINE Lanes lanes_add(Lanes a, Lanes b) PARTWISE(a.part[i] + b.part[i])
INLINE Lanes lanes_multiply(Lanes a, Lanes b) PARTWISE(a.part[i] * b.part[i])
INLINE Lanes lanes_max(Lanes a, Lanes b)
    PARTWISE(choose(a.part[i] > b.part[i], a.part[i], b.part[i]))
INLINE Lanes lanes_min(Lanes a, Lanes b)
    PARTWISE(choose(a.part[i] < b.part[i], a.part[i], b.part[i]))
INLINE Lanes lanes_abs(Lanes a) PARTWISE((Vector)((Mask)a.part[i] & ~(Mask)splat(-0.0f)))
INLINE Lanes lanes_zero_to_infinity(Lanes a)
    PARTWISE(choose(a.part[i] == splat(0), splat(INFINITY), a.part[i]))

INLINE void lanes_store(Real *p, Lanes a) { memcpy(p, &a, sizeof a); }
