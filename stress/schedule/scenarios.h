/* SPDX-License-Identifier: MIT */

/* The scripts to explore: some written to reach a given race, and others made from a seed. */
#ifndef SCHEDULE_SCENARIOS_H
#define SCHEDULE_SCENARIOS_H

#include "script.h"

struct scenario {
    const char *name, *text;
};

extern const struct scenario scenarios[];
extern const size_t scenario_count;

void scenario_generate(uint64_t seed, char text[MAX_SCRIPT_TEXT]);

#endif
