/* SPDX-License-Identifier: MIT */

/* The calls on a whole tree, made beside the others. */
#include <ck_pr.h>
#include <errno.h>
#include <sys/param.h>

#include "worker.h"

void call_load(struct worker *worker)
{
    const struct history *history = &worker->trial->history;
    const size_t first = worker_pick_index(worker);
    const size_t wanted = 1 + worker_random(worker, MAX_BATCH);
    const size_t count = MIN(wanted, history->key_count - first);
    const size_t turn = worker_random(worker, count); /* so that they are not always sorted */
    struct hbst_entry entries[MAX_BATCH];
    for (size_t i = 0; i < count; i++)
        entries[(i + turn) % count] =
            (struct hbst_entry){history->keys[first + i], as_pointer(worker_new_value(worker))};

    struct call call = worker_begin(worker, CALL_LOAD, "load");
    const int result = hbst_load(worker->tree, entries, count);
    worker_end(worker, &call);
    REQUIRE(result == 0 || result == -ENOTEMPTY || worker_was_refused(worker, result) ||
            worker_hit_limit(worker, result));

    for (size_t i = 0; i < count; i++) {
        const struct hbst_entry *entry = &entries[(i + turn) % count];
        const struct logged_entry logged = {entry->key, as_value(entry->value),
                                            .seen = call.span.ended};
        if (result == 0)
            VECTOR_PUSH(worker->log->entries, logged);
        else
            fail_on(ledger_withdraw(worker->trial->ledger, logged.value));
    }
    call.finished = result == 0;
    worker_log(worker, &call);
}

/* Keeps walks of a large tree from taking up most of a round. */
static bool can_afford_a_walk(struct worker *worker)
{
    return worker_random(worker, worker->trial->history.key_count) < 2000;
}

void call_compact(struct worker *worker)
{
    if (!can_afford_a_walk(worker))
        return;
    struct call call = worker_begin(worker, CALL_WALK, "compact");
    const int result = hbst_compact(worker->tree);
    worker_end(worker, &call);
    REQUIRE(result == 0 || worker_was_refused(worker, result));
}

/* Beside writers these figures are approximate, but they never wrap. */
void call_inspect(struct worker *worker)
{
    const size_t wrapped = SIZE_MAX / 2;
    REQUIRE(hbst_count(worker->tree) < wrapped);
    if (!can_afford_a_walk(worker))
        return;
    struct hbst_stats stats = HBST_STATS_INIT;
    REQUIRE(hbst_get_stats(worker->tree, &stats) == 0);
    REQUIRE(stats.bytes < wrapped && stats.pending_bytes < wrapped && stats.tombstones < wrapped);
    if (worker->trial->history.key_count <= MAX_BATCH) {
        FILE *out = must_have(fopen("/dev/null", "we"));
        REQUIRE(hbst_write_dot(worker->tree, out) == 0);
        fclose(out);
    }
}

void call_barrier(struct worker *worker)
{
    const uint64_t removed = ck_pr_load_64(&worker->trial->last_removed);
    ck_pr_fence_acquire();
    REQUIRE(hbst_barrier(worker->tree) == 0);
    if (removed != ABSENT && !worker->trial->round.has_snapshots)
        fail_on(ledger_expect_released(worker->trial->ledger, removed));
}
