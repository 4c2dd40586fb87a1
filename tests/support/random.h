/* SPDX-License-Identifier: MIT */
/* Seeded random numbers (SplitMix64), the same on every platform. */
#ifndef HBST_TESTS_RANDOM_H
#define HBST_TESTS_RANDOM_H

#include <stdint.h>

/* A bijection, so distinct inputs give distinct keys. */
static inline uint64_t scramble(uint64_t x)
{
    x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
    return x ^ (x >> 31);
}

static inline uint64_t random_next(uint64_t *seed)
{
    return scramble(*seed += UINT64_C(0x9e3779b97f4a7c15));
}

static inline uint64_t random_below(uint64_t *seed, uint64_t bound)
{
    return random_next(seed) % bound;
}

#endif
