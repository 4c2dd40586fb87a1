/* SPDX-License-Identifier: MIT */

/* Ready-made choices of what to run. */
#ifndef BENCH_MODES_H
#define BENCH_MODES_H

#include "gbench.h"

/* Every combination of five comma-separated lists, written as on the command line. */
struct selection {
    const char *workloads, *peers, *keys, *sizes, *threads;
};

struct mode {
    const char *name;
    struct gbench_effort effort;
    const struct selection *selections; /* ended by one without workloads */
};

/* NULL if there is none of that name. */
const struct mode *mode_named(const char *name);

#endif
