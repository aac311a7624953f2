/* The loops of avx2.c's path in single precision, where one register holds all the lanes. */
#include "avx2.h"

#ifdef HAS_AVX2_PATH

#include <immintrin.h>
#include <math.h>
#include <string.h>

typedef float Real;
typedef __m128 Quad;
typedef __m256 Lanes;

INLINE Lanes joined(Quad low, Quad high)
{
    return _mm256_insertf128_ps(_mm256_castps128_ps256(low), high, 1);
}

INLINE Lanes lanes_splat(float x) { return _mm256_set1_ps(x); }
INLINE Lanes lanes_add(Lanes a, Lanes b) { return _mm256_add_ps(a, b); }
INLINE Lanes lanes_multiply(Lanes a, Lanes b) { return _mm256_mul_ps(a, b); }
INLINE Lanes lanes_max(Lanes a, Lanes b) { return _mm256_max_ps(a, b); }
INLINE Lanes lanes_min(Lanes a, Lanes b) { return _mm256_min_ps(a, b); }
INLINE Lanes lanes_abs(Lanes a) { return _mm256_andnot_ps(lanes_splat(-0.0f), a); }

INLINE Lanes lanes_zero_to_infinity(Lanes a)
{
    return _mm256_blendv_ps(a, lanes_splat(INFINITY), _mm256_cmp_ps(a, lanes_splat(0), _CMP_EQ_OQ));
}

INLINE Lanes lanes_load(const float *p) { return _mm256_loadu_ps(p); }
INLINE Lanes lanes_load_f32(const float *p) { return lanes_load(p); }

INLINE Lanes lanes_load_f64(const double *p)
{
    return joined(_mm256_cvtpd_ps(_mm256_loadu_pd(p)), _mm256_cvtpd_ps(_mm256_loadu_pd(p + 4)));
}

INLINE Lanes lanes_load_i8(const int8_t *p)
{
    return _mm256_cvtepi32_ps(_mm256_cvtepi8_epi32(_mm_loadl_epi64((const void *)p)));
}

INLINE void lanes_store(float *p, Lanes a) { _mm256_storeu_ps(p, a); }

INLINE Quad gather(const float *v, uint64_t a, uint64_t b, uint64_t c, uint64_t d)
{
    return _mm_setr_ps(v[a], v[b], v[c], v[d]);
}

#include "avx2_gathers.h"
#include "products.h"
#include "moves.h"

const MoveLoops pdlpx_avx2_moves = MOVE_LOOPS;

#endif
