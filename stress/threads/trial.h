/* SPDX-License-Identifier: MIT */

/* One stress case: rounds of random calls on one tree, each checked when its threads have ended. */
#ifndef STRESS_TRIAL_H
#define STRESS_TRIAL_H

#include "history.h"
#include "ledger.h"
#include "scenario.h"

enum tide { TIDE_EVEN, TIDE_GROWING, TIDE_SHRINKING, TIDE_EMPTYING, TIDES };

/* Which keys the threads go for. */
enum aim { AIM_ANYWHERE, AIM_HOT_SPOT, AIM_RISING, AIM_FALLING, AIMS };

struct round {
    uint64_t seed;
    enum tide tide;
    enum aim aim;
    size_t hot_spot; /* a key's index */
    unsigned calls;  /* for each thread */
    unsigned pause_odds;
    bool has_commits, has_snapshots;
};

struct trial {
    const struct scenario *scenario;
    struct hbst *tree;
    struct ledger *ledger;
    struct history history;
    struct log logs[MAX_THREADS];
    struct round round;
    double deadline;
    /* Accessed through ck_pr, which TSan cannot see, so that they order nothing in its eyes. */
    uint64_t clock;
    uint64_t last_removed; /* a value whose removal has returned */
};

/*
 * Runs the case, with fewer rounds if it takes over the given seconds. A fault ends the process;
 * so does SIGALRM, if a round takes over patience seconds.
 */
void trial_run(const struct scenario *scenario, double seconds, unsigned patience);

static inline void *as_pointer(uint64_t value)
{
    return (void *)(uintptr_t)value;
}

static inline uint64_t as_value(const void *pointer)
{
    return (uintptr_t)pointer;
}

#endif
