/* A word that threads share, and how a thread waits for it, in each compiler's own terms.
 *
 * Reading acquires and writing releases. Without HAS_ATOMICS there is only the type. */
#ifndef PDLPX_COUNTER_H
#define PDLPX_COUNTER_H

#include <stdint.h>

/* It has a cache line to itself. */
typedef struct {
    uint64_t word;
    char rest[120];
} Counter;

#if defined(__GNUC__)

#define HAS_ATOMICS

static inline uint64_t peek(const Counter *counter)
{
    return __atomic_load_n(&counter->word, __ATOMIC_ACQUIRE);
}

static inline void publish(Counter *counter, uint64_t value)
{
    __atomic_store_n(&counter->word, value, __ATOMIC_RELEASE);
}

/* Returns the sum. */
static inline uint64_t increase(Counter *counter, uint64_t amount)
{
    return __atomic_add_fetch(&counter->word, amount, __ATOMIC_ACQ_REL);
}

/* Returns whether the word was as expected, and so has been replaced. It orders nothing. */
static inline int replace_word(Counter *counter, uint64_t expected, uint64_t value)
{
    return __atomic_compare_exchange_n(&counter->word, &expected, value, 1, __ATOMIC_RELAXED,
                                       __ATOMIC_RELAXED);
}

static inline void spin_once(void)
{
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("isb");
#endif
}

#elif defined(_M_X64) && !defined(_M_ARM64EC)

#define HAS_ATOMICS

#include <intrin.h>

/* On x86-64 every load acquires and every store releases, so only the compiler needs a fence. */
static inline uint64_t peek(const Counter *counter)
{
    const uint64_t value = *(const volatile uint64_t *)&counter->word;
    _ReadWriteBarrier();
    return value;
}

static inline void publish(Counter *counter, uint64_t value)
{
    _ReadWriteBarrier();
    *(volatile uint64_t *)&counter->word = value;
}

static inline uint64_t increase(Counter *counter, uint64_t amount)
{
    volatile __int64 *word = (volatile __int64 *)&counter->word;
    return (uint64_t)_InterlockedExchangeAdd64(word, (__int64)amount) + amount;
}

static inline int replace_word(Counter *counter, uint64_t expected, uint64_t value)
{
    volatile __int64 *word = (volatile __int64 *)&counter->word;
    const __int64 found = _InterlockedCompareExchange64(word, (__int64)value, (__int64)expected);
    return (uint64_t)found == expected;
}

static inline void spin_once(void) { _mm_pause(); }

#endif

#ifdef _WIN32
/* As in <windows.h>, whose thousands of names would clash with ours. */
__declspec(dllimport) int __stdcall SwitchToThread(void);
static inline void yield_core(void) { SwitchToThread(); }
#else
#include <sched.h>
static inline void yield_core(void) { sched_yield(); }
#endif

#endif
