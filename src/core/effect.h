/*
 * What surrounds the CAS at which an update takes effect, whatever the shape:
 *
 *     effect_reserve     if the key was present
 *     effect_begin       and if that returns DONE, the CAS
 *     effect_end         either way
 *
 * This is all that the shapes know of snapshots and commits.
 */
#ifndef HBST_CORE_EFFECT_H
#define HBST_CORE_EFFECT_H

#include "core/post.h"

/* The slow paths, for a tree with a snapshot or a commit. They are in overlay/. */
enum outcome hbst_effect_consult(struct writer *writer, struct update *update,
                                 struct target target);
bool hbst_snapshots_hold(const struct hbst *tree, void *value, uint64_t releases);

static ALWAYS_INLINE bool update_releases(const struct hbst *tree, const struct update *update)
{
    return tree->owner.release != NULL && update->was_present && update->role == ROLE_CALL;
}

static inline struct retired retired_value(struct hbst *tree, void *value)
{
    return (struct retired){.owner = &tree->owner, .object = value, .kind = RETIRED_VALUE};
}

/* Stages the old value, after all else. Returns false if memory is short. */
static ALWAYS_INLINE bool effect_reserve(struct writer *writer, const struct update *update)
{
    /* Comes between finding a key and each attempt to remove it. See hbst_searches_agree. */
    if (update->if_present == ACTION_REMOVE)
        writer_count(writer, FIGURE_ANNOUNCED_REMOVALS, 1);
    return !update_releases(writer->tree, update) ||
           hbst_queue_stage(writer->queue, retired_value(writer->tree, update->old));
}

static inline unsigned update_class(const struct hbst *tree, const struct update *update)
{
    return update->role == ROLE_LOAD         ? 0
           : tree->key_type == HBST_KEYS_U64 ? number_class(update->key)
                                             : bytes_class(&update->subject->key);
}

/* For a CAS that proves the update's verdict, if it wins. */
static ALWAYS_INLINE enum outcome effect_begin(struct writer *writer, struct update *update,
                                               struct target target)
{
    const struct hbst *tree = writer->tree;
    post_word(writer, target);
    return LIKELY(tree_newest_snapshot(tree) == NULL && tree_notice(tree) == update->notice)
               ? DONE
               : hbst_effect_consult(writer, update, target);
}

/* Hands what was staged to the reclaimer, or takes it back. */
static ALWAYS_INLINE void effect_end(struct writer *writer, const struct update *update, bool won)
{
    post_clear(writer);
    if (writer->queue->staged.items == 0)
        return;
    if (UNLIKELY(!won)) {
        hbst_queue_unstage(writer->queue);
        return;
    }
    if (UNLIKELY(update->was_recorded) && update_releases(writer->tree, update) &&
        hbst_snapshots_hold(writer->tree, update->old, 1))
        hbst_queue_unstage_last(writer->queue);
    hbst_writer_publish(writer);
}

static ALWAYS_INLINE enum outcome effect_outcome(enum outcome begun, bool won)
{
    return LIKELY(won) ? DONE : begun == NO_MEMORY ? NO_MEMORY : RETRY;
}

#endif
