/* SPDX-License-Identifier: MIT */

/* Runs threads one step at a time, where a step is one atomic access of the library to a node. */
#ifndef SCHEDULE_SCHEDULER_H
#define SCHEDULE_SCHEDULER_H

#include "plan.h"

/* Many times what the longest run takes. To pass it is to block, or to livelock. */
enum { MAX_STEPS = 20000 };

/* What happened at each step of a run, and what else could have. */
struct trace {
    size_t steps, site_count;
    uint64_t own_steps[MAX_THREADS];
    struct decision {
        uint8_t runnable, chosen;
        bool is_free; /* the thread before had ended, so no choice was a preemption */
    } decisions[MAX_STEPS];
};

void scheduler_start(void (*thread_body)(unsigned thread));

/* Returns when all threads have ended. The trace is valid until the next run. */
const struct trace *scheduler_run(const struct plan *plan, unsigned threads, bool has_overlays);

/* How many steps the calling thread has taken in this run. Outside a run, none count. */
uint64_t scheduler_own_steps(void);

/*
 * The history's clock. A call is stamped at its first step, not on entry: the thread might as well
 * have been preempted before the call, and the shorter span is the stricter test.
 */
uint64_t clock_tick(void);
void clock_stamp_next_step(uint64_t *tick);
void clock_reset(void);

#endif
