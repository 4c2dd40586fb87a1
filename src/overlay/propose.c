#include "overlay/propose.h"

#include "core/sort.h"
#include "overlay/overlay.h"

/*
 * What the nodes are expected to grow by: for each new key, beyond its own bytes, and once more for
 * a bucket that must be laid out afresh. A binary tree grows by exactly one small block a key.
 */
enum { ROOM_PER_KEY = 96, ROOM_FOR_A_BUCKET = 1024 };

/* A lookup is reason enough to fail, and brings the nodes into the cache while nobody waits. */
static uint64_t look_ahead(const struct hbst *tree, struct commit *commit)
{
    for (size_t i = 0; i < commit->count; i++) {
        struct commit_step *step = &commit->steps[i];
        void *old = NULL;
        const bool found = tree_get(tree, &step->key, &old);
        step_saw(step, found, old);
        if (!step_holds(step))
            return VERDICT_FAILED | i << STATUS_STEP_SHIFT;
        step->has_room |= step_adds(step) || tree->memory_limit == 0;
    }
    return VERDICT_NONE;
}

static int64_t room_for(const struct hbst *tree, const struct commit *commit)
{
    const bool is_binary = tree->shape == hbst_binary_shape();
    size_t room = 0;
    for (size_t i = 0; i < commit->count; i++)
        if (commit->steps[i].has_room)
            room += is_binary ? POOL_SMALL_BLOCK : ROOM_PER_KEY + commit->steps[i].key.bytes.size;
    return (int64_t)room + (room == 0 || is_binary ? 0 : MIN(ROOM_FOR_A_BUCKET, limit_used(tree)));
}

/* Better to fail now than to leave steps that cannot be applied. The heaps seldom fail. */
static bool allocator_has_room(struct writer *writer, const struct commit *commit)
{
    if (writer->tree->owner.allocator.allocate == NULL)
        return true;
    struct change trial;
    change_begin(&trial, writer);
    for (size_t i = 0; i < commit->count; i++) {
        const struct commit_step *step = &commit->steps[i];
        const size_t extra = trial.growth == 0 ? ROOM_FOR_A_BUCKET : 0;
        if (step->action == HBST_PUT && step_changes(step))
            hbst_change_allocate(&trial,
                                 round_up(ROOM_PER_KEY + step->key.bytes.size + extra, CACHE_LINE));
    }
    hbst_change_abandon(&trial);
    return !trial.failed;
}

/* A tree that has never had a commit pays nothing for them in its lookups. */
static void divert_readers(struct hbst *tree)
{
    if (!has_integer_keys(tree) || has_had_commit(tree))
        return;
    atomic_store_explicit(&tree->nearest, hbst_nearest_in_any_tree, memory_order_relaxed);
    /* Pairs with the load in hbst_get. A lookup that misses this began before the commit. */
    TEST_STEP();
    atomic_store(&tree->get, hbst_get_beside_commits);
}

/* Returns false if the commit before cannot be finished. */
static bool show(struct writer *writer, struct commit *commit)
{
    struct hbst *tree = writer->tree;
    divert_readers(tree);
    for (uint64_t notice = tree_notice(tree);;) {
        if (notice_is_busy(notice)) {
            if (hbst_commit_help(writer, notice) == NO_MEMORY)
                return false;
            notice = tree_notice(tree);
            continue;
        }
        commit->notice_before = notice;
        /* Pairs with tree_notice. */
        TEST_STEP();
        if (atomic_compare_exchange_strong(&tree->notice, &notice, commit_notice(commit)))
            return true;
    }
}

uint64_t hbst_commit_propose(struct writer *writer, struct commit *commit, bool *is_shown)
{
    struct hbst *tree = writer->tree;
    *is_shown = false;
    const uint64_t failure = look_ahead(tree, commit);
    if (failure != VERDICT_NONE)
        return failure;
    commit->room = tree->memory_limit == 0 ? 0 : room_for(tree, commit);
    if ((tree->owner.release != NULL && !hbst_queue_reserve(writer->queue, commit->count)) ||
        !allocator_has_room(writer, commit) || !limit_reserve(tree, commit->room))
        return VERDICT_NO_MEMORY;
    if (!(*is_shown = show(writer, commit))) {
        limit_count(tree, -commit->room);
        return VERDICT_NO_MEMORY;
    }
    /* If memory runs out after the verdict, the steps stay as an overlay, and others go on. */
    hbst_commit_finish(writer, commit);
    return commit_status(commit);
}

/* An entry's key is one of the tree's values. It has 1 if that was taken out, or NULL if stored. */
static void release_unmoved(struct writer *writer, struct hbst_entry *moves, size_t count)
{
    hbst_sort_entries(moves, count);
    for (size_t i = 0; i < count;) {
        const uint64_t bits = moves[i].key;
        int64_t releases = 0;
        for (; i < count && moves[i].key == bits; i++)
            releases += moves[i].value != NULL ? 1 : -1;
        void *value = (void *)(uintptr_t)bits;
        if (releases > 0 && !hbst_snapshots_hold(writer->tree, value, (uint64_t)releases))
            while (releases-- > 0)
                hbst_queue_stage_reserved(writer->queue, retired_value(writer->tree, value));
    }
    hbst_writer_publish(writer);
}

void hbst_commit_release(struct writer *writer, const struct commit *commit,
                         struct hbst_entry *scratch)
{
    size_t moves = 0;
    for (size_t i = 0; i < commit->count; i++) {
        const struct any_entry before = step_before(&commit->steps[i]);
        const struct any_entry after = step_after(&commit->steps[i]);
        if (before.is_present)
            scratch[moves++] = (struct hbst_entry){(uintptr_t)before.value, (void *)1};
        if (after.is_present)
            scratch[moves++] = (struct hbst_entry){(uintptr_t)after.value, NULL};
    }
    release_unmoved(writer, scratch, moves);
}
