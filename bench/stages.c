/* SPDX-License-Identifier: MIT */

#include "stages.h"

#include "worker.h"

#include <stdlib.h>

enum { MAX_PEERS = 32 };

/* Both are made on first use, so that what --benchmark_filter leaves out costs nothing. */
static struct key_set keys;
static struct worker workers[MAX_PEERS];

static unsigned traits_of(const struct benchmark *benchmark)
{
    return benchmark->trial.workload->traits;
}

static struct worker *worker_for(const struct benchmark *benchmark)
{
    struct worker *worker = &workers[benchmark->peer];
    if (keys.count == 0 && !(traits_of(benchmark) & TRAIT_KEYLESS))
        key_set_make(&keys, benchmark->source, benchmark->trial.size);
    if (worker->process == 0)
        worker_start(worker, peers[benchmark->peer], &keys, traits_of(benchmark) & TRAIT_RISING);
    return worker;
}

/* Fills that are not timed run side by side, since they take most of a run's time. */
static void fill_new_indexes(const struct benchmark *first, const struct benchmark *last)
{
    bool asked[MAX_PEERS] = {false};
    for (const struct benchmark *benchmark = first; benchmark <= last; benchmark++) {
        if (workers[benchmark->peer].process == 0 && !(traits_of(benchmark) & TRAIT_EMPTY)) {
            worker_ask(worker_for(benchmark), &(struct trial){.workload = NULL});
            asked[benchmark->peer] = true;
        }
    }
    struct outcome ignored;
    for (size_t peer = 0; peer < MAX_PEERS; peer++)
        if (asked[peer])
            worker_await(&workers[peer], &ignored); /* a failure shows in the first repetition */
}

static void run_repetition(struct gbench_state *state, void *argument)
{
    struct benchmark *benchmark = argument;
    struct trial *trial = &benchmark->trial;
    struct worker *worker = worker_for(benchmark);
    struct outcome outcome;
    worker_ask(worker, trial);
    if (!worker_await(worker, &outcome)) {
        gbench_fail(state, worker->failure);
        return;
    }
    const double operations = (double)outcome.cost.operations;
    const double seconds = (double)outcome.cost.wall_ns / 1e9;
    trial->known_rate = operations / seconds;
    trial->repetition++;
    gbench_set_time(state, seconds / operations, (double)outcome.cost.cpu_ns / 1e9 / operations);
    gbench_set_counter(state, "items_per_second", trial->known_rate);
    for (size_t i = 0; i < outcome.counter_count; i++)
        gbench_set_counter(state, outcome.counters[i].name, outcome.counters[i].value);
}

static void add_to_stage(struct benchmark *benchmark)
{
    const struct trial *trial = &benchmark->trial;
    char name[512];
    snprintf(name, sizeof name, "%s/%s/%zu/%s/threads:%u", trial->workload->name,
             traits_of(benchmark) & TRAIT_KEYLESS ? "rising" : benchmark->source->name, trial->size,
             peers[benchmark->peer]->name, trial->threads);
    gbench_add(name, run_repetition, benchmark, !(traits_of(benchmark) & TRAIT_ONCE));
}

static bool share_keys(const struct benchmark *a, const struct benchmark *b)
{
    return a->source == b->source && a->trial.size == b->trial.size;
}

static bool share_stage(const struct benchmark *a, const struct benchmark *next)
{
    const ptrdiff_t distance = next->trial.workload - a->trial.workload;
    return share_keys(a, next) &&
           (distance == 0 || (distance == 1 && (traits_of(next) & TRAIT_JOINS)));
}

static bool share_indexes(const struct benchmark *a, const struct benchmark *next)
{
    const bool refilled = (traits_of(a) & TRAIT_FILLS) && a->trial.size < SLICED_FILL_KEYS;
    return share_keys(a, next) && !refilled && !((traits_of(a) | traits_of(next)) & TRAIT_SPOILS) &&
           !((traits_of(a) ^ traits_of(next)) & TRAIT_RISING);
}

/* Refuses, before anything is run, a key set whose indexes could not all be resident at once. */
static void check_memory(const struct plan *plan)
{
    const double key_set_bytes = 16, index_bytes = 40; /* for each key, roughly */
    char text[64];
    read_system_line("/proc/meminfo", "MemAvailable", text, sizeof text);
    const double available = strtod(text, NULL) * 1024;
    uint32_t present = 0;
    for (size_t i = 0; i < plan->count && available > 0; i++) {
        const struct benchmark *benchmark = &plan->benchmarks[i];
        if (i > 0 && !share_keys(benchmark - 1, benchmark))
            present = 0;
        if (traits_of(benchmark) & TRAIT_KEYLESS)
            continue;
        present |= UINT32_C(1) << benchmark->peer;
        const double needed = (double)benchmark->trial.size *
                              (key_set_bytes + index_bytes * __builtin_popcount(present));
        if (needed > available)
            die("%zu keys need over %.0f GB with these peers, and %.0f GB are available; choose "
                "fewer --peers or smaller --sizes",
                benchmark->trial.size, needed / 1e9, available / 1e9);
    }
}

void run_stages(struct plan *plan, struct gbench_effort effort)
{
    check_memory(plan);
    const struct benchmark *first = plan->benchmarks;
    for (size_t i = 0; i < plan->count; i++) {
        struct benchmark *benchmark = &plan->benchmarks[i];
        const struct benchmark *next = i + 1 < plan->count ? benchmark + 1 : NULL;
        benchmark->trial.effort = effort;
        add_to_stage(benchmark);
        if (next && share_stage(benchmark, next))
            continue;
        if (gbench_runs_all())
            fill_new_indexes(first, benchmark);
        gbench_run_stage();
        first = next;
        if (!next || !share_indexes(benchmark, next))
            for (size_t peer = 0; peers[peer]; peer++)
                worker_stop(&workers[peer]);
        if (!next || !share_keys(benchmark, next))
            key_set_free(&keys);
    }
}
