/* SPDX-License-Identifier: MIT */

#ifndef BENCH_STAGES_H
#define BENCH_STAGES_H

#include "plan.h"

/*
 * Runs a sorted plan through Google Benchmark. A stage is one workload on one key set, with all
 * its peers and thread counts interleaved. Indexes last from stage to stage of a key set.
 */
void run_stages(struct plan *plan, struct gbench_effort effort);

#endif
