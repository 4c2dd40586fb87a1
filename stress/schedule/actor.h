/* SPDX-License-Identifier: MIT */

/* One thread of a script, which makes its calls and logs what they return. */
#ifndef SCHEDULE_ACTOR_H
#define SCHEDULE_ACTOR_H

#include "history.h"
#include "script.h"

/* The history checker needs unique values, so a second store of one is logged with this bit. */
#define SECOND_STORE (UINT64_C(1) << 32)

struct actor {
    struct hbst *tree;
    const struct script *script;
    const uint64_t *initial; /* each key's value when the threads started */
    struct log *log;
    bool is_holding;
    size_t first_held_call;
};

void actor_play(struct actor *actor, const struct part *part);

#endif
