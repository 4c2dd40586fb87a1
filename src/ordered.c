/* The calls that read many entries in key order. */
#include "core/visit.h"
#include "overlay/overlay.h"
#include "reclaim/rcu.h"

/* A walk starts with a short batch, in case the visitor stops early. */
enum { FIRST_BATCH = TUNED(16, 2), LONGEST_BATCH = TUNED(256, 4) };

static size_t scan_into(const struct hbst *tree, struct range range, struct hbst_entry *entries,
                        size_t capacity)
{
    if (!has_integer_keys(tree) || entries == NULL)
        return 0;
    const struct section section = section_enter(&tree->flavor);
    const size_t count = tree_scan(tree, &(struct scan){.range = range}, entries, capacity);
    section_leave(&tree->flavor, section);
    return count;
}

size_t hbst_scan(const struct hbst *tree, uint64_t low, uint64_t high, struct hbst_entry *entries,
                 size_t capacity)
{
    return scan_into(tree, range_over(low, high, SCAN_FORWARD), entries, capacity);
}

size_t hbst_scan_reverse(const struct hbst *tree, uint64_t low, uint64_t high,
                         struct hbst_entry *entries, size_t capacity)
{
    return scan_into(tree, range_over(low, high, SCAN_REVERSE), entries, capacity);
}

struct walk {
    const struct hbst *tree;
    struct range range; /* what is still to be visited */
    hbst_visit_fn *visit;
    void *context;
    size_t batch_size;
};

/* A visit that stops the walk may have destroyed the tree, which lasts out this section. */
static int visit_batch(struct walk *walk)
{
    const struct hbst *tree = walk->tree;
    READ_LOCK_IN_BLOCK(tree);
    struct hbst_entry batch[LONGEST_BATCH];
    const size_t count =
        tree_scan(tree, &(struct scan){.range = walk->range}, batch, walk->batch_size);
    const uint64_t removals = hbst_self.removals;
    const int64_t began_at = coarse_now_ns();
    for (size_t i = 0; i < count; i++) {
        /* Once a visit has removed anything, the batch may hold what it removed. */
        if (hbst_self.removals != removals &&
            !tree_get(tree, &(struct any_key){.number = batch[i].key}, &batch[i].value))
            continue;
        const int result = walk->visit(batch[i].key, batch[i].value, walk->context);
        if (result != 0)
            return result;
        if (UNLIKELY(is_overdue(began_at, i + 1))) {
            range_pass(&walk->range, batch[i].key);
            walk->batch_size = FIRST_BATCH;
            return 0;
        }
    }
    range_pass(&walk->range, count < walk->batch_size ? ~walk->range.flip : batch[count - 1].key);
    walk->batch_size = MIN(4 * walk->batch_size, LONGEST_BATCH);
    return 0;
}

static int walk(const struct hbst *tree, struct range range, hbst_visit_fn *visit, void *context)
{
    if (!has_integer_keys(tree) || visit == NULL)
        return -EINVAL;
    struct walk walk = {tree, range, visit, context, FIRST_BATCH};
    int result = 0;
    while (result == 0 && !range_is_empty(&walk.range))
        result = visit_batch(&walk);
    return result;
}

int hbst_for_each(const struct hbst *tree, uint64_t low, uint64_t high, hbst_visit_fn *visit,
                  void *context)
{
    return walk(tree, range_over(low, high, SCAN_FORWARD), visit, context);
}

int hbst_for_each_reverse(const struct hbst *tree, uint64_t low, uint64_t high,
                          hbst_visit_fn *visit, void *context)
{
    return walk(tree, range_over(low, high, SCAN_REVERSE), visit, context);
}

size_t hbst_count_range(const struct hbst *tree, uint64_t low, uint64_t high)
{
    if (!has_integer_keys(tree))
        return 0;
    struct scan scan = {.range = range_over(low, high, SCAN_FORWARD)};
    struct hbst_entry batch[LONGEST_BATCH];
    size_t total = 0, count;
    do {
        const struct section section = section_enter(&tree->flavor);
        total += count = tree_scan(tree, &scan, batch, LONGEST_BATCH);
        section_leave(&tree->flavor, section);
    } while (count == LONGEST_BATCH);
    return total;
}
