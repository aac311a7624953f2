/* The path for 128-bit vectors: NEON on aarch64, and SSE2 on an x86-64 processor without AVX2. */
#include <stddef.h>

#include "tile.h"

#if defined(__GNUC__) && (defined(__aarch64__) || defined(__x86_64__))

typedef double Real;
#define ITEMS(f, i) f(2 * i), f(2 * i + 1)

#include "vector.h"
#include "products.h"
#include "dense.h"
#include "updates.h"

const Path *pdlpx_vector_path(void)
{
#ifdef __aarch64__
    static const Path path = PATH("neon", &pdlpx_vector_moves);
#else
    static const Path path = PATH("sse2", &pdlpx_vector_moves);
#endif
    return &path;
}

#else

const Path *pdlpx_vector_path(void) { return NULL; }

#endif
