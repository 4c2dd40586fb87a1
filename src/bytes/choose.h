/* Which link of a comb a key's bits lead to, in each instruction set. */
#ifndef HBST_BYTES_CHOOSE_H
#define HBST_BYTES_CHOOSE_H

#include "bytes/finder.h"
#include "wide/vector.h"

/* Follows the forks one by one. The first among some links is on the way to the last of them. */
static inline size_t choose_in_turn(link_t link, const struct probe *probe)
{
    size_t first = 0, last = comb_count(link) - 1;
    while (first < last) {
        const size_t fork = first + lowest_bit(comb_of(link)->turns[last] >> first);
        const bool is_greater = key_bit(&probe->key, comb_cut(link, fork));
        first = is_greater ? fork + 1 : first;
        last = is_greater ? last : fork;
    }
    return first;
}

/*
 * links_open tests all the cuts on a window, of which so many bytes are the key's. It returns the
 * links whose every turn the key would take too. The last of those is the one.
 */
#if VECTOR_SET == VECTORS_AVX2
#define HAS_LINKS_OPEN 1

static ALWAYS_INLINE __m256i gather_from(const uint8_t *sixteen, __m256i offsets)
{
    return _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)sixteen)),
                               offsets);
}

static ALWAYS_INLINE uint32_t links_open(const struct comb *comb, const uint8_t *window,
                                         size_t size)
{
    /* Each load takes a byte too many, which belongs to no link's turns. */
    const uint8_t *cuts = (const uint8_t *)comb;
    const __m256i offsets = _mm256_loadu_si256((const void *)cuts);
    const __m256i masks = _mm256_loadu_si256((const void *)(cuts + offsetof(struct comb, masks)));
    const __m256i is_odd = _mm256_slli_epi16(offsets, 3), is_late = _mm256_slli_epi16(offsets, 2);
    const __m256i bytes = _mm256_blendv_epi8(
        _mm256_blendv_epi8(gather_from(window, offsets), gather_from(window + 16, offsets), is_odd),
        _mm256_blendv_epi8(gather_from(window + 32, offsets), gather_from(window + 48, offsets),
                           is_odd),
        is_late);
    const __m256i are_set = _mm256_cmpeq_epi8(bytes & masks, masks) &
                            _mm256_cmpgt_epi8(_mm256_set1_epi8((char)size), offsets);
    const __m256i taken = _mm256_set1_epi32(_mm256_movemask_epi8(are_set));
    uint32_t open = 0;
    UNROLLED_FOR(size_t first = 0; first < MAX_COMB_LINKS; first += 8) {
        const __m256i missed = ~taken & _mm256_loadu_si256((const void *)&comb->turns[first]);
        const __m256i is_open = _mm256_cmpeq_epi32(missed, _mm256_setzero_si256());
        open |= (uint32_t)_mm256_movemask_ps((__m256)is_open) << first;
    }
    return open;
}

#elif VECTOR_SET == VECTORS_NEON
#define HAS_LINKS_OPEN 1

static ALWAYS_INLINE uint32_t links_open(const struct comb *comb, const uint8_t *window,
                                         size_t size)
{
    /* The last load of each array takes a byte too many, which belongs to no link's turns. */
    const uint8_t *cuts = (const uint8_t *)comb;
    const uint8x16x4_t table = vld1q_u8_x4(window);
    const uint8x16_t weights = vreinterpretq_u8_u64(vdupq_n_u64(UINT64_C(0x8040201008040201)));
    uint8x16_t halves[2];
    UNROLLED_FOR(size_t half = 0; half < 2; half++) {
        const uint8x16_t offsets = vld1q_u8(cuts + 16 * half);
        const uint8x16_t masks = vld1q_u8(cuts + offsetof(struct comb, masks) + 16 * half);
        halves[half] = vceqq_u8(vqtbl4q_u8(table, offsets) & masks, masks) &
                       vcltq_u8(offsets, vdupq_n_u8((uint8_t)size)) & weights;
    }
    uint8x16_t sums = vpaddq_u8(halves[0], halves[1]);
    sums = vpaddq_u8(sums, sums);
    const uint32x4_t taken = vdupq_laneq_u32(vreinterpretq_u32_u8(vpaddq_u8(sums, sums)), 0);
    uint32x4_t open = vdupq_n_u32(0);
    UNROLLED_FOR(unsigned first = 0; first < MAX_COMB_LINKS; first += 4)
        open |= vceqzq_u32(~taken & vld1q_u32(&comb->turns[first])) & (uint32x4_t){1, 2, 4, 8}
                                                                          << first;
    return vaddvq_u32(open);
}

#else
#define HAS_LINKS_OPEN 0 /* SSE2 cannot gather bytes */
#endif

#if HAS_LINKS_OPEN
static ALWAYS_INLINE size_t choose_by_window(link_t link, const uint8_t *window, size_t size)
{
    const uint64_t open = links_open(comb_of(link), window, size);
    return bit_length((open & (bit_at((unsigned)comb_count(link)) - 1)) | 1) - 1;
}

static NOINLINE size_t choose_far_in(link_t link, const struct key *key, size_t size)
{
    uint8_t window[WINDOW] = {0};
    key_copy(window, key, comb_of(link)->base, comb_of(link)->base + size);
    return choose_by_window(link, window, size);
}

static ALWAYS_INLINE size_t choose(link_t link, const struct probe *probe)
{
    const uint32_t base = comb_of(link)->base;
    const size_t size = MIN(MAX(probe->key.size, base) - base, WINDOW);
    return LIKELY(base + WINDOW <= PROBE_BYTES) ? choose_by_window(link, probe->start + base, size)
                                                : choose_far_in(link, &probe->key, size);
}
#else
#define choose choose_in_turn
#endif

#endif
