/* The calls that read many entries in key order. */
#include "core/apply.h"
#include "memory/rcu.h"

/* A walk starts with a short batch, in case the visitor stops early. */
enum { FIRST_BATCH = TUNED(16, 2), LONGEST_BATCH = TUNED(256, 4) };

static size_t scan_into(const struct hbst *tree, struct range range, struct hbst_entry *entries,
                        size_t capacity)
{
    if (tree == NULL || entries == NULL)
        return 0;
    const struct section section = section_enter(&tree->flavor);
    const size_t count = apply_scan(tree, &(struct scan){.range = range}, entries, capacity);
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

static int visit_batch(const struct hbst *tree, struct hbst_entry *batch, size_t count,
                       hbst_visit_fn *visit, void *context)
{
    const uint64_t removals = hbst_self.removals;
    int result = 0;
    for (size_t i = 0; i < count && result == 0; i++) {
        /* Once a visit has removed anything, the batch may hold what it removed. */
        if (hbst_self.removals == removals || tree->shape->get(tree, batch[i].key, &batch[i].value))
            result = visit(batch[i].key, batch[i].value, context);
    }
    return result;
}

static int walk(const struct hbst *tree, struct range range, hbst_visit_fn *visit, void *context)
{
    if (tree == NULL || visit == NULL)
        return -EINVAL;
    struct scan scan = {.range = range};
    struct hbst_entry batch[LONGEST_BATCH];
    for (size_t wanted = FIRST_BATCH;; wanted = MIN(4 * wanted, LONGEST_BATCH)) {
        hbst_read_lock(tree);
        const size_t count = apply_scan(tree, &scan, batch, wanted);
        const int result = visit_batch(tree, batch, count, visit, context);
        hbst_read_unlock(tree);
        if (result != 0 || count < wanted)
            return result;
    }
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
    if (tree == NULL)
        return 0;
    struct scan scan = {.range = range_over(low, high, SCAN_FORWARD)};
    struct hbst_entry batch[LONGEST_BATCH];
    size_t total = 0, count;
    do {
        const struct section section = section_enter(&tree->flavor);
        total += count = apply_scan(tree, &scan, batch, LONGEST_BATCH);
        section_leave(&tree->flavor, section);
    } while (count == LONGEST_BATCH);
    return total;
}
