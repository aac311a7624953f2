/* The path for x86-64 with AVX2. Only these functions use the instructions, so the same binary
 * runs on older processors. */
#include "avx2.h"

#ifdef HAS_AVX2_PATH

#include <immintrin.h>
#include <math.h>
#include <string.h>

typedef double Real;
typedef __m256d Quad;
typedef struct {
    Quad low, high;
} Lanes;

#define BOTH_HALVES(operation) {return (Lanes){operation(a.low, b.low), operation(a.high, b.high)};}

INLINE Lanes lanes_add(Lanes a, Lanes b) BOTH_HALVES(_mm256_add_pd)
INLINE Lanes lanes_multiply(Lanes a, Lanes b) BOTH_HALVES(_mm256_mul_pd)
INLINE Lanes lanes_max(Lanes a, Lanes b) BOTH_HALVES(_mm256_max_pd)
INLINE Lanes lanes_min(Lanes a, Lanes b) BOTH_HALVES(_mm256_min_pd)
INLINE Lanes lanes_clear_bits(Lanes a, Lanes b) BOTH_HALVES(_mm256_andnot_pd)

INLINE Lanes lanes_splat(double x) { return (Lanes){_mm256_set1_pd(x), _mm256_set1_pd(x)}; }
INLINE Lanes lanes_abs(Lanes a) { return lanes_clear_bits(lanes_splat(-0.0), a); }

INLINE __m256d zero_to_infinity(__m256d a)
{
    const __m256d is_zero = _mm256_cmp_pd(a, _mm256_setzero_pd(), _CMP_EQ_OQ);
    return _mm256_blendv_pd(a, _mm256_set1_pd(INFINITY), is_zero);
}

INLINE Lanes lanes_zero_to_infinity(Lanes a)
{
    return (Lanes){zero_to_infinity(a.low), zero_to_infinity(a.high)};
}

INLINE Lanes lanes_load(const double *p)
{
    return (Lanes){_mm256_loadu_pd(p), _mm256_loadu_pd(p + 4)};
}

INLINE Lanes lanes_load_f64(const double *p) { return lanes_load(p); }

INLINE Lanes lanes_load_f32(const float *p)
{
    return (Lanes){_mm256_cvtps_pd(_mm_loadu_ps(p)), _mm256_cvtps_pd(_mm_loadu_ps(p + 4))};
}

INLINE Lanes lanes_load_i8(const int8_t *p)
{
    const __m256i whole = _mm256_cvtepi8_epi32(_mm_loadl_epi64((const void *)p));
    return (Lanes){_mm256_cvtepi32_pd(_mm256_castsi256_si128(whole)),
                   _mm256_cvtepi32_pd(_mm256_extracti128_si256(whole, 1))};
}

INLINE void lanes_store(double *p, Lanes a)
{
    _mm256_storeu_pd(p, a.low);
    _mm256_storeu_pd(p + 4, a.high);
}

INLINE Quad gather(const double *v, uint64_t a, uint64_t b, uint64_t c, uint64_t d)
{
    const __m128d ab = _mm_loadh_pd(_mm_load_sd(v + a), v + b);
    const __m128d cd = _mm_loadh_pd(_mm_load_sd(v + c), v + d);
    return _mm256_insertf128_pd(_mm256_castpd128_pd256(ab), cd, 1);
}

INLINE Lanes joined(Quad low, Quad high) { return (Lanes){low, high}; }

#include "avx2_gathers.h"
#include "products.h"
#include "dense.h"
#include "updates.h"

const Path pdlpx_avx2_loops = PATH("avx2", &pdlpx_avx2_moves);

#endif
