/*
 * A commit in flight: its steps, shown to all threads by the tree's notice.
 *
 * While it is there, no other update of its keys takes effect. It is decided by one CAS on its
 * status. From then on its steps overlay the nodes, until ordinary updates have applied them. Any
 * thread that it stands in the way of can do all of this for it.
 */
#ifndef HBST_OVERLAY_COMMIT_H
#define HBST_OVERLAY_COMMIT_H

#include "overlay/any.h"

/* The notice is the commit's address, NOTICE_BUSY, and in the end this. */
#define NOTICE_APPLIED UINT64_C(2)

/*
 * A status is frozen like a link, and then thawed into a value that it never had.
 *
 *    63       32 31          8 7      6      5        0
 *   |   thaws   | failed step | | frozen |   verdict   |
 */
enum verdict {
    VERDICT_NONE,
    VERDICT_SUCCEEDED,
    VERDICT_FAILED,
    VERDICT_NO_MEMORY,
    VERDICT_UNFORESEEN /* it would add a key that it has set no room aside for */
};

enum { STATUS_STEP_SHIFT = 8, STATUS_THAW_SHIFT = 32 };

static inline enum verdict status_verdict(uint64_t status)
{
    return (enum verdict)(status % LINK_FROZEN);
}

struct commit_step {
    struct any_key key; /* in one piece, which the commit owns */
    void *expected, *value;
    /* All who decide store the same, before the status. That orders them, so they are relaxed. */
    _Atomic(void *) old;
    _Atomic bool found;
    bool has_room;
    uint8_t condition, action;
    uint32_t index; /* among the caller's steps */
};

struct commit {
    _Atomic uint64_t status;
    _Atomic bool is_ready, is_helped;
    uint32_t count;
    uint64_t notice_before;
    uint64_t classes;           /* of its keys */
    int64_t room;               /* that it has set aside under the memory limit */
    size_t size;                /* of its block */
    struct commit_step steps[]; /* in key order */
};

static inline struct commit *notice_commit(uint64_t notice)
{
    return (struct commit *)(uintptr_t)(notice & ~(NOTICE_BUSY | NOTICE_APPLIED));
}

static inline uint64_t commit_notice(const struct commit *commit)
{
    return (uintptr_t)commit | NOTICE_BUSY;
}

/* Pairs with the CASes in try_to_decide and thaw. */
static inline uint64_t commit_status(const struct commit *commit)
{
    return link_load(&commit->status);
}

static inline struct any_entry step_before(const struct commit_step *step)
{
    return (struct any_entry){step->key, atomic_load_explicit(&step->found, memory_order_relaxed),
                              atomic_load_explicit(&step->old, memory_order_relaxed)};
}

static inline void step_saw(struct commit_step *step, bool found, void *old)
{
    atomic_store_explicit(&step->found, found, memory_order_relaxed);
    atomic_store_explicit(&step->old, found ? old : NULL, memory_order_relaxed);
}

static inline struct any_entry step_after(const struct commit_step *step)
{
    return step->action == HBST_CHECK
               ? step_before(step)
               : (struct any_entry){step->key, step->action == HBST_PUT,
                                    step->action == HBST_PUT ? step->value : NULL};
}

static inline bool step_changes(const struct commit_step *step)
{
    const struct any_entry before = step_before(step), after = step_after(step);
    return before.is_present != after.is_present || before.value != after.value;
}

static inline bool step_adds(const struct commit_step *step)
{
    return step->action == HBST_PUT && !step_before(step).is_present;
}

static inline bool step_holds(const struct commit_step *step)
{
    const struct any_entry before = step_before(step);
    return step->condition == HBST_ALWAYS ||
           (before.is_present == (step->condition != HBST_IF_ABSENT) &&
            (step->condition != HBST_IF_EXPECTED || before.value == step->expected));
}

/* How many of its keys are less than key. */
size_t hbst_commit_count_below(const struct commit *commit, const struct any_key *key);

static inline const struct commit_step *commit_step_for(const struct commit *commit,
                                                        const struct any_key *key)
{
    const size_t place = hbst_commit_count_below(commit, key);
    return place < commit->count && any_compare(&commit->steps[place].key, key) == 0
               ? &commit->steps[place]
               : NULL;
}

/* These need a read section, and no change open. */

/* Gives the commit its verdict, unless it has one. */
void hbst_commit_decide(struct writer *writer, struct commit *commit);

/* Decides it, applies it, and takes it off the notice. Returns DONE, or NO_MEMORY with it there. */
enum outcome hbst_commit_finish(struct writer *writer, struct commit *commit);

/* The same for another thread's, once that has had a moment to do it. */
enum outcome hbst_commit_help(struct writer *writer, uint64_t notice);

static inline enum outcome commit_help_any(struct writer *writer)
{
    const uint64_t notice = tree_notice(writer->tree);
    return notice_is_busy(notice) ? hbst_commit_help(writer, notice) : DONE;
}

#endif
