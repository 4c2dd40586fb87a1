/* SPDX-License-Identifier: MIT */

#include "explore.h"

#include <sys/param.h>

#include "random.h"
#include "run.h"
#include "vector.h"

enum {
    MAX_EXHAUSTIVE_THREADS = 3,
    /* A plan must hold the preemptions, and a free choice as each thread ends. */
    MAX_BOUND = MAX_PLAN_NUMBERS / 2 - MAX_EXHAUSTIVE_THREADS,
    LONGEST_TURN = 32,
};

struct search {
    const struct script *script;
    struct findings *findings;
    struct plan plan;
    uint64_t beyond_bound; /* schedules passed over for having one preemption too many */
};

static const struct trace *run(struct search *search)
{
    const struct trace *trace = run_script(search->script, &search->plan);
    search->findings->runs++;
    search->findings->longest_run = MAX(search->findings->longest_run, trace->steps);
    return trace;
}

/* Runs the plan, and once each, all that differ from it only from first_step on. */
static void branch(struct search *search, size_t first_step, unsigned preemptions)
{
    const struct trace *trace = run(search);
    const size_t steps = trace->steps;
    struct decision *decisions = must_have(malloc(steps * sizeof *decisions));
    memcpy(decisions, trace->decisions, steps * sizeof *decisions);

    uint64_t *next_switch = &search->plan.numbers[search->plan.count];
    search->plan.count += 2;
    for (size_t step = first_step; step < steps; step++) {
        const struct decision taken = decisions[step];
        for (unsigned rest = taken.runnable & ~(1U << taken.chosen); rest != 0; rest &= rest - 1) {
            if (!taken.is_free && preemptions == 0) {
                search->beyond_bound++;
                continue;
            }
            next_switch[0] = step;
            next_switch[1] = (uint64_t)__builtin_ctz(rest);
            branch(search, step + 1, preemptions - !taken.is_free);
        }
    }
    search->plan.count -= 2;
    free(decisions);
}

/* Raising the bound by one at a time finds the simplest schedule that fails. */
static void try_all(struct search *search, const struct effort *effort)
{
    for (unsigned bound = 0; bound <= MAX_BOUND; bound++) {
        search->plan = (struct plan){.kind = PLAN_SWITCHES};
        search->beyond_bound = 0;
        branch(search, 0, bound);
        search->findings->bound = bound;
        search->findings->is_complete = search->beyond_bound == 0;
        if (search->beyond_bound == 0 ||
            (bound >= effort->least_bound && search->beyond_bound > effort->exhaustive_runs))
            return;
    }
}

static void stop_at_each_step(struct search *search, unsigned victim, uint64_t seed)
{
    for (uint64_t step = 1;; step++) {
        search->plan = (struct plan){PLAN_STOP, 3, {seed, victim, step}};
        if (run(search)->own_steps[victim] <= step)
            return;
    }
}

/* The first two threads get each pair of lengths in order, with a first turn of any length. */
static void take_turns(struct search *search, uint64_t number, uint64_t *seed)
{
    search->plan = (struct plan){PLAN_TURNS, 1 + MAX_THREADS, {0}};
    uint64_t *numbers = search->plan.numbers;
    for (size_t i = 0; i < search->plan.count; i++)
        numbers[i] = 1 + random_below(seed, LONGEST_TURN);
    numbers[1] = 1 + number % LONGEST_TURN;
    numbers[2] = 1 + (number + number / LONGEST_TURN) % LONGEST_TURN;
    run(search);
}

static void yield_at_sites(struct search *search, bool in_pairs)
{
    for (size_t site = 0, count = 1; site < count; site++) {
        for (size_t other = in_pairs ? 0 : site; other <= site; other++) {
            search->plan = (struct plan){PLAN_SITES, 2, {site, other}};
            const size_t met = run(search)->site_count;
            count = MAX(count, met);
        }
    }
}

void explore(const struct script *script, const struct effort *effort, struct findings *findings)
{
    struct search search = {.script = script, .findings = findings};
    uint64_t seed = effort->seed;
    if (script->threads <= MAX_EXHAUSTIVE_THREADS)
        try_all(&search, effort);
    for (uint64_t i = 0; i < effort->stop_seeds; i++)
        for (unsigned victim = 0; victim < script->threads; victim++)
            stop_at_each_step(&search, victim, i == 0 ? 0 : random_next(&seed) >> 32);
    for (uint64_t i = 0; i < effort->turn_runs; i++)
        take_turns(&search, i, &seed);
    yield_at_sites(&search, effort->pairs_sites);
    for (uint64_t i = 0; i < effort->random_runs; i++) {
        search.plan = (struct plan){PLAN_RANDOM, 1, {random_next(&seed) >> 32}};
        run(&search);
    }
}
