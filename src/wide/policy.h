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
    /* With fewer than this it narrows, until it has the last number. */
    SPARSE_KEYS_PER_LINK = TUNED(4, 1),
    SNUG_KEYS_PER_LINK = TUNED(16, 1),
    /* A fan of this width still fits one cache line. */
    FAN_FREE_WIDTH = TUNED(2, 1),
    /* A fan over this few keys becomes a bucket. */
    MERGE_KEYS = TUNED(32, 2),
    /* Fans up to this width could cost much for each key, so every removal checks them. */
    FAN_WATCHED_WIDTH = 3,
};

/* A growing bucket gets a line or two more than it needs, which saves most of the copying. */
static inline unsigned growing_capacity(const struct hbst *tree, size_t keys)
{
    if (keys < 6 || tree->memory_limit != 0)
        return capacity_for(keys);
    return capacity_for(keys + (keys < 14 ? 4 : 8));
}

static inline bool bucket_is_oversized(link_t link, size_t keys)
{
    const unsigned capacity = bucket_capacity(link);
    return keys == 0 || (5 * keys <= 2 * (size_t)capacity && capacity_for(keys) < capacity);
}

/* What a span holds. Beside writers the figures may be off. */
struct census {
    uint64_t keys;
    size_t children, first, last; /* the indices of the outermost children */
    unsigned idle_bits;           /* low bits of the index that tell no two children apart */
    bool has_fans;
};

struct census hbst_take_census(struct span span);

static inline bool census_fits(const struct census *census, size_t keys)
{
    return !census->has_fans && census->keys <= keys;
}

/* Whether a removal that left this many keys in the path's bucket calls for a closer look. */
static inline bool removal_may_reshape(const struct path *path, size_t keys)
{
    if (bucket_is_oversized(path->steps[path->last].link, keys))
        return true;
    if (path->last == 0 || keys >= MERGE_KEYS ||
        fan_width(path->steps[path->last - 1].link) > FAN_WATCHED_WIDTH)
        return false;
    const struct census census = hbst_take_census(fan_span(path->steps[path->last - 1].link));
    return census_fits(&census, MERGE_KEYS);
}

/* The least part of a span that has all its children. */
static inline struct span span_trim(struct span span, const struct census *census)
{
    const unsigned width = bit_length(census->first ^ census->last);
    return span_part(span, census->first >> width << width, width);
}

/* By how many bits a span should narrow, or widen. */
unsigned hbst_bits_to_shed(struct span span, const struct census *census, enum fit fit);
unsigned hbst_bits_to_take(struct span span, const struct census *census);

/* Whether a fan should be replaced. Brings its weight up to date. */
bool hbst_fan_is_misshapen(link_t link, enum fit fit);

#endif
