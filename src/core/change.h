/*
 * A change to the tree that one CAS publishes: the nodes it makes, and those it replaces.
 *
 * A node must be frozen before it is replaced, but a key cannot be removed from a frozen node
 * without memory for a copy. So as a rule a change only claims the nodes that hold keys while it
 * builds, and freezes them once it has all that it needs; if one has changed by then, the attempt
 * is lost. A failure sticks to the change, so that a builder can carry on with an empty link and
 * leave the rest to the commit.
 */
#ifndef HBST_CORE_CHANGE_H
#define HBST_CORE_CHANGE_H

#include "core/records.h"
#include "core/tree.h"

enum { CHANGE_INLINE_RECORDS = TUNED(64, 2) };

/* A word to freeze, and what it must hold. */
struct claim {
    _Atomic uint64_t *word;
    uint64_t seen, frozen_bit;
};

struct change {
    struct writer *writer;
    int64_t growth; /* of the reachable nodes, in bytes */
    bool failed;    /* for lack of memory */
    bool is_stale;  /* the builder has seen that it will lose */
    bool is_eager;  /* buckets are frozen as they are read */
    struct records made, claims;
    struct block first_made[CHANGE_INLINE_RECORDS];
    struct claim first_claims[CHANGE_INLINE_RECORDS];
};

/* A writer has one change open at a time, and ends it by committing or abandoning it. */
static inline void change_begin(struct change *change, struct writer *writer)
{
    change->writer = writer;
    change->growth = 0;
    change->failed = change->is_stale = change->is_eager = false;
    change->made = RECORDS_IN(change->first_made);
    change->claims = RECORDS_IN(change->first_claims);
}

/* Returns NULL once the change has failed. */
void *hbst_change_allocate(struct change *change, size_t size);

void hbst_change_claim(struct change *change, struct claim claim);

/* Every word of the node that can change must be frozen or claimed. */
void hbst_change_retire(struct change *change, struct block node);

/* Has the tree release a value that the change removes or replaces, if the tree owns it. */
void hbst_change_release(struct change *change, void *value);

/* Puts child in the link of the step at level, if that link is unchanged and not frozen. */
enum outcome hbst_change_commit(struct change *change, const struct step *steps, size_t level,
                                link_t child);
void hbst_change_abandon(struct change *change);

/* Comes between finding a key and each attempt to remove it. See hbst_nearest_between_removals. */
static inline void removal_announce(struct writer *writer)
{
    writer_count(writer, FIGURE_ANNOUNCED_REMOVALS, 1);
}

/*
 * The same for an update in place, which has only a value to retire. Reserve before the CAS, which
 * fails if memory is short, and then say how the CAS went.
 */
static inline bool release_reserve(struct writer *writer, void *value)
{
    const struct retired item = {
        .owner = &writer->tree->owner, .object = value, .kind = RETIRED_VALUE};
    return writer->tree->owner.release == NULL || hbst_queue_stage(writer->queue, item);
}

static inline void release_settle(struct writer *writer, bool won)
{
    if (writer->tree->owner.release == NULL)
        return;
    if (won)
        hbst_writer_publish(writer);
    else
        hbst_queue_unstage(writer->queue);
}

#endif
