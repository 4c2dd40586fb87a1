/* Finds the live slots whose hash byte is the one wanted, in each instruction set. */
#ifndef HBST_WIDE_MATCH_H
#define HBST_WIDE_MATCH_H

#include "platform/compiler.h"
#include "wide/isa.h"

#include <stdatomic.h>

enum { SIMD_LANES = 48 };

/* May read SIMD_LANES bytes, whatever is live. */
typedef uint64_t match_fn(const _Atomic uint8_t *hashes, uint8_t hash, uint64_t live);

#if HAVE_X86_VARIANTS || HAVE_NEON
/* Makes the vector loads before it acquire loads, which pair with the store in slot_fill. */
static ALWAYS_INLINE uint64_t live_matches(uint64_t matches, uint64_t live)
{
    atomic_thread_fence(memory_order_acquire);
    return matches & live;
}
#endif

#if HAVE_X86_VARIANTS

static ALWAYS_INLINE uint64_t match_16(const _Atomic uint8_t *hashes, __m128i wanted)
{
    const __m128i bytes = _mm_loadu_si128((const void *)hashes);
    return (uint32_t)_mm_movemask_epi8(_mm_cmpeq_epi8(bytes, wanted));
}

static ALWAYS_INLINE uint64_t match_baseline(const _Atomic uint8_t *hashes, uint8_t hash,
                                             uint64_t live)
{
    const __m128i wanted = _mm_set1_epi8((char)hash);
    return live_matches(match_16(hashes, wanted) | match_16(hashes + 16, wanted) << 16 |
                            match_16(hashes + 32, wanted) << 32,
                        live);
}

static ALWAYS_INLINE WITH_AVX2 uint64_t match_avx2(const _Atomic uint8_t *hashes, uint8_t hash,
                                                   uint64_t live)
{
    const __m256i wanted = _mm256_set1_epi8((char)hash);
    const __m256i rest = _mm256_loadu_si256((const void *)(hashes + 16));
    const uint64_t in_rest = (uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(rest, wanted));
    return live_matches(match_16(hashes, _mm256_castsi256_si128(wanted)) | in_rest << 16, live);
}

#elif HAVE_NEON

static ALWAYS_INLINE uint64_t match_baseline(const _Atomic uint8_t *hashes, uint8_t hash,
                                             uint64_t live)
{
    /* NEON cannot gather a bit from each byte, so weigh the bytes and add neighbours up. */
    const uint8x16_t weights = vreinterpretq_u8_u64(vdupq_n_u64(UINT64_C(0x8040201008040201)));
    const uint8_t *bytes = (const void *)hashes;
    uint8x16_t equal[3];
    for (size_t i = 0; i < 3; i++)
        equal[i] = vandq_u8(vceqq_u8(vld1q_u8(bytes + 16 * i), vdupq_n_u8(hash)), weights);
    const uint8x16_t sums = vpaddq_u8(vpaddq_u8(equal[0], equal[1]), vpaddq_u8(equal[2], equal[2]));
    return live_matches(vgetq_lane_u64(vreinterpretq_u64_u8(vpaddq_u8(sums, sums)), 0), live);
}

#else

static ALWAYS_INLINE uint64_t match_baseline(const _Atomic uint8_t *hashes, uint8_t hash,
                                             uint64_t live)
{
    uint64_t matches = 0;
    for (; live != 0; live &= live - 1) {
        /* Pairs with the store in slot_fill, as the loads in slot_key do. */
        if (atomic_load_explicit(&hashes[lowest_bit(live)], memory_order_acquire) == hash)
            matches |= live & -live;
    }
    return matches;
}

#endif
#endif
