/* SPDX-License-Identifier: MIT */

/* The verbs that concern several keys at one instant: snapshots and commits. */
#ifndef SCHEDULE_SEVERAL_H
#define SCHEDULE_SEVERAL_H

#include "actor.h"

enum look_verb { BY_SCAN, BY_REVERSE_WALK, BY_GETS, BY_FLOORS, BY_CEILINGS };

enum commit_verb {
    PUT_ALL,
    REMOVE_ALL,
    HOP,          /* removes the first key, and puts the rest */
    MOVE,         /* takes the first key's value to the second, if that is absent and greater */
    PUT_IF_FIRST, /* puts the rest if the first is present */
    PUT_UNLESS_FIRST
};

void take_snapshot(struct actor *actor, const struct command *command);

/* These are of the actor's oldest open snapshot. */
void look(struct actor *actor, const struct command *command);
void close_snapshot(struct actor *actor, const struct command *command);

/* Has a last look at each, and closes it. */
void finish_snapshots(struct actor *actor);

void commit(struct actor *actor, const struct command *command);

#endif
