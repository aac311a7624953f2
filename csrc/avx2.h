/* How each compiler is told to use AVX2 in the avx2 files, and nowhere else. */
#ifndef PDLPX_AVX2_H
#define PDLPX_AVX2_H

#include "tile.h"

#if defined(__GNUC__) && defined(__x86_64__)
#define HAS_AVX2_PATH
#define KERNEL static __attribute__((target("avx2")))
#define INLINE static inline __attribute__((target("avx2"), always_inline))
#elif defined(_M_X64) && !defined(_M_ARM64EC)
/* MSVC has no attribute for it, so setup.py compiles these files with /arch:AVX2. */
#define HAS_AVX2_PATH
#define KERNEL static
#define INLINE static __forceinline
#pragma fp_contract(off) /* before its 2022 release, that flag also fuses multiply-adds */
#endif

extern const Path pdlpx_avx2_loops;

#endif
