/* SPDX-License-Identifier: MIT */

#include "trial.h"

#include <errno.h>
#include <stdatomic.h>
#include <sys/param.h>
#include <unistd.h>

#include "heap.h"
#include "random.h"
#include "worker.h"

enum {
    ROUNDS = 10,
    CALLS_PER_ROUND = 3000,
    LEAST_CALLS_PER_THREAD = 100,
    LEDGER_CAPACITY = 1 << 21,
    LIMIT_BYTES_PER_KEY = 16 /* too few for all the keys */
};

static void create_tree(struct trial *trial, struct heap *heap)
{
    const struct scenario *scenario = trial->scenario;
    const struct hbst_allocator allocator = heap_allocator(heap);
    struct hbst_options options = HBST_OPTIONS_INIT;
    options.rcu = scenario->flavor->option;
    if (scenario->fixed_width) {
        const uint64_t widest = trial->history.keys[trial->history.key_count - 1];
        options.key_bits = 64 - (unsigned)__builtin_clzll(widest | 1);
    }
    options_set_kind(&options, scenario->kind);
    spelling = scenario->spelling;
    if (!scenario->deferred)
        options.release = worker_release;
    options.release_context = trial->ledger;
    if (scenario->memory == MEMORY_CUSTOM || scenario->memory == MEMORY_FAILING)
        options.allocator = &allocator;
    if (scenario->memory == MEMORY_LIMITED)
        options.memory_limit = 256 + LIMIT_BYTES_PER_KEY * trial->history.key_count;
    REQUIRE(hbst_create(&trial->tree, &options) == 0);
}

/* A few rounds would not fill a large tree, so it starts with half of its keys. */
static void prefill(struct trial *trial, uint64_t *values, uint64_t *seed)
{
    for (size_t i = 0; i < trial->history.key_count; i++) {
        if (random_below(seed, 2) == 0)
            continue;
        const uint64_t value = ledger_issue(trial->ledger);
        const int result =
            hbst_insert(trial->tree, trial->history.keys[i], as_pointer(value), NULL);
        REQUIRE(result == 0 || (result == -ENOMEM && trial->scenario->memory == MEMORY_LIMITED));
        if (result == 0)
            values[i] = value;
        else
            fail_on(ledger_withdraw(trial->ledger, value));
    }
}

static struct round plan_round(const struct trial *trial, uint64_t *seed)
{
    struct round round = {
        .calls = MAX(CALLS_PER_ROUND / trial->scenario->threads, LEAST_CALLS_PER_THREAD),
    };
    round.seed = random_next(seed);
    round.tide = (enum tide)random_below(seed, TIDES);
    round.aim = (enum aim)random_below(seed, AIMS);
    round.hot_spot = random_below(seed, trial->history.key_count);
    round.pause_odds = 4U << random_below(seed, 6);
    round.has_commits = random_below(seed, 2) == 0;
    round.has_snapshots = random_below(seed, 2) == 0;
    return round;
}

/* Reads each key's value into values, and checks that every view of the tree agrees. */
static void read_at_rest(const struct trial *trial, uint64_t *values)
{
    const size_t key_count = trial->history.key_count;
    struct hbst_entry *entries = zeroed_array(key_count + 1, sizeof *entries);
    const size_t scanned = hbst_scan(trial->tree, 0, UINT64_MAX, entries, key_count + 1);
    size_t present = 0;
    for (size_t i = 0; i < key_count; i++) {
        void *value = as_pointer(ABSENT);
        if (hbst_get(trial->tree, trial->history.keys[i], &value)) {
            REQUIRE(entries[present].key == trial->history.keys[i]);
            REQUIRE(entries[present].value == value);
            present++;
        }
        values[i] = as_value(value);
    }
    free(entries);

    struct hbst_stats stats = HBST_STATS_INIT;
    REQUIRE(hbst_get_stats(trial->tree, &stats) == 0);
    REQUIRE(scanned == present);
    REQUIRE(stats.keys == present);
    REQUIRE(hbst_count(trial->tree) == present);
    REQUIRE(hbst_verify(trial->tree) == 0);
}

static void play_round(struct trial *trial, uint64_t *initial, uint64_t *final)
{
    const struct scenario *scenario = trial->scenario;
    trial->clock = 0;
    team_run(scenario->flavor, scenario->threads, worker_run, trial);

    read_at_rest(trial, final);
    fail_on(history_check(&trial->history, stderr));
    REQUIRE(hbst_barrier(trial->tree) == 0);
    fail_on(ledger_balance(trial->ledger, final, trial->history.key_count));

    memcpy(initial, final, trial->history.key_count * sizeof *initial);
    for (unsigned i = 0; i < scenario->threads; i++)
        trial->logs[i].calls.count = trial->logs[i].entries.count = 0;
}

static void destroy_tree(struct trial *trial, struct heap *heap)
{
    REQUIRE(hbst_destroy(trial->tree) == 0);
    for (size_t i = 0; trial->scenario->deferred && i < trial->history.key_count; i++)
        if (trial->history.final[i] != ABSENT)
            fail_on(ledger_release(trial->ledger, trial->history.final[i]));
    fail_on(ledger_balance(trial->ledger, NULL, 0));
    REQUIRE(atomic_load_explicit(&heap->blocks, memory_order_relaxed) == 0);
}

void trial_run(const struct scenario *scenario, double seconds, unsigned patience)
{
    uint64_t *keys = zeroed_array(3 * scenario->key_count, sizeof *keys);
    uint64_t *initial = keys + scenario->key_count;
    uint64_t *final = initial + scenario->key_count;
    struct trial trial = {
        .scenario = scenario,
        .ledger = ledger_create(LEDGER_CAPACITY),
        .history = {.keys = keys,
                    .key_count = scenario_keys(scenario, keys),
                    .initial = initial,
                    .final = final,
                    .logs = trial.logs,
                    .log_count = scenario->threads},
    };
    struct heap heap = {0};
    uint64_t seed = scenario->seed;

    alarm(patience);
    flavor_enter(scenario->flavor);
    create_tree(&trial, &heap);
    if (trial.history.key_count > CALLS_PER_ROUND / 4)
        prefill(&trial, initial, &seed);
    trial.deadline = seconds_now() + seconds;
    for (unsigned i = 0; i == 0 || (i < ROUNDS && seconds_now() < trial.deadline); i++) {
        trial.round = plan_round(&trial, &seed);
        play_round(&trial, initial, final);
        alarm(patience);
    }
    destroy_tree(&trial, &heap);
    flavor_leave(scenario->flavor);

    for (unsigned i = 0; i < scenario->threads; i++)
        log_free(&trial.logs[i]);
    ledger_destroy(trial.ledger);
    free(keys);
}
