/* SPDX-License-Identifier: MIT */

/* The times of single calls. */
#ifndef BENCH_LATENCY_H
#define BENCH_LATENCY_H

#include "workload.h"

struct latencies {
    uint64_t *samples;
    size_t capacity;
    _Atomic size_t count;
};

void latencies_open(struct latencies *latencies, size_t capacity);

/* Runs the batch a call at a time, and keeps the times that fit. Threads may share latencies. */
void latencies_run(struct latencies *latencies, const struct subject *subject,
                   const struct batch *batch, struct tally *tally);

/* Adds p50, p99 and p999 to the outcome, in nanoseconds and less the cost of the clock. */
void latencies_close(struct latencies *latencies, struct outcome *outcome);

#endif
