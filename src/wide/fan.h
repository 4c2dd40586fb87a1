/*
 * A fan: several levels of the hidden tree, as an array of links indexed by that many bits of a
 * key.
 *
 *   a key:  | prefix | width bits | shift bits |
 *
 * The link to a fan carries the place of those bits. The fan itself has the prefix, so levels with
 * a single child are skipped.
 */
#ifndef HBST_WIDE_FAN_H
#define HBST_WIDE_FAN_H

#include "core/sort.h"
#include "wide/bucket.h"

/* Replacing a fan may split all its buckets, so this bounds the longest pause of a writer. */
enum { FAN_MAX_WIDTH = TUNED(11, 3) };

struct fan {
    uint64_t low;
    _Atomic uint32_t weight;    /* about how many keys are below; only a hint, so relaxed */
    _Atomic uint16_t closed[2]; /* how many links at each end are empty for good: see close.c */
    _Atomic link_t links[];
};

_Static_assert(sizeof(struct fan) + (sizeof(link_t) << FAN_MAX_WIDTH) <= POOL_LARGEST_BLOCK,
               "the pool can hold the widest fan");

/* A run of 2^width links that share out a hidden interval: a whole fan, or a part of one. */
struct span {
    _Atomic link_t *links;
    uint64_t low;
    unsigned width, shift;
};

static inline struct fan *fan_of(link_t link)
{
    return link_node(link);
}

/* The tags are the two shift counts that cut a fan's bits out of a key. */
static inline size_t fan_index(link_t link, uint64_t key)
{
    return key << link_tag_a(link) >> link_tag_b(link) % 64;
}

static inline unsigned fan_width(link_t link)
{
    return 64 - link_tag_b(link);
}

static inline unsigned fan_shift(link_t link)
{
    return link_tag_b(link) - link_tag_a(link);
}

static inline size_t fan_link_offset(link_t link, uint64_t key)
{
    return offsetof(struct fan, links) + fan_index(link, key) * sizeof(link_t);
}

static inline _Atomic link_t *fan_link(link_t link, uint64_t key)
{
    return (void *)((char *)fan_of(link) + fan_link_offset(link, key));
}

static inline struct interval fan_interval(link_t link)
{
    return (struct interval){fan_of(link)->low, 64 - link_tag_a(link)};
}

/* Whether key has the fan's prefix. */
static inline bool fan_holds(link_t link, uint64_t key)
{
    return (key ^ fan_of(link)->low) <= UINT64_MAX >> link_tag_a(link);
}

static inline uint64_t fan_weight(link_t link)
{
    return atomic_load_explicit(&fan_of(link)->weight, memory_order_relaxed);
}

static inline void fan_set_weight(link_t link, uint64_t weight)
{
    atomic_store_explicit(&fan_of(link)->weight, (uint32_t)MIN(weight, UINT32_MAX),
                          memory_order_relaxed);
}

/* An odd number of small blocks where it can be, so that the pool keeps fans close together. */
static inline size_t fan_size(unsigned width)
{
    const size_t size = round_up(sizeof(struct fan) + (sizeof(link_t) << width), POOL_SMALL_BLOCK);
    return size > POOL_LARGEST_SMALL_BLOCK ? round_up(size, CACHE_LINE) : size | POOL_SMALL_BLOCK;
}

static inline struct block fan_block(link_t link)
{
    return (struct block){fan_of(link), fan_size(fan_width(link))};
}

/* All of a bucket, or a fan's start. Spare lines cost less than a mispredicted loop. */
static ALWAYS_INLINE void prefetch_node(link_t link)
{
    const size_t size = link_is_fan(link) ? 0 : bucket_size(link), stride = 4 * CACHE_LINE;
    const uintptr_t node = (uintptr_t)link_node(link);
    prefetch_block(node, stride);
    if (size > stride)
        prefetch_block(node + stride, stride);
    if (size > 2 * stride)
        prefetch_block(node + 2 * stride, stride + 3 * CACHE_LINE);
}

/* For a search of one key, which waits for the first line: the digests, and the likelier slots. */
static ALWAYS_INLINE void prefetch_slots(link_t link)
{
    prefetch_block((uintptr_t)bucket_of(link) + CACHE_LINE, 6 * CACHE_LINE);
}

static inline struct span fan_span(link_t link)
{
    return (struct span){fan_of(link)->links, fan_of(link)->low, fan_width(link), fan_shift(link)};
}

static inline size_t span_length(struct span span)
{
    return (size_t)1 << span.width;
}

static inline size_t span_index(struct span span, uint64_t key)
{
    return (key >> span.shift) & (span_length(span) - 1);
}

/* How many of the sorted entries share the first one's link, in a fan with this shift. */
static inline size_t group_size(const struct hbst_entry *entries, size_t count, unsigned shift)
{
    return count_up_to(entries, count, entries[0].key | low_bits(shift));
}

/* The 2^width links from index first on. */
static inline struct span span_part(struct span span, size_t first, unsigned width)
{
    return (struct span){span.links + first, span.low + (first << span.shift), width, span.shift};
}

/* Makes a fan of empty links around key, or returns an empty link if the change fails. */
static inline link_t fan_make(struct change *change, uint64_t key, unsigned width, unsigned shift,
                              uint64_t weight)
{
    struct fan *fan = hbst_change_allocate(change, fan_size(width));
    ASSERT(width >= 1 && width <= FAN_MAX_WIDTH && width + shift <= 64);
    if (fan == NULL)
        return LINK_EMPTY;
    fan->low = interval_around(key, width + shift).low;
    atomic_init(&fan->closed[0], 0);
    atomic_init(&fan->closed[1], 0);
    for (size_t i = 0; i < (size_t)1 << width; i++)
        link_init(&fan->links[i], LINK_EMPTY);
    const link_t link = link_make(fan, 64 - width - shift, 64 - width) | LINK_FAN;
    fan_set_weight(link, weight);
    return link;
}

/*
 * Freezes every link, the empty ones too, and has the change retire the fan. A claim would not do:
 * the plan for its replacement reads each link several times.
 */
static inline struct span fan_consume(struct change *change, link_t link)
{
    const struct span span = fan_span(link);
    for (size_t i = 0; i < span_length(span); i++)
        word_freeze(&span.links[i], LINK_FROZEN);
    hbst_change_retire(change, fan_block(link));
    return span;
}

#endif
