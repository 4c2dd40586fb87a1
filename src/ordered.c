/* The calls that read in key order. Each is a scan of some length. */
#include "core/apply.h"
#include "memory/rcu.h"

/* A walk starts with a short batch, in case the visitor stops early. */
enum { FIRST_BATCH = TUNED(16, 2), LONGEST_BATCH = TUNED(256, 4) };

static size_t scan_into(const struct hbst *tree, struct scan scan, struct hbst_entry *entries,
                        size_t capacity)
{
    if (tree == NULL || entries == NULL)
        return 0;
    section_enter(&tree->flavor);
    const size_t count = apply_scan(tree, &scan, entries, capacity);
    section_leave(&tree->flavor);
    return count;
}

size_t hbst_scan(const struct hbst *tree, uint64_t low, uint64_t high, struct hbst_entry *entries,
                 size_t capacity)
{
    return scan_into(tree, scan_over(low, high, SCAN_FORWARD), entries, capacity);
}

size_t hbst_scan_reverse(const struct hbst *tree, uint64_t low, uint64_t high,
                         struct hbst_entry *entries, size_t capacity)
{
    return scan_into(tree, scan_over(low, high, SCAN_REVERSE), entries, capacity);
}

static bool scan_one(const struct hbst *tree, struct scan scan, struct hbst_entry *entry)
{
    struct hbst_entry unwanted;
    return scan_into(tree, scan, entry != NULL ? entry : &unwanted, 1) == 1;
}

bool hbst_first(const struct hbst *tree, struct hbst_entry *entry)
{
    return scan_one(tree, scan_over(0, UINT64_MAX, SCAN_FORWARD), entry);
}

bool hbst_last(const struct hbst *tree, struct hbst_entry *entry)
{
    return scan_one(tree, scan_over(0, UINT64_MAX, SCAN_REVERSE), entry);
}

bool hbst_floor(const struct hbst *tree, uint64_t key, struct hbst_entry *entry)
{
    return scan_one(tree, scan_over(0, key, SCAN_REVERSE), entry);
}

bool hbst_ceiling(const struct hbst *tree, uint64_t key, struct hbst_entry *entry)
{
    return scan_one(tree, scan_over(key, UINT64_MAX, SCAN_FORWARD), entry);
}

bool hbst_lower(const struct hbst *tree, uint64_t key, struct hbst_entry *entry)
{
    return key > 0 && scan_one(tree, scan_over(0, key - 1, SCAN_REVERSE), entry);
}

bool hbst_higher(const struct hbst *tree, uint64_t key, struct hbst_entry *entry)
{
    return key < UINT64_MAX && scan_one(tree, scan_over(key + 1, UINT64_MAX, SCAN_FORWARD), entry);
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

static int walk(const struct hbst *tree, struct scan scan, hbst_visit_fn *visit, void *context)
{
    if (tree == NULL || visit == NULL)
        return -EINVAL;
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
    return walk(tree, scan_over(low, high, SCAN_FORWARD), visit, context);
}

int hbst_for_each_reverse(const struct hbst *tree, uint64_t low, uint64_t high,
                          hbst_visit_fn *visit, void *context)
{
    return walk(tree, scan_over(low, high, SCAN_REVERSE), visit, context);
}
