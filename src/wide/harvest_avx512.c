/*
 * What harvest.c does, eight slots at a time. Masks stand in for branches, and whole keys are
 * compared, which matters most in the small buckets of skewed keys.
 */
#include "wide/wide.h"

#if HAVE_X86_VARIANTS

/* Spelled out, since gcc gives __m512i an _Alignof of 16 outside AVX-512 functions. */
enum { VECTOR_BYTES = 64, LANES = 8 };

/* Slot for slot. One that is not wanted has the greatest rank, and so is less than no other. */
struct crop {
    size_t vectors;
    uint64_t wanted;
    _Alignas(VECTOR_BYTES) uint64_t ranks[SIMD_LANES];
    _Alignas(VECTOR_BYTES) struct hbst_entry entries[SIMD_LANES];
};

static ALWAYS_INLINE WITH_AVX512 __m512i splat(uint64_t number)
{
    return _mm512_set1_epi64((long long)number);
}

static ALWAYS_INLINE WITH_AVX512 __mmask8 read_vector(const struct slot *slots, __mmask8 live,
                                                      const struct scan *scan, uint64_t *ranks,
                                                      struct hbst_entry *entries)
{
    /* A masked load reads nothing beyond the live slots, but would still miss the cache there. */
    const uint32_t words = _pdep_u32(live, 0x5555) * 3;
    const struct slot *second_half = slots + (words >> LANES != 0 ? LANES / 2 : 0);
    TEST_STEP();
    const __m512i low = _mm512_maskz_loadu_epi64((__mmask8)words, slots);
    const __m512i high = _mm512_maskz_loadu_epi64((__mmask8)(words >> LANES), second_half);
    _mm512_store_si512(entries, low);
    _mm512_store_si512(entries + LANES / 2, high);

    const __m512i even = _mm512_setr_epi64(0, 2, 4, 6, 8, 10, 12, 14);
    const __m512i rank = _mm512_permutex2var_epi64(low, even, high) ^ splat(scan->flip);
    const __mmask8 wanted = _mm512_mask_cmple_epu64_mask(
        live, _mm512_sub_epi64(rank, splat(scan->from)), splat(scan->to - scan->from));
    _mm512_store_si512(ranks, _mm512_mask_mov_epi64(splat(UINT64_MAX), wanted, rank));
    return wanted;
}

static ALWAYS_INLINE WITH_AVX512 void read_wanted(link_t link, const struct scan *scan,
                                                  struct crop *crop)
{
    uint64_t state;
    do {
        state = bucket_state(link);
        crop->vectors = (bit_length(state & STATE_LIVE) + LANES - 1) / LANES;
        crop->wanted = 0;
        for (size_t first = 0; first < crop->vectors * LANES; first += LANES)
            crop->wanted |=
                (uint64_t)read_vector(bucket_slots(link) + first, (__mmask8)(state >> first), scan,
                                      &crop->ranks[first], &crop->entries[first])
                << first;
        /* Makes those acquire loads, which pair with slot_fill. */
        atomic_thread_fence(memory_order_acquire);
    } while (UNLIKELY(!bucket_kept_version(link, state)));
}

static ALWAYS_INLINE WITH_AVX512 __m512i ranks_in(const struct crop *crop, size_t vector)
{
    return _mm512_load_si512(&crop->ranks[vector * LANES]);
}

static ALWAYS_INLINE WITH_AVX512 void write_least(const struct crop *crop, const struct scan *scan)
{
    __m512i least = splat(UINT64_MAX);
    for (size_t v = 0; v < crop->vectors; v++)
        least = _mm512_min_epu64(least, ranks_in(crop, v));
    const uint64_t rank = _mm512_reduce_min_epu64(least);
    uint64_t slots = 0;
    for (size_t v = 0; v < crop->vectors; v++)
        slots |= (uint64_t)_mm512_cmpeq_epu64_mask(ranks_in(crop, v), splat(rank)) << v * LANES;
    *scan->out = crop->entries[lowest_bit(slots & crop->wanted)];
}

/* An entry's place in the output is the number of ranks below its own. */
static ALWAYS_INLINE WITH_AVX512 void write_sorted(const struct crop *crop, const struct scan *scan,
                                                   size_t count)
{
    struct hbst_entry discarded;
    const __m512i step = splat(sizeof discarded), nowhere = splat((uintptr_t)&discarded);
    const __m512i start = splat((uintptr_t)scan->out), end = splat((uintptr_t)(scan->out + count));
    for (size_t v = 0; v < crop->vectors; v++) {
        const __m512i own = ranks_in(crop, v);
        __m512i place = start;
        for (size_t other = 0; other < crop->vectors; other++)
            for (size_t lane = 0; lane < LANES; lane++)
                place = _mm512_mask_add_epi64(
                    place, _mm512_cmpgt_epu64_mask(own, splat(crop->ranks[other * LANES + lane])),
                    place, step);

        const __mmask8 fits =
            _mm512_mask_cmplt_epu64_mask((__mmask8)(crop->wanted >> v * LANES), place, end);
        _Alignas(VECTOR_BYTES) struct hbst_entry *places[LANES];
        _mm512_store_si512(places, _mm512_mask_mov_epi64(nowhere, fits, place));
        for (size_t lane = 0; lane < LANES; lane++)
            *places[lane] = crop->entries[v * LANES + lane];
    }
}

WITH_AVX512 void hbst_wide_harvest_avx512(link_t link, struct scan *scan)
{
    struct crop crop;
    read_wanted(link, scan, &crop);
    if (crop.wanted == 0)
        return;
    const size_t count = MIN(bit_count(crop.wanted), scan->room);
    if (scan->room == 1)
        write_least(&crop, scan);
    else
        write_sorted(&crop, scan, count);
    scan_advance(scan, count);
}

#endif
