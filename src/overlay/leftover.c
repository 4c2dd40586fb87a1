#include "overlay/leftover.h"

#include "core/teardown.h"
#include "overlay/overlay.h"

struct leftover hbst_leftover_of(const struct hbst *tree)
{
    const struct overlay overlay = overlay_of(tree);
    struct leftover leftover = {0};
    if (notice_is_busy(overlay.notice))
        leftover.room = notice_commit(overlay.notice)->room;
    for (size_t i = 0; overlay.commit != NULL && i < overlay.commit->count; i++) {
        const struct any_entry after = step_after(&overlay.commit->steps[i]);
        leftover.keys += after.is_present - any_get(tree, &after.key, NULL);
    }
    return leftover;
}

struct exchange {
    const struct owner *owner;
    struct commit *commit;
};

/* Each step that is marked as found stands for one value in the nodes that the tree has no more. */
static void release_unless_replaced(void *value, void *context)
{
    const struct exchange *exchange = context;
    for (size_t i = 0; i < exchange->commit->count; i++) {
        const struct any_entry stale = step_before(&exchange->commit->steps[i]);
        if (stale.is_present && stale.value == value) {
            step_saw(&exchange->commit->steps[i], false, NULL);
            return;
        }
    }
    exchange->owner->release(value, exchange->owner->release_context);
}

/* Releases the values of the commit's keys from its steps, and none of theirs from the nodes. */
static void tear_down_under(struct hbst *tree, struct commit *commit)
{
    hbst_self.no_wait_depth++;
    for (size_t i = 0; i < commit->count; i++) {
        const struct any_entry after = step_after(&commit->steps[i]);
        void *stale = NULL;
        const bool is_in_nodes = any_get(tree, &after.key, &stale);
        step_saw(&commit->steps[i], is_in_nodes, stale);
        if (after.is_present)
            tree->owner.release(after.value, tree->owner.release_context);
    }
    hbst_self.no_wait_depth--;
    hbst_tear_down(tree, release_unless_replaced, &(struct exchange){&tree->owner, commit});
}

void hbst_tear_down_with_leftover(struct hbst *tree)
{
    const struct overlay overlay = overlay_of(tree);
    struct commit *commit = notice_commit(overlay.notice);
    if (overlay.commit != NULL && tree->owner.release != NULL)
        tear_down_under(tree, commit);
    else
        hbst_tear_down(tree, tree->owner.release, tree->owner.release_context);
    if (notice_is_busy(overlay.notice))
        hbst_pool_free(&hbst_heap_allocator, (struct block){commit, commit->size});
}
