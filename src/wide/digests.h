/*
 * What can be learned from all the digests of a bucket at once.
 *
 * A set of slots is a word with a bit for each. Only the digests of the slots asked about count:
 * the other places may hold anything.
 */
#ifndef HBST_WIDE_DIGESTS_H
#define HBST_WIDE_DIGESTS_H

#include "wide/format.h"
#include "wide/vector.h"

enum { DIGEST_VECTORS = MAX_SLOTS / VECTOR_LENGTH };

/* Numbers, or the results of comparing them. */
struct digests {
    vector vectors[DIGEST_VECTORS];
};

#define EACH_VECTOR(v) UNROLLED_FOR(size_t v = 0; (v) < DIGEST_VECTORS; (v)++)

static ALWAYS_INLINE struct digests digests_load(link_t link)
{
    const size_t stride = bucket_format(link)->group_stride;
    struct digests digests;
    TEST_STEP();
    EACH_VECTOR(v) {
        const size_t slot = v * VECTOR_LENGTH;
        const size_t loaded = slot / DIGEST_GROUP * stride + slot % DIGEST_GROUP;
        digests.vectors[v] = vector_acquire(bucket_digests(link) + loaded,
                                            MAX(bucket_capacity(link), loaded) - loaded);
    }
    return digests;
}

/* The slots for which a comparison holds, and maybe bits beyond MAX_SLOTS. */
static ALWAYS_INLINE uint64_t digests_where(const struct digests *holds)
{
    uint64_t slots = 0;
    UNROLLED_FOR(size_t v = 0; v < DIGEST_VECTORS; v += 2)
        slots |= vector_bits(holds->vectors[v], holds->vectors[MIN(v + 1, DIGEST_VECTORS - 1)])
                 << v * VECTOR_LENGTH;
    return slots;
}

/* Those of the slots that tie for the least digest from a given one on, after a flip of each. */
static ALWAYS_INLINE uint64_t digests_nearest(const struct digests *digests, uint64_t slots,
                                              uint16_t flip, uint16_t from)
{
    /* The distance to a lesser digest wraps around, to more than any true one. */
    struct digests distances, are_least;
    vector lesser = ~(vector){0};
    EACH_VECTOR(v) {
        distances.vectors[v] =
            ((digests->vectors[v] ^ flip) - from) | vector_unless(slots >> v * VECTOR_LENGTH);
        lesser = v == 0 ? distances.vectors[v] : vector_min(lesser, distances.vectors[v]);
    }
    const uint16_t least = vector_least(lesser);
    EACH_VECTOR(v)
        are_least.vectors[v] = (vector)(distances.vectors[v] == least);
    return UNLIKELY(from + least > MAX_DIGEST) ? 0 : digests_where(&are_least) & slots;
}

/* Only signed numbers compare in one instruction. This maps digests to them, in order. */
#define DIGEST_BIAS UINT16_C(0x8000)

static ALWAYS_INLINE void digests_bias(struct digests *digests)
{
    EACH_VECTOR(v)
        digests->vectors[v] ^= DIGEST_BIAS;
}

/* The slots from the first on, as far as their biased digests do not fall. */
static ALWAYS_INLINE uint64_t digests_in_order(const struct digests *biased)
{
    struct digests fall;
    EACH_VECTOR(v) {
        const vector before =
            vector_before(biased->vectors[v == 0 ? 0 : v - 1], biased->vectors[v]);
        fall.vectors[v] = (vector)((signed_vector)before > (signed_vector)biased->vectors[v]);
    }
    const uint64_t falls = digests_where(&fall) & ~UINT64_C(1);
    return (falls - 1) & ~falls;
}

/* How many of the slots have a lesser digest than this one, which is not biased. */
static ALWAYS_INLINE unsigned digests_below(const struct digests *biased, uint64_t slots,
                                            uint16_t digest)
{
    struct digests are_less;
    EACH_VECTOR(v)
        are_less.vectors[v] =
            (vector)((signed_vector)biased->vectors[v] < (int16_t)(digest ^ DIGEST_BIAS));
    return bit_count(digests_where(&are_less) & slots);
}

#endif
