/* SPDX-License-Identifier: MIT */

/* The calls in key order, each logged with its range and the entries that it returned. */
#include <errno.h>
#include <sys/param.h>

#include "pause.h"
#include "worker.h"

enum { STOPPED = 7 };

/* A key in use, or one beside it. */
static uint64_t pick_bound(struct worker *worker)
{
    const uint64_t key = worker_pick_key(worker);
    return key + worker_random(worker, 3) - 1;
}

struct range {
    uint64_t low, high;
    bool reverse;
};

/* Mostly a short range; now and then everything, or an empty one. */
static struct range pick_range(struct worker *worker, unsigned whole_odds)
{
    const struct history *history = &worker->trial->history;
    struct range range = {0, UINT64_MAX, worker_random(worker, 2) == 0};
    if (worker_random(worker, whole_odds) != 0) {
        range.low = pick_bound(worker);
        const size_t last = history_rank(history, range.low) + worker_random(worker, MAX_BATCH);
        range.high = history->keys[MIN(last, history->key_count - 1)] - worker_random(worker, 2);
    }
    return range;
}

static void log_entry(struct worker *worker, struct hbst_entry entry, uint64_t seen)
{
    const struct logged_entry logged = {entry.key, worker_borrow(worker, entry.value),
                                        .seen = seen};
    VECTOR_PUSH(worker->log->entries, logged);
}

static void log_range(struct worker *worker, struct call *call, struct range range, bool finished)
{
    call->low = range.low;
    call->high = range.high;
    call->reverse = range.reverse;
    call->finished = finished;
    worker_log(worker, call);
}

/* From key to the end of the keys, in the given direction. */
static struct range range_from(uint64_t key, bool reverse)
{
    return reverse ? (struct range){0, key, true} : (struct range){key, UINT64_MAX, false};
}

void call_neighbour(struct worker *worker)
{
    enum reach { INCLUSIVE, EXCLUSIVE, END, CURSOR, REACHES };
    static const char *const names[REACHES][2] = {{"ceiling", "floor"},
                                                  {"higher", "lower"},
                                                  {"first", "last"},
                                                  {"cursor_next", "cursor_prev"}};
    const enum reach reach = (enum reach)worker_random(worker, REACHES);
    const bool reverse = worker_random(worker, 2) == 0;
    const uint64_t start = reverse ? UINT64_MAX : 0;
    const uint64_t key = reach == END ? start : pick_bound(worker);
    struct range range = range_from(key, reverse);
    if (reach == EXCLUSIVE && key == ~start)
        range = (struct range){1, 0, reverse};
    else if (reach == EXCLUSIVE)
        range = range_from(reverse ? key - 1 : key + 1, reverse);

    struct hbst_cursor cursor;
    if (reach == CURSOR) {
        range = pick_range(worker, 4);
        range.reverse = reverse;
        hbst_cursor_init(&cursor, worker->tree, range.low, range.high);
    }

    struct hbst_entry entry = {0};
    struct call call = worker_begin(worker, CALL_NEAREST, names[reach][reverse]);
    bool found = false;
    const struct history *history = &worker->trial->history;
    if (reach == INCLUSIVE && reverse && worker->calls_made % 2 == 0)
        found = floor_by_prefix(worker->tree, history->keys, history->key_count, key, &entry);
    else if (reach == INCLUSIVE)
        found = (reverse ? hbst_floor : hbst_ceiling)(worker->tree, key, &entry);
    else if (reach == EXCLUSIVE)
        found = (reverse ? hbst_lower : hbst_higher)(worker->tree, key, &entry);
    else if (reach == CURSOR)
        found = (reverse ? hbst_cursor_prev : hbst_cursor_next)(&cursor, &entry);
    else
        found = (reverse ? hbst_last : hbst_first)(worker->tree, &entry);
    worker_end(worker, &call);
    if (found)
        log_entry(worker, entry, call.span.ended);
    log_range(worker, &call, range, !found);
}

void call_scan(struct worker *worker)
{
    const struct range range = pick_range(worker, 4);
    const size_t capacity = 1 + worker_random(worker, MAX_BATCH);
    struct hbst_entry entries[MAX_BATCH + 1] = {{0}};
    struct call call = worker_begin(worker, CALL_WALK, range.reverse ? "scan_reverse" : "scan");
    const size_t count = (range.reverse ? hbst_scan_reverse : hbst_scan)(
        worker->tree, range.low, range.high, entries, capacity);
    worker_end(worker, &call);
    REQUIRE(count <= capacity && entries[count].value == NULL);
    for (size_t i = 0; i < count; i++)
        log_entry(worker, entries[i], call.span.ended);
    log_range(worker, &call, range, count < capacity);
}

struct visitor {
    struct worker *worker;
    size_t visits_left;
    bool meddles;
    bool reverse;
};

/* A meddling visitor updates the key that it is given, or one just ahead of the walk. */
static int visit(uint64_t key, void *value, void *context)
{
    struct visitor *visitor = context;
    struct worker *worker = visitor->worker;
    const struct history *history = &worker->trial->history;
    REQUIRE(visitor->visits_left > 0);
    log_entry(worker, (struct hbst_entry){key, value}, worker_tick(worker));
    if (visitor->meddles && worker_random(worker, 2) == 0) {
        const size_t rank = history_rank(history, key);
        const size_t ahead = worker_random(worker, 4);
        const size_t target = visitor->reverse ? rank - ahead : rank + ahead;
        if (target < history->key_count)
            update_key(worker, history->keys[target]);
    }
    hbst_test_step();
    fail_on(ledger_expect_held(worker->trial->ledger, as_value(value)));
    return --visitor->visits_left == 0 ? STOPPED : 0;
}

void call_for_each(struct worker *worker)
{
    const struct range range = pick_range(worker, 4);
    /* A few walks are long enough to leave their read section on the way. */
    const bool long_walk = worker_random(worker, 16) == 0;
    struct visitor visitor = {worker, SIZE_MAX, false, range.reverse};
    if (!long_walk) {
        visitor.visits_left = 1 + worker_random(worker, MAX_BATCH);
        visitor.meddles = worker_random(worker, 2) == 0;
    }
    struct call call =
        worker_begin(worker, CALL_WALK, range.reverse ? "for_each_reverse" : "for_each");
    const int result = (range.reverse ? hbst_for_each_reverse : hbst_for_each)(
        worker->tree, range.low, range.high, visit, &visitor);
    worker_end(worker, &call);
    REQUIRE(result == (visitor.visits_left == 0 ? STOPPED : 0));
    log_range(worker, &call, range, result == 0);
}

void call_pop(struct worker *worker)
{
    struct range range = {0, UINT64_MAX, worker_random(worker, 2) == 0};
    uint64_t *limit = range.reverse ? &range.low : &range.high;
    if (worker_random(worker, 2) == 0)
        *limit = pick_bound(worker);
    struct hbst_entry entry = {0};
    struct call call = worker_begin(worker, CALL_POP, range.reverse ? "pop_last" : "pop_first");
    const int result =
        (range.reverse ? hbst_pop_last : hbst_pop_first)(worker->tree, *limit, &entry);
    worker_end(worker, &call);
    REQUIRE(result == 0 || result == -ENOENT || worker_was_refused(worker, result));
    if (result == 0) {
        log_entry(worker, entry, call.span.ended);
        worker_removed(worker, as_value(entry.value));
    }
    log_range(worker, &call, range, result == -ENOENT);
}

void call_remove_range(struct worker *worker)
{
    /* It does not say which values it removed, so they could not be deferred. */
    if (worker->trial->scenario->deferred)
        return;
    const struct range range =
        pick_range(worker, worker->trial->round.tide == TIDE_EMPTYING ? 50 : UINT_MAX);
    struct call call = worker_begin(worker, CALL_SWEEP, "remove_range");
    const int result = hbst_remove_range(worker->tree, range.low, range.high, &call.removed);
    worker_end(worker, &call);
    REQUIRE(result == 0 || worker_was_refused(worker, result));
    log_range(worker, &call, range, result == 0);
}
