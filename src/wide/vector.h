/*
 * Vectors of 16-bit numbers. The compiler supplies their arithmetic, and this file the few
 * operations that differ between instruction sets. A comparison gives all ones where it holds.
 */
#ifndef HBST_WIDE_VECTOR_H
#define HBST_WIDE_VECTOR_H

#include "platform/compiler.h"
#include "wide/variant.h"

#include <stdatomic.h>
#include <string.h>

enum { VECTOR_LENGTH = VECTOR_SET == VECTORS_AVX2 ? 16 : 8 };

typedef uint16_t vector __attribute__((vector_size(2 * VECTOR_LENGTH)));
typedef int16_t signed_vector __attribute__((vector_size(2 * VECTOR_LENGTH)));

static ALWAYS_INLINE vector vector_load(const void *numbers)
{
    vector loaded;
    memcpy(&loaded, numbers, sizeof loaded);
    return loaded;
}

/* Loads numbers that writers may be changing, of which only the first few need be there. */
static ALWAYS_INLINE vector vector_acquire(const _Atomic uint16_t *numbers, size_t few)
{
    /* These pair with the store of a digest in slot_fill. */
#if VECTOR_SET == VECTORS_NONE
    vector loaded = {0};
    for (size_t i = 0; i < MIN(few, VECTOR_LENGTH); i++)
        loaded[i] = atomic_load_explicit(&numbers[i], memory_order_acquire);
#else
    (void)few;
    const vector loaded = vector_load((const void *)numbers);
    atomic_thread_fence(memory_order_acquire);
#endif
    return loaded;
}

/* All ones in each place whose bit is clear. */
static ALWAYS_INLINE vector vector_unless(uint64_t bits)
{
    static const uint16_t weights[] = {0x1,   0x2,   0x4,   0x8,   0x10,   0x20,   0x40,   0x80,
                                       0x100, 0x200, 0x400, 0x800, 0x1000, 0x2000, 0x4000, 0x8000};
    return (vector)((vector_load(weights) & (uint16_t)bits) == 0);
}

/*
 * Each instruction set defines:
 *   vector_bits   a bit for each place of two comparisons
 *   vector_before in each place the number before it, where the first comes from another vector
 *   vector_min    the lesser number in each place
 *   vector_least  the least number of all
 */
#if VECTOR_SET == VECTORS_AVX2
#include <immintrin.h>

static ALWAYS_INLINE vector vector_before(vector earlier, vector numbers)
{
    const __m256i between = _mm256_permute2x128_si256((__m256i)earlier, (__m256i)numbers, 0x21);
    return (vector)_mm256_alignr_epi8((__m256i)numbers, between, 14);
}

static ALWAYS_INLINE uint64_t vector_bits(vector first, vector second)
{
    /* Packing interleaves the halves of the two. */
    const __m256i bytes = _mm256_packs_epi16((__m256i)first, (__m256i)second);
    return (uint32_t)_mm256_movemask_epi8(_mm256_permute4x64_epi64(bytes, 0xd8));
}

static ALWAYS_INLINE vector vector_min(vector a, vector b)
{
    return (vector)_mm256_min_epu16((__m256i)a, (__m256i)b);
}

static ALWAYS_INLINE uint16_t vector_least(vector numbers)
{
    const __m128i folded = _mm_min_epu16(_mm256_castsi256_si128((__m256i)numbers),
                                         _mm256_extracti128_si256((__m256i)numbers, 1));
    return (uint16_t)_mm_cvtsi128_si32(_mm_minpos_epu16(folded));
}

#elif VECTOR_SET == VECTORS_SSE2
#include <emmintrin.h>

static ALWAYS_INLINE vector vector_before(vector earlier, vector numbers)
{
    return (vector)(_mm_srli_si128((__m128i)earlier, 14) | _mm_slli_si128((__m128i)numbers, 2));
}

static ALWAYS_INLINE uint64_t vector_bits(vector first, vector second)
{
    return (uint32_t)_mm_movemask_epi8(_mm_packs_epi16((__m128i)first, (__m128i)second));
}

static ALWAYS_INLINE vector vector_min(vector a, vector b)
{
    return a - (vector)_mm_subs_epu16((__m128i)a, (__m128i)b);
}

static ALWAYS_INLINE uint16_t vector_least(vector numbers)
{
    numbers = vector_min(numbers, (vector)_mm_srli_si128((__m128i)numbers, 8));
    numbers = vector_min(numbers, (vector)_mm_srli_si128((__m128i)numbers, 4));
    return vector_min(numbers, (vector)_mm_srli_si128((__m128i)numbers, 2))[0];
}

#elif VECTOR_SET == VECTORS_NEON
#include <arm_neon.h>

static ALWAYS_INLINE vector vector_before(vector earlier, vector numbers)
{
    return (vector)vextq_u16((uint16x8_t)earlier, (uint16x8_t)numbers, 7);
}

static ALWAYS_INLINE uint64_t vector_bits(vector first, vector second)
{
    /* NEON cannot gather a bit from each place, so weigh the places and add them up. */
    const vector weights = {0x1, 0x2, 0x4, 0x8, 0x10, 0x20, 0x40, 0x80};
    return vaddvq_u16((uint16x8_t)((first & weights) | (second & weights << 8)));
}

static ALWAYS_INLINE vector vector_min(vector a, vector b)
{
    return (vector)vminq_u16((uint16x8_t)a, (uint16x8_t)b);
}

static ALWAYS_INLINE uint16_t vector_least(vector numbers)
{
    return vminvq_u16((uint16x8_t)numbers);
}

#else

static ALWAYS_INLINE vector vector_before(vector earlier, vector numbers)
{
    vector before = {earlier[VECTOR_LENGTH - 1]};
    for (unsigned i = 1; i < VECTOR_LENGTH; i++)
        before[i] = numbers[i - 1];
    return before;
}

static ALWAYS_INLINE uint64_t vector_bits(vector first, vector second)
{
    uint64_t bits = 0;
    for (unsigned i = 0; i < VECTOR_LENGTH; i++)
        bits |= (first[i] & bit_at(i)) | (second[i] & bit_at(VECTOR_LENGTH + i));
    return bits;
}

static ALWAYS_INLINE vector vector_min(vector a, vector b)
{
    return b ^ ((a ^ b) & (vector)(a < b));
}

static ALWAYS_INLINE uint16_t vector_least(vector numbers)
{
    uint16_t least = UINT16_MAX;
    for (unsigned i = 0; i < VECTOR_LENGTH; i++)
        least = MIN(least, numbers[i]);
    return least;
}

#endif
#endif
