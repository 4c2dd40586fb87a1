/* SPDX-License-Identifier: MIT */

/* A schedule in a few numbers: it says which thread takes each step of a run. */
#ifndef SCHEDULE_PLAN_H
#define SCHEDULE_PLAN_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "fiber.h"

enum plan_kind {
    PLAN_SWITCHES, /* step, thread, step, thread...; between these a thread runs until it ends */
    PLAN_RANDOM,   /* seed */
    PLAN_STOP,     /* seed, thread, step of its own at which it stops until all others have ended */
    PLAN_TURNS,    /* the length of the first turn, then the length of each thread's turn */
    PLAN_SITES,    /* two places in the code, at either of which a thread gives way to the next */
    PLAN_KINDS
};

enum { MAX_PLAN_NUMBERS = 32, MAX_SITES = 256 };

struct plan {
    enum plan_kind kind;
    size_t count;
    uint64_t numbers[MAX_PLAN_NUMBERS];
};

/* How far a run has come. */
struct position_in_plan {
    const struct plan *plan;
    unsigned runnable; /* a bit for each thread that has not ended */
    unsigned thread;   /* that took the last step, or HOME */
    uint64_t steps, own_steps[MAX_THREADS];
    const void *site;  /* where in the code that thread is now */
    size_t site_count; /* a plan of sites numbers them as it meets them */
    const void **sites;
    uint64_t state; /* the plan's own; it starts at 0 */
};

/* The thread that takes the next step. Some thread must be runnable. */
unsigned plan_choose(struct position_in_plan *at);

/* As text: the kind, a colon, and the numbers with commas between. */
void plan_print(const struct plan *plan, FILE *out);
bool plan_parse(struct plan *plan, const char *text);

#endif
