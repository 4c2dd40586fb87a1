/* Applies a commit to the nodes, and takes it off the notice. */
#include "overlay/commit.h"
#include "platform/wait.h"

/* A commit of a few keys takes about this long, and two threads at it are slower than one. */
enum { PATIENCE_ROUNDS = TUNED(7, 0) };

/* Applying a step twice does no harm, and none is applied once the notice has changed. */
static enum outcome apply_step(struct writer *writer, const struct commit *commit,
                               const struct commit_step *step)
{
    const struct hbst *tree = writer->tree;
    ASSERT(status_verdict(atomic_load_explicit(&commit->status, memory_order_relaxed)) ==
           VERDICT_SUCCEEDED);
    struct update *update = step->action == HBST_PUT ? PUTTING(step->value) : REMOVAL();
    update->role = ROLE_STEP;
    update->notice = commit_notice(commit);
    struct subject subject;
    update_aim(tree, update, &subject, &step->key);
    enum outcome outcome = RETRY;
    for (unsigned losses = 0; tree_notice(tree) == update->notice; back_off(losses++))
        if (LIKELY((outcome = tree->shape->update(writer, update)) != RETRY))
            break;
    if (step_adds(step))
        writer->last_added = step->key.number;
    return outcome;
}

/* Returns RETRY if others have applied them all. */
static enum outcome apply_all(struct writer *writer, const struct commit *commit,
                              enum hbst_action action)
{
    enum outcome outcome = DONE;
    for (size_t i = 0; i < commit->count && outcome == DONE; i++)
        if (commit->steps[i].action == action && step_changes(&commit->steps[i]))
            outcome = apply_step(writer, commit, &commit->steps[i]);
    return outcome;
}

static bool swap_notice(struct hbst *tree, uint64_t expected, uint64_t desired)
{
    /* Pairs with tree_notice. */
    TEST_STEP();
    return atomic_compare_exchange_strong(&tree->notice, &expected, desired);
}

static enum outcome take_down(struct writer *writer, struct commit *commit)
{
    static struct owner heap;
    struct hbst *tree = writer->tree;
    const uint64_t applied = commit_notice(commit) | NOTICE_APPLIED;
    swap_notice(tree, commit_notice(commit), applied);
    /* A late helper's link could come back to what it expects. Pairs with hbst_commit_help. */
    if (atomic_load(&commit->is_helped) && tree_notice(tree) == applied)
        hbst_posts_freeze(tree, commit->classes);

    const struct retired block = {&heap, commit, .size = (uint32_t)commit->size, RETIRED_BLOCK};
    if (!hbst_queue_stage(writer->queue, block))
        return NO_MEMORY;
    if (swap_notice(tree, applied, commit->notice_before + 2 * NOTICE_BUSY)) {
        limit_count(tree, -commit->room);
        hbst_backlog_publish(writer->queue);
    } else {
        hbst_queue_unstage(writer->queue);
    }
    return DONE;
}

enum outcome hbst_commit_finish(struct writer *writer, struct commit *commit)
{
    hbst_commit_decide(writer, commit);
    if (status_verdict(commit_status(commit)) == VERDICT_SUCCEEDED) {
        /* Removals come first, since they make room. */
        const enum outcome removed = apply_all(writer, commit, HBST_REMOVE);
        if ((removed == DONE ? apply_all(writer, commit, HBST_PUT) : removed) == NO_MEMORY)
            return NO_MEMORY;
    }
    return take_down(writer, commit);
}

enum outcome hbst_commit_help(struct writer *writer, uint64_t notice)
{
    struct commit *commit = notice_commit(notice);
    for (unsigned round = 0; round != PATIENCE_ROUNDS; round++) {
        back_off(round);
        if (notice_commit(tree_notice(writer->tree)) != commit)
            return DONE;
    }
    /* Pairs with the load in take_down: that sees us, or we see that the notice has changed. */
    TEST_STEP();
    atomic_store(&commit->is_helped, true);
    return hbst_commit_finish(writer, commit);
}
