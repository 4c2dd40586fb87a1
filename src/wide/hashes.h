/* Finds the slots of a bucket whose hash byte is the one wanted, in each instruction set. */
#ifndef HBST_WIDE_HASHES_H
#define HBST_WIDE_HASHES_H

#include "wide/format.h"
#include "wide/vector.h"

/* May read all MAX_SLOTS bytes. The loads pair with take_slot and free_slot. */
static ALWAYS_INLINE uint64_t hashes_match(const _Atomic uint8_t *hashes, uint8_t hash,
                                           uint64_t slots)
{
    uint64_t matches = 0;
#if VECTOR_SET == VECTORS_NONE
    for (slots &= low_bits(MAX_SLOTS); slots != 0; slots &= slots - 1)
        if (atomic_load_explicit(&hashes[lowest_bit(slots)], memory_order_acquire) == hash)
            matches |= slots & -slots;
    return matches;
#else
#if VECTOR_SET == VECTORS_NEON
    /* NEON cannot gather a bit from each byte, so weigh the bytes and add neighbours up. */
    const uint8x16_t weights = vreinterpretq_u8_u64(vdupq_n_u64(UINT64_C(0x8040201008040201)));
    const uint8_t *bytes = (const void *)hashes;
    uint8x16_t equal[3];
    for (size_t i = 0; i < 3; i++)
        equal[i] = vandq_u8(vceqq_u8(vld1q_u8(bytes + 16 * i), vdupq_n_u8(hash)), weights);
    const uint8x16_t sums =
        vpaddq_u8(vpaddq_u8(equal[0], equal[1]), vpaddq_u8(equal[2], vdupq_n_u8(0)));
    matches = vgetq_lane_u64(vreinterpretq_u64_u8(vpaddq_u8(sums, sums)), 0);
#else
    /* Wider vectors would save no instruction: a function that uses them needs a frame. */
    UNROLLED_FOR(size_t first = 0; first < MAX_SLOTS; first += sizeof(__m128i)) {
        const __m128i bytes = _mm_load_si128((const void *)(hashes + first));
        const int equal = _mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8((char)hash)));
        matches |= (uint64_t)(uint32_t)equal << first;
    }
#endif
    atomic_thread_fence(memory_order_acquire);
    return matches & slots;
#endif
}

#endif
