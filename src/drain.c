/* The calls that remove in key order: each finds keys, and then removes them. */
#include "core/apply.h"
#include "overlay/overlay.h"
#include "reclaim/rcu.h"

enum { REMOVALS_PER_SECTION = TUNED(128, 2) };

static ALWAYS_INLINE int pop(struct hbst *tree, struct range range, struct hbst_entry *entry)
{
    if (!has_integer_keys(tree))
        return -EINVAL;
    struct writer guest, *writer = tree_writer(tree, &guest);
    if (writer == NULL)
        return writer_error(tree);

    struct update update = {.if_present = ACTION_REMOVE,
                            .no_tombstone = true,
                            .pop = range.flip == SCAN_FORWARD ? POP_FIRST : POP_LAST};
    const struct section section = section_enter(&tree->flavor);
    const int result = apply_update(writer, &range, &update);
    section_leave(&tree->flavor, section);
    yield_to_reclaimer(writer->queue);

    if (result == 0 && entry != NULL)
        *entry = (struct hbst_entry){update.key, update.old};
    return result;
}

int hbst_pop_first(struct hbst *tree, uint64_t limit, struct hbst_entry *entry)
{
    return pop(tree, range_over(0, limit, SCAN_FORWARD), entry);
}

int hbst_pop_last(struct hbst *tree, uint64_t limit, struct hbst_entry *entry)
{
    return pop(tree, range_over(limit, UINT64_MAX, SCAN_REVERSE), entry);
}

static int remove_all(struct hbst *tree, struct scan scan, size_t *removed)
{
    struct writer guest, *writer = tree_writer(tree, &guest);
    if (writer == NULL)
        return writer_error(tree);
    struct hbst_entry batch[REMOVALS_PER_SECTION];
    size_t count = REMOVALS_PER_SECTION;
    int result = 0;
    while (count == REMOVALS_PER_SECTION && result != -ENOMEM) {
        const struct section section = section_enter(&tree->flavor);
        count = tree_scan(tree, &scan, batch, REMOVALS_PER_SECTION);
        for (size_t i = 0; i < count && result != -ENOMEM; i++) {
            struct update update = {
                .key = batch[i].key, .if_present = ACTION_REMOVE, .no_tombstone = true};
            result = apply_update(writer, NULL, &update);
            *removed += result == 0;
        }
        section_leave(&tree->flavor, section);
        yield_to_reclaimer(writer->queue);
    }
    return result == -ENOMEM ? result : 0;
}

int hbst_remove_range(struct hbst *tree, uint64_t low, uint64_t high, size_t *removed)
{
    if (!has_integer_keys(tree))
        return -EINVAL;
    size_t count = 0;
    const int result =
        remove_all(tree, (struct scan){.range = range_over(low, high, SCAN_FORWARD)}, &count);
    if (removed != NULL)
        *removed = count;
    return result;
}
