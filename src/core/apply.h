/* Carries an update through: retries it, and keeps the books. */
#ifndef HBST_CORE_APPLY_H
#define HBST_CORE_APPLY_H

#include "core/tree.h"
#include "platform/wait.h"
#include "reclaim/rcu.h"

/* An attempt that finds a commit in flight. It is in overlay/. */
enum outcome hbst_attempt_beside_commit(struct writer *writer, const struct range *range,
                                        struct update *update);

static ALWAYS_INLINE enum outcome attempt(struct writer *writer, const struct range *range,
                                          struct update *update)
{
    const struct hbst *tree = writer->tree;
    update->notice = tree_notice(tree);
    if (notice_is_busy(update->notice))
        return hbst_attempt_beside_commit(writer, range, update);
    const enum outcome outcome = range == NULL ? tree->shape->update(writer, update)
                                               : tree->shape->pop(writer, range, update);
    /* A pop that found nothing may have seen half of a commit. */
    return UNLIKELY(update->result != 0) && update->pop != NO_POP &&
                   tree_notice(tree) != update->notice
               ? RETRY
               : outcome;
}

/* In a read section. The update is of its own key, or given a range, of the first key in that. */
static ALWAYS_INLINE int apply_update(struct writer *writer, const struct range *range,
                                      struct update *update)
{
    enum outcome outcome;
    for (unsigned losses = 0; UNLIKELY((outcome = attempt(writer, range, update)) == RETRY);)
        back_off(losses++);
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
        return writer_error(tree);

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

#endif
