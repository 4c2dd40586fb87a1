/*
 * The two loops that vectors speed up, in each instruction set.
 *
 * match: a bit for each of SIMD_LANES bytes that equals hash. Only bits of live slots mean
 * anything. order: for each of count distinct numbers, how many are less. Both arrays have
 * SIMD_LANES places.
 *
 * A vector load races with writers who fill slots. Bytes cannot tear, and the bucket's version
 * check discards a stale one; but TSan cannot know that, so it gets the portable variant.
 */
#ifndef HBST_WIDE_SIMD_H
#define HBST_WIDE_SIMD_H

#include "platform/compiler.h"
#include "platform/sanitizer.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <string.h>

enum { SIMD_LANES = 48 };

typedef uint64_t match_fn(const _Atomic uint8_t *hashes, uint8_t hash, uint64_t live);
typedef void order_fn(const int32_t *numbers, size_t count, int32_t *places);

/* Counts with a group of vectors at a time. A comparison gives -1 in each lane where it holds. */
#define DEFINE_ORDER(name, bytes)                                                                  \
    void name(const int32_t *numbers, size_t count, int32_t *places)                               \
    {                                                                                              \
        typedef int32_t lanes __attribute__((vector_size(bytes)));                                 \
        enum { GROUP = 16, VECTORS = GROUP * sizeof(int32_t) / (bytes) };                          \
        for (size_t first = 0; first < count; first += GROUP) {                                    \
            lanes own[VECTORS], less[VECTORS] = {{0}};                                             \
            memcpy(own, numbers + first, sizeof own);                                              \
            for (size_t other = 0; other < count; other++)                                         \
                for (size_t i = 0; i < VECTORS; i++)                                               \
                    less[i] -= own[i] > numbers[other];                                            \
            memcpy(places + first, less, sizeof less);                                             \
        }                                                                                          \
    }

static ALWAYS_INLINE DEFINE_ORDER(order_baseline, 16)

    /* Tests cap the instruction set, so that one machine runs every variant. */
    enum instruction_set {
        ISA_BASELINE,
        ISA_AVX2,
        ISA_AVX512
    };
#ifndef HBST_ISA_CAP
#define HBST_ISA_CAP ISA_AVX512
#endif

#if defined(HBST_PORTABLE) || UNDER_TSAN || !(defined(__x86_64__) || defined(__aarch64__))
#define HAVE_X86_VARIANTS 0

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

#else

/* Makes the vector loads before it acquire loads, which pair with the store in slot_fill. */
static ALWAYS_INLINE uint64_t live_matches(uint64_t matches, uint64_t live)
{
    atomic_thread_fence(memory_order_acquire);
    return matches & live;
}

#ifdef __aarch64__
#include <arm_neon.h>
#define HAVE_X86_VARIANTS 0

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
#include <immintrin.h>
#define HAVE_X86_VARIANTS 1
#define WITH_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define WITH_AVX512 __attribute__((target("avx512f,avx512dq,bmi,bmi2,popcnt")))

static inline enum instruction_set processor_instruction_set(void)
{
    __builtin_cpu_init();
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi") ||
        !__builtin_cpu_supports("bmi2") || !__builtin_cpu_supports("popcnt"))
        return ISA_BASELINE;
    /* We use no VBMI2, but the processors before it slow their clock down for AVX-512. */
    return __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vbmi2") ? ISA_AVX512
                                                                                       : ISA_AVX2;
}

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

static ALWAYS_INLINE WITH_AVX2 DEFINE_ORDER(order_avx2, 32)

#endif
#endif
#endif
