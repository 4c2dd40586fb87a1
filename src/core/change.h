/*
 * A change to the tree that one CAS publishes: the nodes it makes, and those it replaces.
 *
 * A node must be frozen before it is replaced, but a key cannot be removed from a frozen node
 * without memory for a copy. So as a rule a change only claims the nodes that hold keys while it
 * builds, and freezes them once it has all that it needs; if one has changed by then, the attempt
 * is lost. A failure sticks to the change, so that a builder can carry on with an empty link and
 * leave the rest to hbst_change_publish.
 */
#ifndef HBST_CORE_CHANGE_H
#define HBST_CORE_CHANGE_H

#include "core/array.h"
#include "core/effect.h"
#include "core/limit.h"

enum { CHANGE_INLINE_ITEMS = TUNED(64, 2) };

/* A word to freeze, and what it must hold. */
struct claim {
    _Atomic uint64_t *word;
    uint64_t seen, frozen_bit;
};

struct change {
    struct writer *writer;
    struct update *update; /* that is built into the new nodes, if any */
    int64_t growth;        /* of the reachable nodes, in bytes */
    bool failed;           /* for lack of memory */
    bool is_stale;         /* the builder has seen that it will lose */
    bool is_eager;         /* buckets are frozen as they are read */
    struct array made, claims;
    struct block first_made[CHANGE_INLINE_ITEMS];
    struct claim first_claims[CHANGE_INLINE_ITEMS];
};

/* A writer has one change open at a time, and ends it by publishing or abandoning it. */
static inline void change_begin(struct change *change, struct writer *writer)
{
    ASSERT(writer->queue->staged.items == 0);
    change->writer = writer;
    change->update = NULL;
    change->growth = 0;
    change->failed = change->is_stale = change->is_eager = false;
    change->made = ARRAY_IN(change->first_made);
    change->claims = ARRAY_IN(change->first_claims);
}

/* The update must have had its verdict, and one that calls for action, before this is published. */
static inline void change_begin_update(struct change *change, struct writer *writer,
                                       struct update *update)
{
    change_begin(change, writer);
    change->update = update;
}

/* Returns NULL once the change has failed. */
void *hbst_change_allocate(struct change *change, size_t size);

void hbst_change_claim(struct change *change, struct claim claim);

/* Every word of the node that can change must be frozen or claimed. */
void hbst_change_retire(struct change *change, struct block node);

/* Puts child in the link of the hop at level, if that link is unchanged and not frozen. */
enum outcome hbst_change_publish(struct change *change, const struct hop *hops, size_t level,
                                 link_t child);
void hbst_change_abandon(struct change *change);

#endif
