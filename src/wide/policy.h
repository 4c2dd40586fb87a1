/*
 * When a node of the wide shape is too small or too large. Speed and memory depend on this;
 * correctness does not. Each pair of limits lies apart, so that reshaping does not see-saw.
 */
#ifndef HBST_WIDE_POLICY_H
#define HBST_WIDE_POLICY_H

#include "wide/wide.h"

enum {
    /* A fan takes over a bit that one key in this many would have to test further down... */
    DEEP_SHARE = 8,
    /* ...as long as it has this many keys for each link. */
    WIDEN_KEYS_PER_LINK = TUNED(8, 1),
    /* With fewer than the first of these it narrows, until it has the second. */
    SPARSE_KEYS_PER_LINK = TUNED(4, 1),
    SNUG_KEYS_PER_LINK = TUNED(16, 1),
    /* A fan of this width still fits one cache line. */
    FAN_FREE_WIDTH = TUNED(2, 1),
    /* A fan over this few keys becomes a bucket. */
    MERGE_KEYS = TUNED(32, 2),
    /* Fans up to this width could cost much for each key, so every removal checks them. */
    FAN_WATCHED_WIDTH = 3,
    /* Pops make a bucket smaller only once: if it is large, when it has this few keys left. */
    POP_TIGHTENS_AT = 3,
    POP_LARGE_CAPACITY = 24,
    /* How many bits wider than its keys need a growing bucket's frame is, and a run's. */
    EXTRA_BITS = TUNED(4, 1),
    RUN_EXTRA_BITS = TUNED(6, 2),
};

/* A growing bucket gets a line or two more than it needs, which saves most of the copying. */
static inline size_t keys_to_grow_to(const struct hbst *tree, size_t keys, bool has_run)
{
    if (tree->memory_limit != 0)
        return keys;
    if (has_run)
        return keys + 8 + keys / 2;
    return keys < 6 ? keys : keys + (keys < 14 ? 4 : 8);
}

static inline bool bucket_is_oversized(const struct hbst *tree, link_t link, size_t keys)
{
    return keys == 0 ||
           ((5 * keys <= 2 * (size_t)bucket_capacity(link) || is_short_of_memory(tree)) &&
            bucket_could_shrink(link, keys));
}

/* True by a chance of odds in the fan's number of links. */
static inline bool is_drawn(struct writer *writer, link_t fan, size_t odds)
{
    return writer_draw(writer) >> (32 - fan_width(fan)) < odds;
}

/* What a span holds. Beside writers the figures may be off. */
struct census {
    uint64_t keys;
    size_t children, first, last; /* the indices of the outermost children */
    unsigned idle_bits;           /* low bits of the index that tell no two children apart */
    bool has_fans;
};

struct census hbst_take_census(struct span span) IN_VARIANT(hbst_take_census);

static inline bool census_fits(const struct census *census, size_t keys)
{
    return !census->has_fans && census->keys <= keys;
}

/* Whether a removal that left this many keys in a bucket calls for a closer look. */
static inline bool removal_may_reshape(const struct hbst *tree, const struct update *update,
                                       struct ending end, size_t keys)
{
    if (update->pop != NO_POP && !is_short_of_memory(tree))
        return keys == 0 ||
               (keys == POP_TIGHTENS_AT && bucket_capacity(end.link) >= POP_LARGE_CAPACITY);
    if (bucket_is_oversized(tree, end.link, keys))
        return true;
    if (!link_is_fan(end.holder) || keys >= MERGE_KEYS || fan_width(end.holder) > FAN_WATCHED_WIDTH)
        return false;
    const struct census census = hbst_take_census(fan_span(end.holder));
    return census_fits(&census, MERGE_KEYS);
}

/* The least part of a span that has all its children. */
static inline struct span span_trim(struct span span, const struct census *census)
{
    const unsigned width = bit_length(census->first ^ census->last);
    return span_part(span, census->first >> width << width, width);
}

/* By how many bits a span should narrow, or widen. */
unsigned hbst_bits_to_shed(struct span span, const struct census *census, enum fit fit)
    IN_VARIANT(hbst_bits_to_shed);
unsigned hbst_bits_to_take(struct span span, const struct census *census)
    IN_VARIANT(hbst_bits_to_take);

/* Whether a fan should be replaced. Brings its weight up to date. */
bool hbst_fan_is_misshapen(link_t link, enum fit fit) IN_VARIANT(hbst_fan_is_misshapen);

#endif
