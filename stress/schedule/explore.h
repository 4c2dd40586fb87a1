/* SPDX-License-Identifier: MIT */

/* Runs one script under many schedules. */
#ifndef SCHEDULE_EXPLORE_H
#define SCHEDULE_EXPLORE_H

#include "script.h"

/* All in runs, not in time, so that every machine tries the same schedules. */
struct effort {
    unsigned least_bound;     /* every schedule with this many preemptions is run... */
    uint64_t exhaustive_runs; /* ...and with more, while the next bound takes about this many */
    uint64_t random_runs;
    uint64_t stop_seeds; /* for each step at which a thread is stopped */
    uint64_t turn_runs;
    bool pairs_sites; /* threads give way at each two places in the code, not just at each one */
    uint64_t seed;
};

struct findings {
    uint64_t runs;
    size_t longest_run; /* in steps */
    unsigned bound;     /* that the exhaustive search completed */
    bool is_complete;   /* no schedule has more preemptions than that */
};

/* Returns only if every run was sound. Adds to the findings. */
void explore(const struct script *script, const struct effort *effort, struct findings *findings);

#endif
