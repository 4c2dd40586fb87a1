/* Carries an update through: retries it, and keeps the books. */
#ifndef HBST_CORE_APPLY_H
#define HBST_CORE_APPLY_H

#include "core/tree.h"
#include "platform/wait.h"
#include "reclaim/rcu.h"

/* In a read section. The update is of its own key, or given a range, of the first key in that. */
static ALWAYS_INLINE int apply_update(struct writer *writer, const struct range *range,
                                      struct update *update)
{
    const struct shape *shape = writer->tree->shape;
    enum outcome outcome;
    for (unsigned losses = 0;; back_off(losses++)) {
        outcome = range == NULL ? shape->update(writer, update) : shape->pop(writer, range, update);
        if (LIKELY(outcome != RETRY))
            break;
    }
    if (UNLIKELY(outcome == NO_MEMORY))
        return -ENOMEM;
    if (update->result != 0)
        return update->result;

    if (update->was_present) {
        hbst_self.removals++;
        if (update->if_present == ACTION_REMOVE)
            writer_count(writer, FIGURE_KEYS, -1);
    } else {
        writer->last_added = update->key;
        writer_count(writer, FIGURE_KEYS, 1);
    }
    return 0;
}

/* A whole public call. Stores the value that the key had in *old, unless memory was short. */
static ALWAYS_INLINE int run_update(struct hbst *tree, struct update *update, void **old)
{
    const bool is_put = update->if_absent == ACTION_ADD && update->if_present == ACTION_REPLACE;
    struct writer guest, *writer = tree_writer(tree, &guest);
    if (UNLIKELY(writer == NULL))
        return -ENOMEM;

    const struct section section = section_enter(&tree->flavor);
    const int result = apply_update(writer, NULL, update);
    section_leave(&tree->flavor, section);
    yield_to_reclaimer(writer->queue);

    /* An expected value that was right is left alone. */
    if (old != NULL && update->was_present && result != -ENOMEM &&
        (result != 0 || !update->if_expected))
        *old = update->old;
    return is_put && result == 0 ? update->was_present : result;
}

/* Runs a scan, in a read section, until entries is full. Returns how many it holds. */
static inline size_t apply_scan(const struct hbst *tree, struct scan *scan,
                                struct hbst_entry *entries, size_t capacity)
{
    scan->out = entries;
    scan->room = capacity;
    if (scan_is_open(scan))
        tree->shape->scan(tree, scan);
    return capacity - scan->room;
}

#endif
