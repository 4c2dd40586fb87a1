/*
 * How a bucket lays out its keys.
 *
 *   a key:     | prefix | digest | shift bits: the remainder |
 *   a bucket:  | state | base | a hash byte for each slot | a digest for each | slots ... |
 *
 * The keys of a bucket share a prefix, which its base holds. The next 16 bits of each are its
 * digest, so digests are in the order of their keys, though two may tie. A slot has the value, and
 * as little of the key as will do. The prefix, the shift and the kind of remainder are the bucket's
 * frame, which is taken from its keys when it is made. A key outside the frame needs a new bucket.
 *
 * Lookups go by the hash bytes, which share a line with the state and do not tie when keys cluster.
 *
 * The link to a bucket carries its shift, and the number of its format: its remainder and its size.
 */
#ifndef HBST_WIDE_FORMAT_H
#define HBST_WIDE_FORMAT_H

#include "core/link.h"

enum {
    MAX_SLOTS = 48,
    BUCKET_SLOTS = TUNED(MAX_SLOTS, 4),
    /* One slot is always spare, or each replace in a full bucket would have to copy it. */
    BUCKET_KEYS = BUCKET_SLOTS - 1,
    MAX_BUCKET_LINES = 15,
    DIGEST_BITS = TUNED(16, 3),
    MAX_DIGEST = (1 << DIGEST_BITS) - 1,
    DIGEST_GROUP = 16, /* so many are loaded at a time */
    SHORT_KEY_BITS = TUNED(32, 5),
    FREE_HASH = 0, /* of a slot that any writer may take */
};

/* Where a key's remainder is kept. Each kind is also its number of 32-bit words in a slot. */
enum remainder {
    REMAINDER_SHARED,   /* in the base, since all the keys have the same */
    REMAINDER_SHORT,    /* in the slot, which has the key's low half */
    REMAINDER_LONG,     /* in the slot, which has the whole key */
    REMAINDER_KINDS = 4 /* rounded up, to make a format's number cheap to take apart */
};

#define SLOT_SIZE(remainder) (sizeof(void *) + (remainder) * sizeof(uint32_t))
#define BYTES_PER_SLOT(remainder) (sizeof(uint8_t) + sizeof(uint16_t) + SLOT_SIZE(remainder))

struct bucket {
    _Atomic uint64_t state;
    uint64_t base; /* the prefix, and a shared remainder */
    _Atomic uint8_t hashes[];
};

_Static_assert(sizeof(struct bucket) + MAX_SLOTS == CACHE_LINE, "a search reads one line");

struct format {
    _Alignas(4) uint8_t capacity;
    uint8_t first_digest, first_slot; /* offsets in the bucket */
    uint8_t group_stride; /* in digests; 0 if they are one group, for the bucket may end there */
};

extern const struct format hbst_formats[(MAX_BUCKET_LINES + 1) * REMAINDER_KINDS];

/* The format of the fewest cache lines that hold this many keys and the spare slot. */
static inline unsigned format_for(enum remainder remainder, size_t keys)
{
    const size_t size =
        sizeof(struct bucket) + MIN(keys + 1, BUCKET_SLOTS) * BYTES_PER_SLOT(remainder);
    return (unsigned)(round_up(size, CACHE_LINE) / CACHE_LINE) * REMAINDER_KINDS + remainder;
}

static inline size_t format_size(unsigned format)
{
    return format / REMAINDER_KINDS * CACHE_LINE;
}

/* Fibonacci hashing: keys in a run, or at an even stride, seldom collide. */
static inline uint8_t raw_hash(uint64_t key)
{
    return (uint8_t)(key * UINT64_C(0x9e3779b97f4a7c15) >> TUNED(56, 63));
}

static inline uint8_t key_hash(uint64_t key)
{
    return raw_hash(key) != FREE_HASH ? raw_hash(key) : FREE_HASH + TUNED(1, 2);
}

static inline struct bucket *bucket_of(link_t link)
{
    return link_node(link);
}

static inline unsigned bucket_shift(link_t link)
{
    return link_tag_a(link);
}

static inline const struct format *bucket_format(link_t link)
{
    return &hbst_formats[link_tag_b(link)];
}

static inline enum remainder bucket_remainder(link_t link)
{
    return (enum remainder)(link_tag_b(link) % REMAINDER_KINDS);
}

static inline unsigned bucket_capacity(link_t link)
{
    return bucket_format(link)->capacity;
}

static inline size_t bucket_size(link_t link)
{
    return format_size(link_tag_b(link));
}

/* Whether a bucket in the same frame could hold this many keys in fewer lines. */
static inline bool bucket_could_shrink(link_t link, size_t keys)
{
    return format_for(bucket_remainder(link), keys) < link_tag_b(link);
}

static inline _Atomic uint16_t *bucket_digests(link_t link)
{
    return (void *)((char *)link_node(link) + bucket_format(link)->first_digest);
}

#endif
