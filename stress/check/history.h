/* SPDX-License-Identifier: MIT */

/* What the threads of one round asked of a tree and were told, and the check of it. */
#ifndef STRESS_HISTORY_H
#define STRESS_HISTORY_H

#include <stdbool.h>

#include "linearize.h"
#include "vector.h"

enum call_kind {
    CALL_ONE_KEY, /* took key low from before to after */
    CALL_WALK,    /* returned entries from low to high: a scan or a visit */
    CALL_NEAREST, /* a walk of one entry or none, all at one instant: a neighbour lookup */
    CALL_POP,     /* the same, and then it removed that key */
    CALL_SWEEP,   /* hbst_remove_range from low to high */
    CALL_LOAD,    /* a successful hbst_load of its entries, logged in key order */
    CALL_COMMIT,  /* took each entry's key from its value to after, all at one instant */
    CALL_SNAPSHOT /* a walk of all keys at one instant of the span, which is that of the taking */
};

struct logged_entry {
    uint64_t key, value;
    uint64_t seen; /* the tick by which the caller had it */
    uint64_t after;
};

struct call {
    enum call_kind kind;
    const char *name;
    struct span span;
    uint64_t low, high;
    uint64_t before, after;
    bool reverse;
    bool finished; /* it claims to have covered its whole range, not stopped at its last entry */
    size_t first_entry, entry_count;
    size_t removed; /* as a sweep reported */
};

/* One thread's calls in the order of their return, so a visitor's come just before its walk. */
struct log {
    VECTOR(struct call) calls;
    VECTOR(struct logged_entry) entries;
};

static inline void log_free(struct log *log)
{
    free(log->calls.items);
    free(log->entries.items);
}

struct history {
    const uint64_t *keys; /* every key in use, rising */
    size_t key_count;
    const uint64_t *initial, *final; /* each key's value at rest, before and after the round */
    const struct log *logs;
    unsigned log_count;
    bool is_short; /* enough to try every order of its calls */
};

/* The index of the least key >= key, or key_count. */
size_t history_rank(const struct history *history, uint64_t key);

/*
 * Returns NULL if the history keeps the contract. Otherwise returns what is wrong, and writes the
 * calls involved to details unless that is NULL. Ticks start at 1.
 */
const char *history_check(const struct history *history, FILE *details);

#endif
