/* SPDX-License-Identifier: MIT */

/* A history as the checkers take it apart: what happened to each key, and what spans several. */
#ifndef STRESS_RECORD_H
#define STRESS_RECORD_H

#include <stdbool.h>

#include "linearize.h"

struct key_record {
    VECTOR(struct step) steps;
    struct spans sweeps;
    struct span busy;     /* outside it the key is certainly absent */
    struct spans certain; /* strictly inside each it is certainly present */
};

#define NO_KEY SIZE_MAX
#define ANY_VALUE UINT64_MAX

/* What a neighbour lookup or a pop saw, all at one instant of span. Keys are given by rank. */
struct glimpse {
    struct span span;
    size_t first_absent, end_absent;
    size_t found; /* or NO_KEY */
    uint64_t value;
};

#endif
