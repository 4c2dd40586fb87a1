/*
 * A change to the tree that one CAS publishes: the nodes it makes, and what it retires.
 *
 * All that can fail happens before the CAS. A failure sticks to the change, so that a builder can
 * carry on with an empty link and leave the rest to hbst_change_commit.
 */
#ifndef HBST_CORE_CHANGE_H
#define HBST_CORE_CHANGE_H

#include "core/tree.h"

enum { CHANGE_INLINE_BLOCKS = TUNED(MAX_PATH_LINKS + 2, 2) };

struct change {
    struct writer *writer;
    int64_t growth; /* of the reachable nodes, in bytes */
    bool failed;
    size_t made_count, made_capacity;
    struct block *made;
    struct block first_made[CHANGE_INLINE_BLOCKS];
};

/* A writer has one change open at a time, and ends it by committing or abandoning it. */
static inline void change_begin(struct change *change, struct writer *writer)
{
    change->writer = writer;
    change->growth = 0;
    change->failed = false;
    change->made_count = 0;
    change->made_capacity = CHANGE_INLINE_BLOCKS;
    change->made = change->first_made;
}

/* Returns NULL once the change has failed. */
void *hbst_change_allocate(struct change *change, size_t size);

/* The node must be frozen all through. */
void hbst_change_retire(struct change *change, struct block node);

/* Has the tree release a value that the change removes or replaces, if the tree owns it. */
void hbst_change_release(struct change *change, void *value);

/* Puts child in the place that step was read from, if that link is unchanged and not frozen. */
enum outcome hbst_change_commit(struct change *change, struct step step, link_t child);
void hbst_change_abandon(struct change *change);

/*
 * The same for an update in place, which has only a value to retire. Reserve before the CAS, which
 * fails if memory is short, and then say how the CAS went.
 */
static inline bool release_reserve(struct writer *writer, void *value)
{
    const struct retired item = {
        .account = &writer->account, .object = value, .kind = RETIRED_VALUE};
    return writer->tree->owner.release == NULL || hbst_lane_stage(writer->lane, item);
}

static inline void release_settle(struct writer *writer, bool won)
{
    if (writer->tree->owner.release == NULL)
        return;
    if (won)
        hbst_lane_publish(writer->lane, &writer->account);
    else
        hbst_lane_unstage(writer->lane);
}

#endif
