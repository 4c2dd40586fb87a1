/*
 * The state of an ordered walk.
 *
 * A reverse walk is a forward one over complemented keys, here called ranks. A node's position
 * proves nothing about its keys, since a collapse moves live nodes up, so every key is filtered
 * against a cursor that advances past each one returned.
 */
#ifndef HBST_CORE_SCAN_H
#define HBST_CORE_SCAN_H

#include "platform/public.h"

#define SCAN_FORWARD UINT64_C(0)
#define SCAN_REVERSE UINT64_MAX

struct scan {
    uint64_t flip;     /* key ^ flip is a rank, and rank ^ flip a key */
    uint64_t from, to; /* the ranks still wanted; none if from > to */
    struct hbst_entry *out;
    size_t room;
};

static inline struct scan scan_over(uint64_t low, uint64_t high, uint64_t flip)
{
    return (struct scan){.flip = flip, .from = flip ? ~high : low, .to = flip ? ~low : high};
}

static inline bool scan_is_open(const struct scan *scan)
{
    return scan->room > 0 && scan->from <= scan->to;
}

static inline bool scan_wants(const struct scan *scan, uint64_t rank)
{
    return rank >= scan->from && rank <= scan->to;
}

/* Takes note of entries that were just written to out. */
static inline void scan_advance(struct scan *scan, size_t count)
{
    scan->out += count;
    scan->room -= count;
    const uint64_t last = scan->out[-1].key ^ scan->flip;
    scan->from = last + 1;
    if (last == UINT64_MAX) {
        scan->from = 1;
        scan->to = 0;
    }
}

#endif
