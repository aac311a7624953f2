/* Asks the processor whether it can run avx2.c. This file itself must run on any. */
#include <stddef.h>

#include "avx2.h"

#if !defined(HAS_AVX2_PATH)

const Path *pdlpx_avx2_path(void) { return NULL; }

#elif defined(__GNUC__)

const Path *pdlpx_avx2_path(void)
{
    return __builtin_cpu_supports("avx2") ? &pdlpx_avx2_loops : NULL;
}

#else

#include <intrin.h>

enum { EAX, EBX, ECX, EDX };
enum { FMA = 1 << 12, OSXSAVE = 1 << 27, AVX = 1 << 28 }; /* in ECX of leaf 1 */
enum { BMI1 = 1 << 3, AVX2 = 1 << 5, BMI2 = 1 << 8 };     /* in EBX of leaf 7 */
enum { XMM_STATE = 1 << 1, YMM_STATE = 1 << 2 };          /* which the system must save */

static int cpuid(int leaf, int place)
{
    int registers[4];
    __cpuidex(registers, leaf, 0);
    return registers[place];
}

static int has_all(int bits, int wanted) { return (bits & wanted) == wanted; }

/* /arch:AVX2 lets MSVC use FMA, BMI1 and BMI2 too. */
const Path *pdlpx_avx2_path(void)
{
    const int is_usable = cpuid(0, EAX) >= 7 && has_all(cpuid(1, ECX), FMA | OSXSAVE | AVX) &&
                          has_all(cpuid(7, EBX), BMI1 | AVX2 | BMI2) &&
                          has_all((int)_xgetbv(0), XMM_STATE | YMM_STATE);
    return is_usable ? &pdlpx_avx2_loops : NULL;
}

#endif
