/* SPDX-License-Identifier: MIT */

/* Turns selections into the list of benchmarks to run. */
#ifndef BENCH_PLAN_H
#define BENCH_PLAN_H

#include "modes.h"
#include "workloads/workload.h"

enum { MAX_SOURCES = 64 };

struct benchmark {
    const struct key_source *source;
    size_t peer; /* in peers[] */
    struct trial trial;
};

struct plan {
    struct key_source sources[MAX_SOURCES];
    size_t source_count;
    struct benchmark *benchmarks;
    size_t count;
};

void plan_add_source(struct plan *plan, struct key_source source);

/*
 * Adds a selection's benchmarks, as changed by the lists that the user gave: those of workloads,
 * peers and keys narrow it, and those of sizes and threads replace its own.
 */
void plan_add(struct plan *plan, const struct selection *selection, const struct selection *user);

/* Drops repeats, and orders the rest by key set, then by workload. */
void plan_sort(struct plan *plan);

/* Dies if one of the user's lists has a name that means nothing. */
void plan_check_names(const struct plan *plan, const struct selection *user);

#endif
