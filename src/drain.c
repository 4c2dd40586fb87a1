/* The calls that remove in key order: each scans, and then removes the keys that it found. */
#include "core/apply.h"
#include "memory/rcu.h"

enum { REMOVALS_PER_SECTION = TUNED(128, 2) };

/* Removes entry->key, whatever its value is by now, and stores that value. */
static int take(struct writer *writer, struct hbst_entry *entry)
{
    struct update update = {.key = entry->key, .if_present = ACTION_REMOVE, .no_tombstone = true};
    const int result = apply_update(writer, &update);
    entry->value = update.old;
    return result;
}

static int pop(struct hbst *tree, struct scan range, struct hbst_entry *entry)
{
    if (tree == NULL)
        return -EINVAL;
    struct writer *writer = tree_writer(tree);
    if (writer == NULL)
        return -ENOMEM;

    struct hbst_entry first;
    int result = -ENOENT;
    ck_backoff_t spins = BACKOFF_FIRST;
    section_enter(&tree->flavor);
    for (struct scan scan = range; apply_scan(tree, &scan, &first, 1) == 1; scan = range) {
        result = take(writer, &first);
        if (result != -ENOENT)
            break;
        back_off(&spins);
    }
    section_leave(&tree->flavor);
    writer_yield_to_reclaimer(writer);

    if (result == 0 && entry != NULL)
        *entry = first;
    return result;
}

int hbst_pop_first(struct hbst *tree, uint64_t limit, struct hbst_entry *entry)
{
    return pop(tree, scan_over(0, limit, SCAN_FORWARD), entry);
}

int hbst_pop_last(struct hbst *tree, uint64_t limit, struct hbst_entry *entry)
{
    return pop(tree, scan_over(limit, UINT64_MAX, SCAN_REVERSE), entry);
}

static int remove_all(struct hbst *tree, struct scan scan, size_t *removed)
{
    struct writer *writer = tree_writer(tree);
    if (writer == NULL)
        return -ENOMEM;
    struct hbst_entry batch[REMOVALS_PER_SECTION];
    size_t count = REMOVALS_PER_SECTION;
    int result = 0;
    while (count == REMOVALS_PER_SECTION && result != -ENOMEM) {
        section_enter(&tree->flavor);
        count = apply_scan(tree, &scan, batch, REMOVALS_PER_SECTION);
        for (size_t i = 0; i < count && result != -ENOMEM; i++) {
            result = take(writer, &batch[i]);
            *removed += result == 0;
        }
        section_leave(&tree->flavor);
        writer_yield_to_reclaimer(writer);
    }
    return result == -ENOMEM ? result : 0;
}

int hbst_remove_range(struct hbst *tree, uint64_t low, uint64_t high, size_t *removed)
{
    if (tree == NULL)
        return -EINVAL;
    size_t count = 0;
    const int result = remove_all(tree, scan_over(low, high, SCAN_FORWARD), &count);
    if (removed != NULL)
        *removed = count;
    return result;
}
