/* SPDX-License-Identifier: MIT */

#include "pause.h"

#include <sched.h>
#include <time.h>

#include "harness.h"
#include "random.h"

enum { NAP_ODDS = 64, LONGEST_NAP_NS = 300 * 1000 };

static _Thread_local struct {
    uint64_t seed;
    unsigned odds; /* 0, as in the library's own threads, means never */
    double deadline;
} pauses;

void pause_begin(uint64_t seed, unsigned odds, double deadline)
{
    pauses.seed = seed;
    pauses.odds = odds;
    pauses.deadline = deadline;
}

void hbst_test_overlay_step(void)
{
    hbst_test_step();
}

void hbst_test_step(void)
{
    if (pauses.odds == 0 || random_below(&pauses.seed, pauses.odds) != 0)
        return;
    if (seconds_now() > pauses.deadline) {
        pauses.odds = 0;
    } else if (random_below(&pauses.seed, NAP_ODDS) != 0) {
        sched_yield();
    } else {
        /* Long enough for the others to reuse a slot or replace a node many times over. */
        const struct timespec nap = {.tv_nsec = (long)random_below(&pauses.seed, LONGEST_NAP_NS)};
        nanosleep(&nap, NULL);
    }
}
