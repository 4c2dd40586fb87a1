/* SPDX-License-Identifier: MIT */

/* The calls on one key, each logged as the step that its result claims. */
#include <errno.h>

#include "worker.h"

static void log_step(struct worker *worker, struct call *call, uint64_t key, uint64_t before,
                     uint64_t after)
{
    call->low = call->high = key;
    call->before = before;
    call->after = after;
    worker_log(worker, call);
    if (before != ABSENT && before != after)
        worker_removed(worker, before);
}

static void log_lookup(struct worker *worker, struct call *call, uint64_t key, bool found,
                       const void *pointer)
{
    const uint64_t value = found ? worker_borrow(worker, pointer) : ABSENT;
    log_step(worker, call, key, value, value);
}

/* Returns the value, or NULL. */
static void *get(struct worker *worker, uint64_t key)
{
    void *value = NULL;
    struct call call = worker_begin(worker, CALL_ONE_KEY, "get");
    const bool found = hbst_get(worker->tree, key, &value);
    worker_end(worker, &call);
    REQUIRE(found || value == NULL);
    log_lookup(worker, &call, key, found, value);
    return value;
}

void call_get(struct worker *worker)
{
    get(worker, worker_pick_key(worker));
}

void call_get_many(struct worker *worker)
{
    uint64_t keys[MAX_BATCH];
    void *values[MAX_BATCH];
    bool found[MAX_BATCH];
    const size_t count = 1 + worker_random(worker, MAX_BATCH);
    for (size_t i = 0; i < count; i++)
        keys[i] = worker_pick_key(worker);
    struct call call = worker_begin(worker, CALL_ONE_KEY, "get_many");
    size_t hits = hbst_get_many(worker->tree, keys, count, values, found);
    worker_end(worker, &call);
    for (size_t i = 0; i < count; i++) {
        REQUIRE(found[i] || values[i] == NULL);
        hits -= found[i];
        log_lookup(worker, &call, keys[i], found[i], values[i]);
    }
    REQUIRE(hits == 0);
}

/* A depth names no value, so only a miss makes a step. */
void call_depth(struct worker *worker)
{
    const uint64_t key = worker_pick_key(worker);
    struct call call = worker_begin(worker, CALL_ONE_KEY, "depth");
    const int depth = hbst_depth(worker->tree, key);
    worker_end(worker, &call);
    REQUIRE(depth == -ENOENT || depth >= 1);
    if (depth == -ENOENT)
        log_lookup(worker, &call, key, false, NULL);
}

typedef int store_fn(struct hbst *tree, uint64_t key, void *value, void **old);

static void store(struct worker *worker, uint64_t key, store_fn *function)
{
    const bool putting = function == hbst_put;
    const uint64_t value = worker_new_value(worker);
    void *old = NULL;
    struct call call = worker_begin(worker, CALL_ONE_KEY, putting ? "put" : "insert");
    const int result = function(worker->tree, key, as_pointer(value), &old);
    worker_end(worker, &call);

    if (result < 0)
        fail_on(ledger_withdraw(worker->trial->ledger, value));
    if (result == 0)
        log_step(worker, &call, key, ABSENT, value);
    else if (result == 1 && putting)
        log_step(worker, &call, key, worker_borrow(worker, old), value);
    else if ((result == -EEXIST && !putting) || worker_hit_limit(worker, result))
        log_lookup(worker, &call, key, result == -EEXIST, old);
    else if (!worker_was_refused(worker, result))
        fail("%s returned %d", call.name, result);
}

void call_insert(struct worker *worker)
{
    store(worker, worker_pick_key(worker), hbst_insert);
}

void call_put(struct worker *worker)
{
    store(worker, worker_pick_key(worker), hbst_put);
}

/* For the calls that need the key to be there: on success it went from old to after. */
static void log_change(struct worker *worker, struct call *call, uint64_t key, int result,
                       const void *old, uint64_t after)
{
    if (result == 0)
        log_step(worker, call, key, worker_borrow(worker, old), after);
    else if (result == -ENOENT || result == -EAGAIN)
        log_lookup(worker, call, key, result == -EAGAIN, old);
    else if (!worker_was_refused(worker, result))
        fail("%s returned %d", call->name, result);
}

static void remove_key(struct worker *worker, uint64_t key)
{
    void *old = NULL;
    struct call call = worker_begin(worker, CALL_ONE_KEY, "remove");
    const int result = hbst_remove(worker->tree, key, &old);
    worker_end(worker, &call);
    REQUIRE(result != -EAGAIN);
    log_change(worker, &call, key, result, old, ABSENT);
}

void call_remove(struct worker *worker)
{
    remove_key(worker, worker_pick_key(worker));
}

void update_key(struct worker *worker, uint64_t key)
{
    if (worker_random(worker, 2) == 0)
        remove_key(worker, key);
    else
        store(worker, key, hbst_put);
}

void call_replace_if(struct worker *worker)
{
    const uint64_t key = worker_pick_key(worker);
    void *const wanted = get(worker, key);
    /* Replacing a value with itself must release nothing. */
    const bool same = wanted != NULL && worker_random(worker, 4) == 0;
    const uint64_t value = same ? as_value(wanted) : worker_new_value(worker);
    void *expected = wanted;
    struct call call = worker_begin(worker, CALL_ONE_KEY, "replace_if");
    const int result = hbst_replace_if(worker->tree, key, &expected, as_pointer(value));
    worker_end(worker, &call);
    REQUIRE((result == -EAGAIN) == (expected != wanted));
    if (result != 0 && !same)
        fail_on(ledger_withdraw(worker->trial->ledger, value));
    log_change(worker, &call, key, result, expected, value);
}

void call_remove_if(struct worker *worker)
{
    const uint64_t key = worker_pick_key(worker);
    void *const wanted = get(worker, key);
    void *expected = wanted;
    struct call call = worker_begin(worker, CALL_ONE_KEY, "remove_if");
    const int result = hbst_remove_if(worker->tree, key, &expected);
    worker_end(worker, &call);
    REQUIRE((result == -EAGAIN) == (expected != wanted));
    log_change(worker, &call, key, result, expected, ABSENT);
}
