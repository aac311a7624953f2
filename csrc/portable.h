/* Lanes of the including file's `Real` in standard C, for any compiler and processor. */
#include <math.h>

#include "tile.h"

#define KERNEL static
#define INLINE static inline

typedef struct {
    Real lane[LANES];
} Lanes;

#define LANEWISE(expression)                                     \
    {                                                            \
        Lanes result;                                            \
        for (int i = 0; i < LANES; i++) result.lane[i] = (expression); \
        return result;                                           \
    }

INLINE Lanes lanes_splat(Real x) LANEWISE(x)
INLINE Lanes lanes_load(const Real *p) LANEWISE(p[i])
INLINE Lanes lanes_load_f64(const double *p) LANEWISE((Real)p[i])
INLINE Lanes lanes_load_f32(const float *p) LANEWISE(p[i])
INLINE Lanes lanes_load_i8(const int8_t *p) LANEWISE(p[i])
INLINE Lanes lanes_gather_u16(const Real *v, const uint16_t *index) LANEWISE(v[index[i]])
INLINE Lanes lanes_gather_u32(const Real *v, const uint32_t *index) LANEWISE(v[index[i]])
INLINE Lanes lanes_add(Lanes a, Lanes b) LANEWISE(a.lane[i] + b.lane[i])
INLINE Lanes lanes_multiply(Lanes a, Lanes b) LANEWISE(a.lane[i] * b.lane[i])
INLINE Lanes lanes_max(Lanes a, Lanes b) LANEWISE(a.lane[i] > b.lane[i] ? a.lane[i] : b.lane[i])
INLINE Lanes lanes_min(Lanes a, Lanes b) LANEWISE(a.lane[i] < b.lane[i] ? a.lane[i] : b.lane[i])
INLINE Lanes lanes_abs(Lanes a) LANEWISE((Real)fabs(a.lane[i]))
INLINE Lanes lanes_zero_to_infinity(Lanes a) LANEWISE(a.lane[i] == 0 ? INFINITY : a.lane[i])

INLINE void lanes_store(Real *p, Lanes a)
{
    for (int i = 0; i < LANES; i++) p[i] = a.lane[i];
}
