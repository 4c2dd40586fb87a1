/* SPDX-License-Identifier: MIT */

/* Commits and snapshots, beside the other calls. */
#include <errno.h>
#include <sys/param.h>

#include "steps.h"
#include "worker.h"

enum { MAX_STEPS = 6 };

static size_t pick_steps(struct worker *worker, struct hbst_step *steps)
{
    size_t count = 0;
    for (uint64_t tries = 1 + worker_random(worker, MAX_STEPS); tries > 0; tries--) {
        struct hbst_step step = {.key = worker_pick_key(worker)};
        size_t same = 0;
        while (same < count && steps[same].key != step.key)
            same++;
        if (same < count)
            continue;
        step.action = (enum hbst_action)(worker_random(worker, 5) % 3);
        if (worker_random(worker, 3) == 0)
            step.condition = !hbst_get(worker->tree, step.key, &step.expected) ? HBST_IF_ABSENT
                             : worker_random(worker, 2) == 0                   ? HBST_IF_PRESENT
                                                                               : HBST_IF_EXPECTED;
        steps[count++] = step;
    }
    return count;
}

/* A value moves only to a greater key, since the checker needs it to be under no key twice. */
static bool moves_value(const struct hbst_step *steps, size_t count)
{
    return count > 1 && steps[0].condition == HBST_IF_EXPECTED && steps[0].action != HBST_CHECK &&
           steps[1].action == HBST_PUT && steps[0].key < steps[1].key;
}

static void note_step(struct worker *worker, const struct hbst_step *step, bool has_held,
                      const struct call *call, const void *moved)
{
    REQUIRE(step_is_as_reported(step, has_held));
    const struct logged_entry logged = step_as_logged(step, has_held, call->span);
    VECTOR_PUSH(worker->log->entries, logged);
    if (step->found)
        worker_borrow(worker, step->old);
    if (step->found && logged.after != logged.value && step->old != moved)
        worker_removed(worker, logged.value);
}

void call_commit(struct worker *worker)
{
    if (!worker->trial->round.has_commits)
        return;
    struct hbst_step steps[MAX_STEPS];
    const size_t count = pick_steps(worker, steps);
    void *moved = moves_value(steps, count) ? steps[0].expected : NULL;
    for (size_t i = 0; i < count; i++)
        if (steps[i].action == HBST_PUT)
            steps[i].value = i == 1 && moved != NULL ? moved : as_pointer(worker_new_value(worker));

    size_t failed = SIZE_MAX;
    struct call call = worker_begin(worker, CALL_COMMIT, "commit");
    const int result = hbst_commit(worker->tree, steps, count, &failed);
    worker_end(worker, &call);
    /* A helper's allocation may have been the one to fail. */
    REQUIRE(result == 0 || (result == -EAGAIN && failed < count) ||
            worker_hit_limit(worker, result) ||
            (result == -ENOMEM && worker->trial->scenario->memory == MEMORY_FAILING));

    for (size_t i = 0; i < count; i++) {
        if (result == 0 || i == failed)
            note_step(worker, &steps[i], result == 0, &call, moved);
        if (result != 0 && steps[i].action == HBST_PUT && steps[i].value != moved)
            fail_on(ledger_withdraw(worker->trial->ledger, as_value(steps[i].value)));
    }
    worker_log(worker, &call);
}

static int log_entry(uint64_t key, void *value, void *context)
{
    struct worker *worker = context;
    const struct logged_entry logged = {key, as_value(value), .seen = worker->view.call.span.ended};
    VECTOR_PUSH(worker->log->entries, logged);
    return 0;
}

/* Every other way to read it must agree with the walk. */
static void compare_reads(struct worker *worker, const struct logged_entry *entries, size_t count)
{
    const struct hbst *snapshot = worker->view.snapshot;
    const uint64_t key = worker_pick_key(worker);
    size_t up_to = 0;
    while (up_to < count && entries[up_to].key <= key)
        up_to++;
    struct hbst_entry found[MAX_BATCH];
    const size_t scanned = hbst_scan_reverse(snapshot, 0, key, found, MAX_BATCH);
    REQUIRE(scanned == MIN(up_to, MAX_BATCH));
    for (size_t i = 0; i < scanned; i++)
        REQUIRE(found[i].key == entries[up_to - 1 - i].key &&
                as_value(found[i].value) == entries[up_to - 1 - i].value);

    const bool is_present = up_to > 0 && entries[up_to - 1].key == key;
    void *value = NULL;
    REQUIRE(hbst_get(snapshot, key, &value) == is_present);
    REQUIRE(as_value(value) == (is_present ? entries[up_to - 1].value : ABSENT));
    REQUIRE(hbst_higher(snapshot, key, found) == (up_to < count));
    REQUIRE(up_to == count || as_value(found[0].value) == entries[up_to].value);
    REQUIRE(hbst_count(snapshot) == count);
}

void worker_close_snapshot(struct worker *worker)
{
    struct view *view = &worker->view;
    if (view->snapshot == NULL)
        return;
    view->call.first_entry = worker->log->entries.count;
    REQUIRE(hbst_for_each(view->snapshot, 0, UINT64_MAX, log_entry, worker) == 0);
    worker_log(worker, &view->call);

    const size_t count = view->call.entry_count;
    const struct logged_entry *entries =
        count == 0 ? NULL : &worker->log->entries.items[view->call.first_entry];
    compare_reads(worker, entries, count);
    /* They must last until now, and in a read section until that ends. */
    for (size_t i = 0; i < count && !worker->trial->scenario->deferred; i++) {
        fail_on(ledger_expect_held(worker->trial->ledger, entries[i].value));
        worker_borrow(worker, as_pointer(entries[i].value));
    }
    hbst_snapshot_close(view->snapshot);
    view->snapshot = NULL;
}

/* Takes one, or reads and closes the one that the thread took some calls ago. */
void call_snapshot(struct worker *worker)
{
    struct view *view = &worker->view;
    if (view->snapshot != NULL) {
        worker_close_snapshot(worker);
    } else if (worker->trial->round.has_snapshots &&
               worker_random(worker, worker->trial->history.key_count) < 200) {
        view->call = worker_begin(worker, CALL_SNAPSHOT, "snapshot");
        const int result = hbst_snapshot(worker->tree, &view->snapshot);
        worker_end(worker, &view->call);
        view->call.finished = true;
        REQUIRE(result == 0 || worker_was_refused(worker, result));
    }
}
