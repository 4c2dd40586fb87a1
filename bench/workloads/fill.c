/* SPDX-License-Identifier: MIT */

/* Filling an index, and what it then weighs. */
#include "latency.h"
#include "peers/string_keys.h"
#include "subject.h"

/*
 * A fill cannot be run again for its latency, so of every PERIOD inserts the last BURST are timed
 * singly. Both are prime, so as not to fall in step with the splitting of nodes.
 */
enum { PERIOD = 1021, BURST = 13, MAX_SAMPLES = 200000 };

static void insert_until(struct subject *subject, size_t end, struct latencies *latencies,
                         struct cost *cost)
{
    const struct batch all = {.kind = OP_INSERT,
                              .keys = subject->fill_order + subject->filled,
                              .count = end - subject->filled};
    struct tally tally = {0};
    cost_start(cost);
    for (size_t done = 0; done < all.count; done += PERIOD) {
        const struct batch period = batch_part(&all, done, PERIOD);
        const struct batch bulk = batch_part(&period, 0, period.count * (PERIOD - BURST) / PERIOD);
        const struct batch burst = batch_part(&period, bulk.count, BURST);
        subject->peer->run(subject->index, &bulk, &tally);
        latencies_run(latencies, subject, &burst, &tally);
    }
    cost_stop(cost, all.count);
    subject_check(subject, &tally);
    subject->filled = end;
}

void measure_fill(struct subject *subject, const struct trial *trial, struct outcome *outcome)
{
    const size_t count = subject->keys->count;
    const bool sliced = count >= SLICED_FILL_KEYS;
    struct latencies latencies;
    latencies_open(&latencies, MAX_SAMPLES);
    if (sliced) {
        const size_t end = count * (trial->repetition + 1) / trial->effort.repetitions;
        insert_until(subject, end, &latencies, &outcome->cost);
    } else {
        /* Emptying can take far longer than a small fill, so here it counts toward the effort. */
        struct cost spent = {0};
        do {
            cost_start(&spent);
            subject_empty(subject);
            insert_until(subject, count, &latencies, &outcome->cost);
            cost_stop(&spent, count);
        } while (!cost_is_enough(&spent, trial));
    }
    latencies_close(&latencies, outcome);
    outcome_add(outcome, sliced, "sliced");
    if (subject->filled == count)
        subject_finish_fill(subject);
}

void measure_load(struct subject *subject, const struct trial *trial, struct outcome *outcome)
{
    const struct key_set *set = subject->keys;
    uint64_t *values = map_array(set->count, sizeof *values);
    struct hbst_entry *entries = map_array(set->count, sizeof *entries);
    for (size_t i = 0; i < set->count; i++) {
        values[i] = value_for(set->sorted[i], FIRST_STAMP);
        entries[i] = (struct hbst_entry){set->sorted[i], (void *)(uintptr_t)values[i]};
    }
    const struct load load = {set->sorted, values, entries, set->count};
    struct cost spent = {0};
    do {
        cost_start(&spent);
        cost_start(&outcome->cost);
        const bool loaded = subject->peer->load(subject->index, &load);
        cost_stop(&outcome->cost, set->count);
        if (!loaded)
            die("%s failed to load %zu keys", subject->peer->name, set->count);
        subject_finish_fill(subject);
        subject_empty(subject);
        cost_stop(&spent, set->count);
    } while (!cost_is_enough(&spent, trial));
    unmap_array(values, set->count, sizeof *values);
    unmap_array(entries, set->count, sizeof *entries);
}

static double mean_string_size(const struct key_set *set)
{
    size_t bytes = 0;
    for (size_t i = 0; i < set->count; i++)
        bytes += string_of(set->sorted[i]).size;
    return (double)bytes / (double)set->count;
}

void measure_memory(struct subject *subject, const struct trial *trial, struct outcome *outcome)
{
    (void)trial;
    subject_rest(subject);
    cost_start(&outcome->cost);
    const struct residence residence = subject_residence(subject);
    cost_stop(&outcome->cost, 1);
    const double keys = (double)subject->keys->count;
    outcome_add(outcome, residence.bytes / keys, "resident_per_key");
    outcome_add(outcome, residence.bytes > 0 ? residence.huge_bytes / residence.bytes : 0,
                "huge_share");
    if (subject->keys->has_strings)
        outcome_add(outcome, mean_string_size(subject->keys), "key_size");
    if (subject->peer->node_bytes)
        outcome_add(outcome, (double)subject->peer->node_bytes(subject->index) / keys,
                    "bytes_per_key");
}
