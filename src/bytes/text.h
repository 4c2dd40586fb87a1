/*
 * A bucket of byte strings: a bucket of small integers, and then a text that says what they mean.
 *
 *   | the bucket | where each suffix ends | gaps | margin | the keys' prefix | suffixes, in order |
 *
 * A slot's digest is the index of its key in the text. The keys that the bucket was made with have
 * the even indices. Each gap between two of them can take one more key, once: its suffix is written
 * in the margin, and it gets the odd index. So indices are in key order and never change their
 * meaning, the first and last keys are fixed, and updates are made in place just as for integers.
 *
 * The link's first tag is the number of lines, for prefetching. The base has the text's sizes.
 */
#ifndef HBST_BYTES_TEXT_H
#define HBST_BYTES_TEXT_H

#include "bytes/key.h"
#include "wide/first.h"

enum {
    /* Of all the suffixes, and so what an insert may have to copy beyond its own key. */
    MAX_SUFFIX_BYTES = TUNED(4096, 24),
    MAX_MARGIN = UINT8_MAX - 1,
    /* So many bytes can be loaded from any place in a suffix of even index, or its end. */
    SUFFIX_READ = 32,
    MAX_PREFETCHED_LINES = 16,
    BASE_COUNT_SHIFT = 16,
    BASE_MARGIN_SHIFT = 24,
    BASE_PREFIX_SHIFT = 32,
};

struct text {
    const uint16_t *ends; /* after a 0, where the first suffix starts */
    /* For each, 0 or where its suffix is in the margin, after a byte for its size. The last is no
       gap, but how much of the margin is taken. */
    _Atomic uint8_t *gaps;
    uint8_t *margin;
    const uint8_t *prefix, *suffixes;
    uint32_t prefix_size, count; /* of the keys with even indices */
};

/* The link as the code for integers expects it. */
static ALWAYS_INLINE link_t without_text(link_t link)
{
    return link - link_tag_a(link);
}

static ALWAYS_INLINE struct slots text_slots(link_t link)
{
    return bucket_slots(without_text(link), REMAINDER_SHARED);
}

static ALWAYS_INLINE struct text text_of(link_t link)
{
    const uint64_t base = bucket_of(link)->base;
    const uint32_t count = (uint8_t)(base >> BASE_COUNT_SHIFT);
    const uint32_t prefix_size = (uint32_t)(base >> BASE_PREFIX_SHIFT);
    uint16_t *ends = (void *)((char *)link_node(link) + bucket_size(link));
    uint8_t *gaps = (uint8_t *)(ends + count + 1), *margin = gaps + count;
    const uint8_t *prefix = margin + (uint8_t)(base >> BASE_MARGIN_SHIFT);
    return (struct text){ends,        (void *)gaps, margin, prefix, prefix + prefix_size,
                         prefix_size, count};
}

/* One more than the last index. */
static ALWAYS_INLINE uint32_t text_limit(const struct text *text)
{
    return 2 * text->count - 1;
}

static ALWAYS_INLINE uint8_t text_gap(const struct text *text, size_t index)
{
    /* Pairs with the CAS in hbst_text_admit. */
    return atomic_load_explicit(&text->gaps[index / 2], memory_order_acquire);
}

static ALWAYS_INLINE bool text_has(const struct text *text, size_t index)
{
    return index % 2 == 0 || text_gap(text, index) != 0;
}

/* For an index that the text has. */
static ALWAYS_INLINE struct key text_key(const struct text *text, size_t index)
{
    if (index % 2 != 0) {
        const uint8_t *suffix = text->margin + text_gap(text, index);
        return (struct key){text->prefix, suffix, text->prefix_size,
                            text->prefix_size + suffix[-1]};
    }
    const uint32_t start = text->ends[index / 2];
    return (struct key){text->prefix, text->suffixes + start, text->prefix_size,
                        text->prefix_size + text->ends[index / 2 + 1] - start};
}

static ALWAYS_INLINE struct key text_last_key(const struct text *text)
{
    return text_key(text, text_limit(text) - 1);
}

/* Of an entry as the code for integers returns it. */
static ALWAYS_INLINE uint32_t index_of(struct hbst_entry entry)
{
    return entry.key & MAX_DIGEST;
}

static inline struct block text_block(link_t link)
{
    const struct text text = text_of(link);
    const uint8_t *end = text.suffixes + text.ends[text.count] + SUFFIX_READ;
    return (struct block){link_node(link),
                          round_up((size_t)(end - (const uint8_t *)link_node(link)), CACHE_LINE)};
}

static ALWAYS_INLINE void prefetch_text(link_t link)
{
    /* Spare lines cost less than a mispredicted loop. */
    const size_t stride = 4 * CACHE_LINE;
    const uintptr_t bucket = (uintptr_t)link_node(link);
    prefetch_block(bucket, 2 * stride);
    if (link_tag_a(link) > 8)
        prefetch_block(bucket + 2 * stride, 2 * stride);
}

/* For a key in one piece. */
static ALWAYS_INLINE uint8_t bytes_hash(const struct key *key)
{
    return key_hash(bytes_fold(key->head, key->size));
}

/*
 * The least index whose key, if there is one, does not come before a bound. A gap may be filled at
 * any time, so this holds only for a state that was loaded earlier.
 */
uint32_t hbst_text_position(const struct text *text, const struct bound *bound);

enum { NO_INDEX = -1 };

/* The index of a key in one piece, which is written into a gap if need be and if it may. */
int hbst_text_admit(const struct text *text, const struct key *key, bool may_write);

/* How many keys it has, live or not. */
size_t hbst_text_written(const struct text *text);

/* Copies out the live entries in order, each with its index for a key. Returns their state. */
static inline uint64_t text_read(link_t link, struct hbst_entry *entries)
{
    return hbst_bucket_read(without_text(link), entries);
}

/* A key on its way into a bucket. */
struct entry {
    struct key key;
    void *value;
    uint8_t hash;
    uint8_t index; /* in the text that it came from, if any */
};

/* Has the change claim and retire a bucket, and copies out its entries. Returns how many. */
size_t hbst_text_consume(struct change *change, link_t link, struct entry *entries);

static inline bool text_can_hold(size_t keys, size_t suffix_bytes)
{
    return keys <= BUCKET_KEYS && suffix_bytes <= MAX_SUFFIX_BYTES;
}

/* How a bucket would hold sorted entries. The size is 0 if none can, or there are none. */
struct layout {
    uint32_t prefix_size, margin;
    unsigned format;
    size_t size;
};

/* With room for about so many more. */
struct layout hbst_text_lay_out(const struct entry *entries, size_t count, size_t room);
link_t hbst_text_make(struct change *change, const struct entry *entries, size_t count,
                      struct layout layout);

#endif
