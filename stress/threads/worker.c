/* SPDX-License-Identifier: MIT */

#include "worker.h"

#include <ck_pr.h>
#include <errno.h>
#include <stdatomic.h>

#include "heap.h"
#include "pause.h"
#include "random.h"

enum { HOT_KEYS = 10, REFUSAL_ODDS = 12 };

static const struct action {
    void (*make)(struct worker *worker);
    unsigned weights[TIDES]; /* even, growing, shrinking, emptying */
} actions[] = {
    {call_get, {120, 120, 120, 60}},     {call_get_many, {15, 15, 15, 15}},
    {call_depth, {5, 5, 5, 5}},          {call_insert, {150, 300, 60, 20}},
    {call_put, {150, 200, 50, 10}},      {call_remove, {170, 50, 300, 200}},
    {call_replace_if, {80, 80, 80, 20}}, {call_remove_if, {50, 20, 80, 60}},
    {call_neighbour, {90, 90, 90, 60}},  {call_scan, {50, 50, 50, 40}},
    {call_for_each, {20, 20, 20, 10}},   {call_pop, {40, 10, 100, 300}},
    {call_remove_range, {4, 0, 10, 60}}, {call_load, {2, 2, 10, 80}},
    {call_compact, {4, 2, 4, 4}},        {call_inspect, {4, 4, 4, 4}},
    {call_barrier, {1, 1, 1, 1}},        {call_commit, {80, 80, 80, 40}},
    {call_snapshot, {30, 30, 30, 30}},
};

/* Set while the thread is in a logged call, where release must never run. */
static _Thread_local bool calling;

/* A deferred function has no context. A process runs only one trial. */
static struct ledger *_Atomic deferred_ledger;

void worker_release(void *value, void *context)
{
    if (calling)
        fail("a value was released inside a call");
    fail_on(ledger_release(context, as_value(value)));
}

static void release_deferred(void *value)
{
    fail_on(ledger_release(atomic_load_explicit(&deferred_ledger, memory_order_relaxed),
                           as_value(value)));
}

uint64_t worker_random(struct worker *worker, uint64_t bound)
{
    return random_below(&worker->seed, bound);
}

size_t worker_pick_index(struct worker *worker)
{
    const struct round *round = &worker->trial->round;
    const size_t count = worker->trial->history.key_count;
    if (round->aim == AIM_ANYWHERE)
        return worker_random(worker, count);
    const size_t drift = round->aim == AIM_HOT_SPOT ? 0 : worker->calls_made / 4;
    const size_t index = (round->hot_spot + drift + worker_random(worker, HOT_KEYS)) % count;
    return round->aim == AIM_FALLING ? count - 1 - index : index;
}

uint64_t worker_pick_key(struct worker *worker)
{
    return worker->trial->history.keys[worker_pick_index(worker)];
}

uint64_t worker_new_value(struct worker *worker)
{
    const uint64_t value = ledger_issue(worker->trial->ledger);
    REQUIRE(value != 0);
    return value;
}

/* The fences keep a call's accesses between its two ticks. On x86 they are no instructions. */
uint64_t worker_tick(struct worker *worker)
{
    ck_pr_fence_store_atomic();
    ck_pr_fence_load_atomic();
    const uint64_t tick = ck_pr_faa_64(&worker->trial->clock, 1) + 1;
    ck_pr_fence_atomic_load();
    ck_pr_fence_atomic_store();
    return tick;
}

struct call worker_begin(struct worker *worker, enum call_kind kind, const char *name)
{
    worker->refusals = heap_refusals();
    calling = true;
    return (struct call){.kind = kind,
                         .name = name,
                         .span.began = worker_tick(worker),
                         .high = UINT64_MAX,
                         .first_entry = worker->log->entries.count};
}

void worker_end(struct worker *worker, struct call *call)
{
    call->span.ended = worker_tick(worker);
    calling = false;
}

void worker_log(struct worker *worker, struct call *call)
{
    call->entry_count = worker->log->entries.count - call->first_entry;
    VECTOR_PUSH(worker->log->calls, *call);
}

uint64_t worker_borrow(struct worker *worker, const void *pointer)
{
    const uint64_t value = as_value(pointer);
    if (value == ABSENT)
        fail("a call found a key, and gave no value for it");
    VECTOR_PUSH(worker->borrowed, value);
    return value;
}

void worker_removed(struct worker *worker, uint64_t value)
{
    if (worker->trial->scenario->deferred)
        REQUIRE(hbst_defer(worker->tree, release_deferred, as_pointer(value)) == 0);
    ck_pr_fence_release();
    ck_pr_store_64(&worker->trial->last_removed, value);
}

bool worker_was_refused(const struct worker *worker, int result)
{
    return result == -ENOMEM && heap_refusals() != worker->refusals;
}

bool worker_hit_limit(const struct worker *worker, int result)
{
    return result == -ENOMEM && worker->trial->scenario->memory == MEMORY_LIMITED;
}

static const struct action *pick_action(struct worker *worker)
{
    const enum tide tide = worker->trial->round.tide;
    unsigned total = 0;
    for (size_t i = 0; i < COUNT_OF(actions); i++)
        total += actions[i].weights[tide];
    const struct action *action = actions;
    for (uint64_t lot = worker_random(worker, total); lot >= action->weights[tide]; action++)
        lot -= action->weights[tide];
    return action;
}

/* Gives the reclaimer a chance to be early, then sees that it was not. */
static void check_borrowed(struct worker *worker)
{
    hbst_test_step();
    for (size_t i = 0; i < worker->borrowed.count; i++)
        fail_on(ledger_expect_held(worker->trial->ledger, worker->borrowed.items[i]));
}

/* A call is made bare, or under either read lock. Under QSBR even a bare one holds its values. */
static void act(struct worker *worker, const struct action *action)
{
    const struct flavor *flavor = worker->trial->scenario->flavor;
    const uint64_t lock = action->make == call_barrier ? 0 : worker_random(worker, 4);
    worker->borrowed.count = 0;
    if (lock == 1) {
        hbst_read_lock(worker->tree);
        action->make(worker);
        check_borrowed(worker);
        hbst_read_unlock(worker->tree);
    } else if (lock == 2) {
        flavor->rcu->read_lock();
        action->make(worker);
        check_borrowed(worker);
        flavor->rcu->read_unlock();
    } else {
        action->make(worker);
    }
    if (flavor->quiescent) {
        check_borrowed(worker);
        flavor->rcu->read_quiescent_state();
    }
}

void worker_run(unsigned index, void *context)
{
    struct trial *trial = context;
    struct worker worker = {
        .trial = trial,
        .tree = trial->tree,
        .log = &trial->logs[index],
        .seed = scramble(trial->round.seed + index),
    };
    atomic_store_explicit(&deferred_ledger, trial->ledger, memory_order_relaxed);
    pause_begin(random_next(&worker.seed), trial->round.pause_odds, trial->deadline);
    if (trial->scenario->memory == MEMORY_FAILING)
        heap_refuse(random_next(&worker.seed), REFUSAL_ODDS);
    for (; worker.calls_made < trial->round.calls; worker.calls_made++)
        act(&worker, pick_action(&worker));
    worker_close_snapshot(&worker);
    free(worker.borrowed.items);
}
