/*
 * The state of an ordered walk.
 *
 * A reverse walk is a forward one over complemented keys, here called ranks. A node's position
 * proves nothing about its keys, since a collapse moves live nodes up, so every key is filtered
 * against a range that shrinks past each one returned.
 */
#ifndef HBST_CORE_SCAN_H
#define HBST_CORE_SCAN_H

#include "platform/public.h"

#define SCAN_FORWARD UINT64_C(0)
#define SCAN_REVERSE UINT64_MAX

struct range {
    uint64_t flip;     /* key ^ flip is a rank, and rank ^ flip a key */
    uint64_t from, to; /* the ranks wanted; none if from > to */
};

static inline struct range range_over(uint64_t low, uint64_t high, uint64_t flip)
{
    return (struct range){flip, flip ? ~high : low, flip ? ~low : high};
}

static inline bool range_is_empty(const struct range *range)
{
    return range->from > range->to;
}

static inline bool range_holds(const struct range *range, uint64_t rank)
{
    return rank >= range->from && rank <= range->to;
}

/* Drops key, and all that comes before it. */
static inline void range_pass(struct range *range, uint64_t key)
{
    range->from = (key ^ range->flip) + 1;
    if (range->from == 0)
        *range = (struct range){range->flip, 1, 0};
}

struct scan {
    struct range range; /* what is still wanted */
    struct hbst_entry *out;
    size_t room;
};

static inline bool scan_is_open(const struct scan *scan)
{
    return scan->room > 0 && !range_is_empty(&scan->range);
}

/* Takes note of entries that were just written to out. */
static inline void scan_advance(struct scan *scan, size_t count)
{
    scan->out += count;
    scan->room -= count;
    range_pass(&scan->range, scan->out[-1].key);
}

#endif
