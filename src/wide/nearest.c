/*
 * The first entry of a range in the wide shape, as it was at one instant.
 *
 * As a rule it is in the bucket whose interval holds the start of the range. All that lies between
 * the two is then in that bucket too, so its state alone is proof. seek.c does the rest.
 */
#include "wide/wide.h"

static NOINLINE bool nearest_anywhere(const struct hbst *tree, const struct range *range,
                                      struct hbst_entry *entry)
{
    struct spot spot;
    const bool found = hbst_wide_seek(tree, range, &spot);
    if (found)
        *entry = spot.entry;
    return found;
}

enum scope { NODES_ALONE, UNLESS_COMMITTED };

static ALWAYS_INLINE bool nearest(const struct hbst *tree, uint64_t flip, enum scope scope,
                                  const struct range *range, struct hbst_entry *entry)
{
    nearest_fn *otherwise = scope == NODES_ALONE ? nearest_anywhere : hbst_nearest_in_any_tree;
    const uint64_t from = range->from;
    /* Few trees have a bucket at the very end of the key space. */
    if (UNLIKELY(from == 0))
        return otherwise(tree, range, entry);
    const struct ending end = fans_cross(tree, from ^ flip);
    if (UNLIKELY(link_is_empty(end.link) || !ending_holds(end, from ^ flip)))
        return otherwise(tree, range, entry);
    prefetch_slots(end.link);

    /* The call takes effect here, as a lookup does. */
    const uint64_t state = bucket_state(end.link);
    struct spot first;
    if (UNLIKELY(!BY_REMAINDER(end.link, bucket_first, end.link, state, flip, from, &first) ||
                 !bucket_kept_version(end.link, state) ||
                 (scope == UNLESS_COMMITTED && has_had_commit(tree))))
        return otherwise(tree, range, entry);
    if (UNLIKELY((first.entry.key ^ flip) > range->to))
        return false;
    *entry = first.entry;
    return true;
}

bool hbst_wide_nearest_in_nodes(const struct hbst *tree, const struct range *range,
                                struct hbst_entry *entry)
{
    return range->flip == SCAN_FORWARD ? nearest(tree, SCAN_FORWARD, NODES_ALONE, range, entry)
                                       : nearest(tree, SCAN_REVERSE, NODES_ALONE, range, entry);
}

bool hbst_wide_nearest(const struct hbst *tree, const struct range *range, struct hbst_entry *entry)
{
    return range->flip == SCAN_FORWARD
               ? nearest(tree, SCAN_FORWARD, UNLESS_COMMITTED, range, entry)
               : nearest(tree, SCAN_REVERSE, UNLESS_COMMITTED, range, entry);
}
