/*
 * The ordered walk of the wide shape.
 *
 * It lines up about as many buckets as it needs and prefetches them, and only then reads any, so
 * that their cache misses overlap.
 */
#include "wide/wide.h"

enum { MAX_LINED_UP = TUNED(16, 2), MAX_LINED_UP_KEYS = 256, SKIPPED_TOGETHER = TUNED(16, 2) };

struct walk {
    struct scan *scan;
    harvest_fn *harvest;
    size_t count;
    size_t likely_keys;
    link_t buckets[MAX_LINED_UP];
};

/* Returns whether the scan goes on. */
static bool harvest_lined_up(struct walk *walk)
{
    for (size_t i = 0; i < walk->count && scan_is_open(walk->scan); i++)
        walk->harvest(walk->buckets[i], walk->scan);
    walk->count = walk->likely_keys = 0;
    return scan_is_open(walk->scan);
}

static ALWAYS_INLINE bool line_up(struct walk *walk, link_t bucket)
{
    prefetch_node(bucket);
    /* A walk starts in the middle of its first bucket. */
    walk->likely_keys += bucket_capacity(bucket) * (walk->count == 0 ? 2 : 3) / 4;
    walk->buckets[walk->count++] = bucket;
    return (walk->count < MAX_LINED_UP &&
            walk->likely_keys < MIN(walk->scan->room, MAX_LINED_UP_KEYS)) ||
           harvest_lined_up(walk);
}

static ALWAYS_INLINE bool all_empty(const _Atomic link_t *links)
{
    link_t any = LINK_EMPTY;
    for (size_t i = 0; i < SKIPPED_TOGETHER; i++)
        any |= link_load(&links[i]);
    return link_is_empty(any);
}

/* The first index from start on whose link is not empty, or one beyond last. */
static ALWAYS_INLINE size_t skip_empty(const _Atomic link_t *links, size_t mirror, size_t start,
                                       size_t last, link_t *child)
{
    while (start <= last && link_is_empty(*child = link_load(&links[start ^ mirror]))) {
        /* Pops leave a long run of empty links at one end of a fan. */
        for (start++; start % SKIPPED_TOGETHER == 0 && start <= last &&
                      all_empty(&links[(start ^ mirror) / SKIPPED_TOGETHER * SKIPPED_TOGETHER]);)
            start += SKIPPED_TOGETHER;
    }
    return start;
}

static bool walk_fan(struct walk *walk, link_t fan)
{
    const struct scan *scan = walk->scan;
    const struct interval interval = fan_interval(fan);
    const struct interval ranks = interval_around(interval.low ^ scan->flip, interval.bits);
    if (ranks.low > scan->to || interval_high(ranks) < scan->from)
        return true;

    const _Atomic link_t *links = fan_of(fan)->links;
    const size_t mirror = fan_index(fan, scan->flip);
    const size_t last = fan_index(fan, MIN(scan->to, interval_high(ranks)));
    size_t index = fan_index(fan, MAX(scan->from, ranks.low));
    for (link_t child; (index = skip_empty(links, mirror, index, last, &child)) <= last; index++)
        if (!(link_is_fan(child) ? walk_fan(walk, child) : line_up(walk, child)))
            return false;
    return true;
}

void hbst_wide_scan(const struct hbst *tree, struct scan *scan, harvest_fn *harvest)
{
    struct walk walk;
    walk.scan = scan;
    walk.harvest = harvest;
    walk.count = walk.likely_keys = 0;
    const link_t root = link_load(&tree->root);
    if (link_is_fan(root) ? walk_fan(&walk, root) : !link_is_empty(root) && line_up(&walk, root))
        harvest_lined_up(&walk);
}
