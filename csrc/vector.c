/* The path for 128-bit vectors, written with the vector types of GCC and Clang: NEON on aarch64,
 * and SSE2 on an x86-64 processor without AVX2. */
#include <math.h>
#include <stddef.h>
#include <string.h>

#include "tile.h"

#if defined(__GNUC__) && (defined(__aarch64__) || defined(__x86_64__))

#define KERNEL static
#define INLINE static inline __attribute__((always_inline))

typedef double Pair __attribute__((vector_size(16)));
typedef int64_t PairMask __attribute__((vector_size(16)));
typedef struct {
    Pair pair[LANES / 2];
} Lanes;

#define PAIRWISE(...)                                                     \
    {                                                                     \
        Lanes result;                                                     \
        _Pragma("GCC unroll 4")                                           \
        for (int i = 0; i < LANES / 2; i++) result.pair[i] = __VA_ARGS__; \
        return result;                                                    \
    }

INLINE Pair choose(PairMask mask, Pair yes, Pair no)
{
    return (Pair)((mask & (PairMask)yes) | (~mask & (PairMask)no));
}

INLINE Lanes lanes_splat(double x) PAIRWISE((Pair){x, x})
INLINE Lanes lanes_load(const double *p) PAIRWISE((Pair){p[2 * i], p[2 * i + 1]})
INLINE Lanes lanes_load_f32(const float *p) PAIRWISE((Pair){p[2 * i], p[2 * i + 1]})
INLINE Lanes lanes_load_i8(const int8_t *p) PAIRWISE((Pair){p[2 * i], p[2 * i + 1]})
INLINE Lanes lanes_gather_u16(const double *v, const uint16_t *index)
    PAIRWISE((Pair){v[index[2 * i]], v[index[2 * i + 1]]})
INLINE Lanes lanes_gather_u32(const double *v, const uint32_t *index)
    PAIRWISE((Pair){v[index[2 * i]], v[index[2 * i + 1]]})
INLINE Lanes lanes_add(Lanes a, Lanes b) PAIRWISE(a.pair[i] + b.pair[i])
INLINE Lanes lanes_multiply(Lanes a, Lanes b) PAIRWISE(a.pair[i] * b.pair[i])
INLINE Lanes lanes_max(Lanes a, Lanes b)
    PAIRWISE(choose((PairMask)(a.pair[i] > b.pair[i]), a.pair[i], b.pair[i]))
INLINE Lanes lanes_min(Lanes a, Lanes b)
    PAIRWISE(choose((PairMask)(a.pair[i] < b.pair[i]), a.pair[i], b.pair[i]))
INLINE Lanes lanes_abs(Lanes a) PAIRWISE((Pair)((PairMask)a.pair[i] & INT64_MAX))
INLINE Lanes lanes_zero_to_infinity(Lanes a)
    PAIRWISE(choose((PairMask)(a.pair[i] == 0.0), (Pair){INFINITY, INFINITY}, a.pair[i]))

INLINE void lanes_store(double *p, Lanes a) { memcpy(p, &a, sizeof a); }

#include "products.h"
#include "dense.h"
#include "updates.h"

const Path *pdlpx_vector_path(void)
{
#ifdef __aarch64__
    static const Path path = PATH_NAMED("neon");
#else
    static const Path path = PATH_NAMED("sse2");
#endif
    return &path;
}

#else

const Path *pdlpx_vector_path(void) { return NULL; }

#endif
