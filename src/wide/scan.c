/*
 * The ordered walk of the wide shape.
 *
 * It lines up about as many buckets as it needs and prefetches their first lines, and only then
 * reads any, so that their cache misses overlap.
 */
#include "wide/wide.h"

enum { MAX_LINED_UP = TUNED(16, 2), MAX_LINED_UP_SLOTS = 176 };

struct walk {
    struct scan *scan;
    size_t count, slots;
    link_t buckets[MAX_LINED_UP];
};

/* How many of these entries, at least one and in order of rank, come before a given rank. */
static size_t count_before(const struct hbst_entry *entries, size_t count, uint64_t flip,
                           uint64_t rank)
{
    size_t before = 0;
    for (; count > 1; count -= count / 2)
        before += (entries[before + count / 2].key ^ flip) < rank ? count / 2 : 0;
    return before + ((entries[before].key ^ flip) < rank);
}

/* Moves entries to the scan's output. They are in order of rank, and none is before its range. */
static void deliver(struct scan *scan, const struct hbst_entry *entries, size_t count)
{
    const struct range *range = &scan->range;
    count = scan_is_open(scan) ? MIN(count, scan->room) : 0;
    if (count > 0 && (entries[count - 1].key ^ range->flip) > range->to)
        count = count_before(entries, count, range->flip, range->to + 1);
    if (count == 0)
        return;
    memcpy(scan->out, entries, count * sizeof *entries);
    scan_advance(scan, count);
}

static size_t read_by_rank(link_t bucket, uint64_t flip, struct hbst_entry *entries)
{
    const size_t count = state_keys(hbst_bucket_read(bucket, entries));
    for (size_t i = 0; flip == SCAN_REVERSE && i < count / 2; i++) {
        const struct hbst_entry entry = entries[i];
        entries[i] = entries[count - 1 - i];
        entries[count - 1 - i] = entry;
    }
    return count;
}

/* Returns whether the scan goes on. */
static bool read_lined_up(struct walk *walk)
{
    struct scan *scan = walk->scan;
    struct range unread = scan->range;
    struct hbst_entry entries[MAX_LINED_UP_SLOTS + BUCKET_SLOTS];
    size_t start = 0, end = 0; /* of those that await delivery */
    for (size_t i = 0; i < walk->count && end - start < scan->room && !range_is_empty(&unread);
         i++) {
        prefetch_node(walk->buckets[MIN(i + 1, walk->count - 1)]);
        const size_t count = read_by_rank(walk->buckets[i], unread.flip, entries + end);
        /* The first bucket has keys before the range, and so may any that has moved up. */
        if (count > 0 && (entries[end].key ^ unread.flip) < unread.from) {
            deliver(scan, entries + start, end - start);
            start = end + count_before(entries + end, count, unread.flip, unread.from);
        }
        end += count;
        if (start < end)
            range_pass(&unread, entries[end - 1].key);
    }
    deliver(scan, entries + start, end - start);
    walk->count = walk->slots = 0;
    return scan_is_open(scan);
}

static ALWAYS_INLINE bool line_up(struct walk *walk, link_t bucket)
{
    /* Processors drop prefetches when many are on their way, so the rest of each comes later. */
    if (walk->count == 0)
        prefetch_node(bucket);
    else
        prefetch_block((uintptr_t)bucket_of(bucket), 3 * CACHE_LINE);
    walk->buckets[walk->count++] = bucket;
    walk->slots += bucket_capacity(bucket);
    /* A walk starts in the middle of its first bucket. */
    const size_t likely_keys = (3 * walk->slots - bucket_capacity(walk->buckets[0])) / 4;
    return (walk->count < MAX_LINED_UP && walk->slots < MAX_LINED_UP_SLOTS &&
            likely_keys < walk->scan->room) ||
           read_lined_up(walk);
}

static bool walk_fan(struct walk *walk, link_t fan)
{
    const struct range range = walk->scan->range;
    if (range.to < fan_least_rank(fan, range.flip))
        return true;
    const size_t last = MIN(position_of(fan, range.flip, range.to), last_position(fan));
    size_t position = first_position(fan, range.flip, range.from);
    for (link_t child; !link_is_empty(child = skip_empty(fan, range.flip, &position, last));
         position++)
        if (!(link_is_fan(child) ? walk_fan(walk, child) : line_up(walk, child)))
            return false;
    return true;
}

void hbst_wide_scan(const struct hbst *tree, struct scan *scan)
{
    struct walk walk;
    walk.scan = scan;
    walk.count = walk.slots = 0;
    const link_t root = link_load(&tree->root);
    if (link_is_fan(root) ? walk_fan(&walk, root) : !link_is_empty(root) && line_up(&walk, root))
        read_lined_up(&walk);
}
