/* SPDX-License-Identifier: MIT */

/* What the verbs share: the bracket around a call, and its entry in the log. */
#ifndef SCHEDULE_ATTEMPT_H
#define SCHEDULE_ATTEMPT_H

#include <errno.h>

#include "actor.h"
#include "arena.h"
#include "failure.h"
#include "scheduler.h"
#include "values.h"

/* A call in flight. */
struct attempt {
    struct call call;
    unsigned refusals;
};

static inline void begin(struct attempt *attempt, enum call_kind kind, const char *name,
                         uint64_t low, uint64_t high)
{
    *attempt =
        (struct attempt){{.kind = kind, .name = name, .low = low, .high = high}, arena_refusals()};
    clock_stamp_next_step(&attempt->call.span.began);
}

static inline void end(struct attempt *attempt)
{
    clock_stamp_next_step(NULL);
    attempt->call.span.ended = clock_tick();
    if (attempt->call.span.began == 0) /* it took no step */
        attempt->call.span.began = attempt->call.span.ended;
}

static inline void expect(bool is_allowed)
{
    if (!is_allowed)
        fail("a call returned a result that its contract does not allow");
}

/* Whether the call failed for lack of memory, which it may only do with cause. */
static inline bool was_refused(const struct actor *actor, const struct attempt *attempt, int result,
                               bool adds_keys)
{
    if (result == -ENOMEM && attempt->refusals == arena_refusals() &&
        !(adds_keys && actor->script->memory_limit != 0))
        fail("-ENOMEM, though no allocation failed and no new key met the limit");
    return result == -ENOMEM;
}

static inline void log_entry(struct actor *actor, struct call *call, struct logged_entry entry)
{
    if (call->entry_count++ == 0)
        call->first_entry = actor->log->entries.count;
    VECTOR_PUSH(actor->log->entries, entry);
}

#endif
