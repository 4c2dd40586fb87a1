/* What an update does when it meets a snapshot or a commit. */
#include "core/apply.h"
#include "overlay/overlay.h"

/* Other updates help now and then, so that a commit that is stuck does not stay for long. */
enum { UPDATES_PER_HELP = TUNED(64, 4) };

static bool concerns(const struct hbst *tree, uint64_t notice, const struct update *update)
{
    if (!notice_is_busy(notice))
        return false;
    const struct any_key key = update_key_of(tree, update);
    const struct commit *commit = notice_commit(notice);
    return (commit->classes >> any_class(tree, &key) & 1) != 0 &&
           commit_step_for(commit, &key) != NULL;
}

/* Whether the verdict is as good under this notice as under the one that the attempt began with. */
static bool verdict_stands(const struct hbst *tree, uint64_t notice, const struct update *update)
{
    return notice == update->notice ||
           (update->role == ROLE_CALL && update->pop == NO_POP && !concerns(tree, notice, update));
}

static enum outcome record_commit(struct writer *writer, struct snapshot *newest,
                                  const struct commit *commit)
{
    enum outcome outcome = DONE;
    for (size_t i = 0; i < commit->count && outcome == DONE; i++) {
        const struct any_entry before = step_before(&commit->steps[i]);
        if (step_changes(&commit->steps[i]))
            outcome = hbst_snapshots_record(writer, newest, &before);
    }
    return outcome;
}

static enum outcome record(struct writer *writer, struct snapshot *newest, struct update *update)
{
    update->was_recorded = true;
    if (update->role == ROLE_DECISION)
        return record_commit(writer, newest, notice_commit(update->notice));
    if (update->role == ROLE_LOAD) {
        hbst_snapshots_record_emptiness(newest);
        return DONE;
    }
    const struct any_entry before = {update_key_of(writer->tree, update), update->was_present,
                                     update->old};
    return hbst_snapshots_record(writer, newest, &before);
}

enum outcome hbst_effect_consult(struct writer *writer, struct update *update, struct target target)
{
    const struct hbst *tree = writer->tree;
    for (const struct snapshot *recorded = NULL;;) {
        /* In this order, we see any commit that is in the snapshot but not yet in the nodes. */
        struct snapshot *newest = tree_newest_snapshot(tree);
        if (!verdict_stands(tree, tree_notice(tree), update))
            return RETRY;
        /* A step was recorded before its commit took effect. */
        if (newest == NULL || newest == recorded || update->role == ROLE_STEP)
            return DONE;

        post_clear(writer);
        make_ready(tree, ALL_CLASSES, &newest->is_ready);
        /* A record outlives a CAS that fails, so what we read must still be true. */
        if (link_load(target.word) != target.seen)
            return RETRY;
        if (record(writer, newest, update) == NO_MEMORY)
            return NO_MEMORY;
        recorded = newest;
        post_word(writer, target);
    }
}

static enum outcome attempt_on_key(struct writer *writer, struct update *update)
{
    if (concerns(writer->tree, update->notice, update))
        return hbst_commit_help(writer, update->notice) == NO_MEMORY ? NO_MEMORY : RETRY;
    if (writer_draw(writer) < UINT32_MAX / UPDATES_PER_HELP)
        hbst_commit_help(writer, update->notice);
    return writer->tree->shape->update(writer, update);
}

struct popping {
    struct writer *writer;
    struct update *update;
};

static enum outcome remove_found(const struct any_key *key, void *context)
{
    const struct popping *popping = context;
    struct update removal = *popping->update;
    struct subject subject;
    update_aim(popping->writer->tree, &removal, &subject, key);
    const enum outcome outcome = attempt_on_key(popping->writer, &removal);
    popping->update->was_present = removal.was_present;
    popping->update->old = removal.old;
    popping->update->result = removal.result;
    return pop_outcome(outcome, &removal);
}

static enum outcome attempt_pop(struct writer *writer, const struct range *numbers,
                                struct update *update)
{
    const struct any_range range = numbers != NULL
                                       ? (struct any_range){.numbers = *numbers}
                                       : (struct any_range){.bytes = *update->subject->course};
    struct any_entry first;
    if (!hbst_overlaid_first(writer->tree, &range, &first))
        return pop_finds_nothing(update);
    if (numbers != NULL)
        update->key = first.key.number;
    else if (!subject_takes(update, first.key.bytes))
        return DONE;
    return hbst_any_in_one_piece(&first.key, remove_found, &(struct popping){writer, update});
}

enum outcome hbst_attempt_beside_commit(struct writer *writer, const struct range *range,
                                        struct update *update)
{
    return update->pop == NO_POP ? attempt_on_key(writer, update)
                                 : attempt_pop(writer, range, update);
}
