/* SPDX-License-Identifier: MIT */

/* Threads that run one batch between them. */
#ifndef BENCH_CREW_H
#define BENCH_CREW_H

#include "latency.h"

/* The time is from the first thread's start to the last one's end. latencies may be NULL. */
struct cost crew_run(const struct subject *subject, struct batch batch, unsigned threads,
                     struct latencies *latencies);

#endif
