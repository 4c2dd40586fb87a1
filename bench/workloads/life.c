/* SPDX-License-Identifier: MIT */

/* Costs that must stay level over an index's life: walking it, draining it, sliding it, thinning
 * it. */
#include "stream.h"
#include "subject.h"

#include <unistd.h>

enum { TENTHS = 10, WINDOW_KEYS = 10000, WINDOW_STEPS = 2048, SURVIVOR_SHARE = 100 };

/* jemalloc takes 10 s to give back what is free. */
enum { IDLE_SECONDS = 10, KEYS_WORTH_IDLING = 2000000 };

void measure_traversal(struct subject *subject, const struct trial *trial, struct outcome *outcome)
{
    const struct key_set *set = subject->keys;
    const struct op whole = scan_op(set, 0, set->count);
    do {
        cost_start(&outcome->cost);
        subject_run(subject, (struct batch){OP_SCAN, set->sorted, &whole, 1, NULL});
        cost_stop(&outcome->cost, set->count);
    } while (!cost_is_enough(&outcome->cost, trial));
}

static void add_tenth(struct outcome *outcome, size_t tenth, const struct cost *cost)
{
    outcome_add(outcome, (double)cost->wall_ns / (double)cost->operations, "ns_%02zu", tenth + 1);
    cost_add(&outcome->cost, cost);
}

void measure_drain(struct subject *subject, const struct trial *trial, struct outcome *outcome)
{
    for (size_t tenth = 0; tenth < TENTHS; tenth++) {
        const size_t first = trial->size * tenth / TENTHS;
        const size_t count = trial->size * (tenth + 1) / TENTHS - first;
        struct cost cost = {0};
        cost_start(&cost);
        subject_run_keys(subject, OP_POP, subject->keys->sorted + first, count);
        cost_stop(&cost, count);
        add_tenth(outcome, tenth, &cost);
    }
    subject_settle(subject, 0);
}

/* A step inserts the next key and removes the oldest, and counts as one operation. */
static void slide(const struct subject *subject, uint64_t oldest, size_t steps, struct cost *cost)
{
    uint64_t keys[2 * WINDOW_STEPS];
    struct op ops[2 * WINDOW_STEPS];
    for (size_t i = 0; i < steps; i++) {
        keys[2 * i] = oldest + i + WINDOW_KEYS;
        ops[2 * i] = (struct op){.kind = OP_INSERT};
        keys[2 * i + 1] = oldest + i;
        ops[2 * i + 1] = (struct op){.kind = OP_REMOVE};
    }
    cost_start(cost);
    subject_run(subject, (struct batch){OP_MIXED, keys, ops, 2 * steps, NULL});
    cost_stop(cost, steps);
}

void measure_window(struct subject *subject, const struct trial *trial, struct outcome *outcome)
{
    for (uint64_t key = 0; key < WINDOW_KEYS; key++)
        subject_run_keys(subject, OP_INSERT, &key, 1);
    uint64_t oldest = 0;
    for (size_t tenth = 0; tenth < TENTHS; tenth++) {
        const uint64_t end = trial->size * (tenth + 1) / TENTHS;
        struct cost cost = {0};
        while (oldest < end) {
            const size_t steps = end - oldest < WINDOW_STEPS ? end - oldest : WINDOW_STEPS;
            slide(subject, oldest, steps, &cost);
            oldest += steps;
        }
        add_tenth(outcome, tenth, &cost);
        /* Not at rest: what awaits the reclaimer is part of the footprint. */
        outcome_add(outcome, subject_residence(subject).bytes, "resident_%02zu", tenth + 1);
        outcome_add(outcome, (double)subject->peer->node_bytes(subject->index), "bytes_%02zu",
                    tenth + 1);
    }
    subject_settle(subject, WINDOW_KEYS);
}

/* Survivors are spread over the filling, so that they are spread over memory too. */
static void run_on_survivors(const struct subject *subject, enum op_kind kind)
{
    for (size_t i = 0; i < subject->keys->count; i += SURVIVOR_SHARE)
        subject_run_keys(subject, kind, &subject->keys->shuffled[i], 1);
}

static void weigh(const struct subject *subject, size_t keys, const char *state,
                  struct outcome *outcome)
{
    subject_settle(subject, keys);
    subject_rest(subject);
    run_on_survivors(subject, OP_GET);
    outcome_add(outcome, (double)subject->peer->node_bytes(subject->index), "bytes_%s", state);
    outcome_add(outcome, subject_residence(subject).bytes, "resident_%s", state);
}

void measure_shrink(struct subject *subject, const struct trial *trial, struct outcome *outcome)
{
    weigh(subject, trial->size, "full", outcome);

    const uint64_t *shuffled = subject->keys->shuffled;
    const size_t survivors = (trial->size + SURVIVOR_SHARE - 1) / SURVIVOR_SHARE;
    cost_start(&outcome->cost);
    for (size_t i = 0; i < trial->size; i += SURVIVOR_SHARE) {
        const size_t run = trial->size - i < SURVIVOR_SHARE ? trial->size - i : SURVIVOR_SHARE;
        subject_run_keys(subject, OP_REMOVE, &shuffled[i + 1], run - 1);
    }
    cost_stop(&outcome->cost, trial->size - survivors);
    weigh(subject, survivors, "thinned", outcome);
    sleep(trial->size >= KEYS_WORTH_IDLING ? IDLE_SECONDS : 0);
    weigh(subject, survivors, "idled", outcome);

    if (!subject->peer->compact(subject->index))
        die("%s failed to compact", subject->peer->name);
    weigh(subject, survivors, "compacted", outcome);

    subject_empty(subject);
    run_on_survivors(subject, OP_INSERT);
    outcome_add(outcome, (double)subject->peer->node_bytes(subject->index), "bytes_fresh");
}
