/* The reference path: standard C, for any compiler and processor. */
#include <math.h>

#include "tile.h"

#define KERNEL static
#define INLINE static inline

typedef struct {
    double lane[LANES];
} Lanes;

#define LANEWISE(expression)                                     \
    {                                                            \
        Lanes result;                                            \
        for (int i = 0; i < LANES; i++) result.lane[i] = (expression); \
        return result;                                           \
    }

INLINE Lanes lanes_splat(double x) LANEWISE(x)
INLINE Lanes lanes_load(const double *p) LANEWISE(p[i])
INLINE Lanes lanes_load_f32(const float *p) LANEWISE(p[i])
INLINE Lanes lanes_load_i8(const int8_t *p) LANEWISE(p[i])
INLINE Lanes lanes_gather_u16(const double *v, const uint16_t *index) LANEWISE(v[index[i]])
INLINE Lanes lanes_gather_u32(const double *v, const uint32_t *index) LANEWISE(v[index[i]])
INLINE Lanes lanes_add(Lanes a, Lanes b) LANEWISE(a.lane[i] + b.lane[i])
INLINE Lanes lanes_multiply(Lanes a, Lanes b) LANEWISE(a.lane[i] * b.lane[i])
INLINE Lanes lanes_max(Lanes a, Lanes b) LANEWISE(a.lane[i] > b.lane[i] ? a.lane[i] : b.lane[i])
INLINE Lanes lanes_min(Lanes a, Lanes b) LANEWISE(a.lane[i] < b.lane[i] ? a.lane[i] : b.lane[i])
INLINE Lanes lanes_abs(Lanes a) LANEWISE(fabs(a.lane[i]))
INLINE Lanes lanes_zero_to_infinity(Lanes a) LANEWISE(a.lane[i] == 0.0 ? INFINITY : a.lane[i])

INLINE void lanes_store(double *p, Lanes a)
{
    for (int i = 0; i < LANES; i++) p[i] = a.lane[i];
}

#include "products.h"
#include "dense.h"
#include "updates.h"

const Path *pdlpx_portable_path(void)
{
    static const Path path = PATH_NAMED("portable");
    return &path;
}
