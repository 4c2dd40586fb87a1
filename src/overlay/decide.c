/* Gives a commit its verdict. */
#include "overlay/commit.h"

/* Once the commit is ready, its keys stay as they are until it has a verdict. */
static bool read_keys(const struct hbst *tree, struct commit *commit)
{
    for (size_t i = 0; i < commit->count; i++) {
        void *old = NULL;
        const bool found = any_get(tree, &commit->steps[i].key, &old);
        if (status_verdict(commit_status(commit)) != VERDICT_NONE)
            return false;
        step_saw(&commit->steps[i], found, old);
    }
    return true;
}

static uint64_t judge(const struct commit *commit)
{
    enum verdict verdict = VERDICT_SUCCEEDED;
    for (size_t i = 0; i < commit->count; i++) {
        const struct commit_step *step = &commit->steps[i];
        if (!step_holds(step))
            return VERDICT_FAILED | i << STATUS_STEP_SHIFT;
        if (step_adds(step) && !step->has_room)
            verdict = VERDICT_UNFORESEEN;
    }
    return verdict;
}

static int64_t keys_gained(const struct commit *commit)
{
    int64_t keys = 0;
    for (size_t i = 0; i < commit->count; i++)
        keys +=
            step_after(&commit->steps[i]).is_present - step_before(&commit->steps[i]).is_present;
    return keys;
}

static void try_to_decide(struct writer *writer, struct commit *commit, uint64_t status)
{
    if (!read_keys(writer->tree, commit))
        return;
    const uint64_t decided = judge(commit);
    struct update update = {.role = ROLE_DECISION, .notice = commit_notice(commit)};
    const struct target target = {&commit->status, status, .kind = WORD_LINK};
    const enum outcome begun =
        decided == VERDICT_SUCCEEDED ? effect_begin(writer, &update, target) : DONE;
    /* The commit takes effect here. Pairs with commit_status. */
    const bool won = begun != RETRY && link_swap(&commit->status, status,
                                                 begun == DONE ? decided : VERDICT_NO_MEMORY);
    effect_end(writer, &update, won);
    if (won && begun == DONE && decided == VERDICT_SUCCEEDED)
        writer_count(writer, FIGURE_KEYS, keys_gained(commit));
}

static void thaw(struct commit *commit, uint64_t status)
{
    /* Pairs with commit_status. */
    TEST_STEP();
    atomic_compare_exchange_strong(&commit->status, &status,
                                   status - LINK_FROZEN + (UINT64_C(1) << STATUS_THAW_SHIFT));
}

void hbst_commit_decide(struct writer *writer, struct commit *commit)
{
    for (uint64_t status; status_verdict(status = commit_status(commit)) == VERDICT_NONE;) {
        make_ready(writer->tree, commit->classes, &commit->is_ready);
        if (link_is_frozen(status))
            thaw(commit, status);
        else
            try_to_decide(writer, commit, status);
    }
}
