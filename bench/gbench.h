/* SPDX-License-Identifier: MIT */

/*
 * Google Benchmark for C. Benchmarks time themselves, and are run in stages: the repetitions of one
 * stage are interleaved, and all stages go into one report.
 */
#ifndef BENCH_GBENCH_H
#define BENCH_GBENCH_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

struct gbench_state;

/* One repetition. It must call gbench_set_time or gbench_fail. */
typedef void gbench_function(struct gbench_state *state, void *argument);

/* The values of --benchmark_min_time and --benchmark_repetitions. */
struct gbench_effort {
    double seconds;
    unsigned repetitions;
};

/* Takes the --benchmark_ flags, which override *effort. Returns false after reporting a bad one. */
bool gbench_start(int argc, char **argv, struct gbench_effort *effort);
void gbench_print_flags(void);
void gbench_add_context(const char *key, const char *value);

void gbench_add(const char *name, gbench_function *function, void *argument, bool repeated);
void gbench_run_stage(void);

/* False if a flag filters the benchmarks, or only lists them. */
bool gbench_runs_all(void);

/* Ends the report. Returns false if nothing ran, something failed, or the report is not written. */
bool gbench_finish(void);

void gbench_set_time(struct gbench_state *state, double wall_seconds, double cpu_seconds);
void gbench_set_counter(struct gbench_state *state, const char *name, double value);
void gbench_fail(struct gbench_state *state, const char *message);

#ifdef __cplusplus
}
#endif

#endif
