/* Hints to the compiler, and bit arithmetic that C11 lacks. */
#ifndef HBST_PLATFORM_COMPILER_H
#define HBST_PLATFORM_COMPILER_H

#include "platform/sanitizer.h"

#include <stddef.h>
#include <stdint.h>

#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define ASSUME(condition) ((condition) ? (void)0 : __builtin_unreachable())
#define NOINLINE __attribute__((noinline))

#if !UNDER_ASAN
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define UNROLLED_FOR(...) _Pragma("GCC unroll 16") for (__VA_ARGS__)
#else
/* It would take minutes to instrument all the copies. */
#define ALWAYS_INLINE inline
#define UNROLLED_FOR(...) for (__VA_ARGS__)
#endif

/* Keeps two loads from becoming one, which would stall behind the two stores that it reads. */
#define LOAD_APART(variable) __asm__("" : "+r"(variable))

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

#define CACHE_LINE ((size_t)64)
#define SMALLEST_PAGE ((size_t)4096)

/* bits must not be 0. */
static inline unsigned lowest_bit(uint64_t bits)
{
    return (unsigned)__builtin_ctzll(bits);
}

/* How many bits it takes to write a number: 0 for 0. */
static inline unsigned bit_length(uint64_t bits)
{
    return bits == 0 ? 0 : 64 - (unsigned)__builtin_clzll(bits);
}

static inline unsigned bit_count(uint64_t bits)
{
    /* For x86-64 without POPCNT the builtin is a call. Where there is one, compilers spot this. */
    bits -= (bits >> 1) & UINT64_C(0x5555555555555555);
    bits = (bits & UINT64_C(0x3333333333333333)) + ((bits >> 2) & UINT64_C(0x3333333333333333));
    bits = (bits + (bits >> 4)) & UINT64_C(0x0f0f0f0f0f0f0f0f);
    return (unsigned)(bits * UINT64_C(0x0101010101010101) >> 56);
}

static inline uint64_t bit_at(unsigned position)
{
    return UINT64_C(1) << position;
}

/* A mask of 0 to 64 low bits. */
static inline uint64_t low_bits(unsigned count)
{
    return count >= 64 ? UINT64_MAX : bit_at(count) - 1;
}

static inline size_t round_up(size_t size, size_t power_of_two)
{
    return (size + power_of_two - 1) & ~(power_of_two - 1);
}

/* Takes a number, since the lines may lie outside any object. */
static ALWAYS_INLINE void prefetch_block(uintptr_t address, size_t size)
{
    for (size_t offset = 0; offset < size; offset += CACHE_LINE)
        __builtin_prefetch((const void *)(address + offset));
}

#endif
