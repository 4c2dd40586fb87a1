/* SPDX-License-Identifier: MIT */

/* One thread of a script, which makes its calls and logs what they return. */
#ifndef SCHEDULE_ACTOR_H
#define SCHEDULE_ACTOR_H

#include "history.h"
#include "script.h"

/* The history checker needs unique values, so a second store of one is logged with this bit. */
#define SECOND_STORE (UINT64_C(1) << 32)

enum { MAX_SNAPSHOTS = 3 };

/* An open snapshot. */
struct view {
    const struct hbst *snapshot;
    struct call call; /* that took it */
    bool was_read;
    uint64_t values[MAX_KEYS];
};

struct actor {
    struct hbst *tree;
    const struct script *script;
    const uint64_t *initial; /* each key's value when the threads started */
    struct log *log;
    bool is_holding;
    size_t first_held_call;
    size_t snapshot_count;
    struct view snapshots[MAX_SNAPSHOTS]; /* the oldest first */
};

void actor_play(struct actor *actor, const struct part *part);

#endif
