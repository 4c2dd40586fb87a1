/* Runs of bits in an array of words. */
#ifndef HBST_ALLOC_BITMAP_H
#define HBST_ALLOC_BITMAP_H

#include "platform/compiler.h"

#include <stdbool.h>

static inline void bitmap_flip(uint64_t *words, unsigned start, unsigned count)
{
    while (count > 0) {
        const unsigned here = MIN(count, 64 - start % 64);
        words[start / 64] ^= low_bits(here) << start % 64;
        start += here;
        count -= here;
    }
}

/* The first bit at or after start that has the wanted value, or else size, a multiple of 64. */
static inline unsigned bitmap_next(const uint64_t *words, unsigned size, unsigned start,
                                   bool wanted)
{
    for (; start < size; start = (start | 63) + 1) {
        const uint64_t rest = (wanted ? words[start / 64] : ~words[start / 64]) >> start % 64;
        if (rest != 0)
            return start + lowest_bit(rest);
    }
    return size;
}

/* Where the run of set bits that ends just before end begins. */
static inline unsigned bitmap_run_start(const uint64_t *words, unsigned end)
{
    while (end > 0) {
        const unsigned base = (end - 1) & ~63U;
        const uint64_t clear = ~words[base / 64] & low_bits(end - base);
        if (clear != 0)
            return base + bit_length(clear);
        end = base;
    }
    return 0;
}

#endif
