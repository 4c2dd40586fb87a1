/* Carries an update through, in a read section: retries it, and keeps the books. */
#ifndef HBST_CORE_APPLY_H
#define HBST_CORE_APPLY_H

#include "core/tree.h"
#include "platform/wait.h"

static ALWAYS_INLINE int apply_update(struct writer *writer, struct update *update)
{
    ck_backoff_t spins = BACKOFF_FIRST;
    enum outcome outcome;
    while (UNLIKELY((outcome = writer->tree->shape->update(writer, update)) == RETRY))
        back_off(&spins);
    if (UNLIKELY(outcome == NO_MEMORY))
        return -ENOMEM;
    if (update->result != 0)
        return update->result;

    if (update->was_present) {
        hbst_self.removals++;
        if (update->if_present == ACTION_REMOVE)
            counter_add(&writer->keys, -1);
    } else {
        writer->last_added = update->key;
        counter_add(&writer->keys, 1);
    }
    return 0;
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
