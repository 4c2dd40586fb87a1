/* SPDX-License-Identifier: MIT */

#include "several.h"

#include "attempt.h"
#include "platform/testing.h"
#include "steps.h"

void take_snapshot(struct actor *actor, const struct command *command)
{
    if (actor->snapshot_count == MAX_SNAPSHOTS)
        return;
    struct attempt attempt;
    const struct hbst *snapshot;
    begin(&attempt, CALL_SNAPSHOT, command->verb->name, 0, UINT64_MAX);
    const int result = hbst_snapshot(actor->tree, &snapshot);
    end(&attempt);
    expect(result == 0 || was_refused(actor, &attempt, result, false));
    if (result == 0)
        actor->snapshots[actor->snapshot_count++] = (struct view){snapshot, .call = attempt.call};
}

struct sight {
    const struct script *script;
    uint64_t values[MAX_KEYS];
};

static int see(uint64_t key, void *value, void *context)
{
    struct sight *sight = context;
    const size_t rank = script_rank(sight->script, key);
    if (rank == sight->script->key_count || sight->script->keys[rank] != key ||
        sight->values[rank] != ABSENT || value == NULL)
        fail("a snapshot returned a key twice, or one that was never stored");
    sight->values[rank] = number_of(value);
    return 0;
}

static void read_by_neighbours(const struct hbst *snapshot, bool falls, struct sight *sight)
{
    struct hbst_cursor cursor;
    hbst_cursor_init(&cursor, snapshot, 0, UINT64_MAX);
    for (struct hbst_entry entry; (falls ? hbst_cursor_prev : hbst_cursor_next)(&cursor, &entry);)
        see(entry.key, entry.value, sight);
}

static void read_all(const struct hbst *snapshot, enum look_verb verb, struct sight *sight)
{
    const struct script *script = sight->script;
    struct hbst_entry entries[MAX_KEYS + 1];
    if (verb == BY_SCAN) {
        const size_t count = hbst_scan(snapshot, 0, UINT64_MAX, entries, MAX_KEYS + 1);
        for (size_t i = 0; i < count; i++) {
            expect(i == 0 || entries[i - 1].key < entries[i].key);
            see(entries[i].key, entries[i].value, sight);
        }
    } else if (verb == BY_REVERSE_WALK) {
        expect(hbst_for_each_reverse(snapshot, 0, UINT64_MAX, see, sight) == 0);
    } else if (verb == BY_GETS) {
        for (size_t i = 0; i < script->key_count; i++)
            if (hbst_get(snapshot, script->keys[i], &entries[i].value))
                see(script->keys[i], entries[i].value, sight);
    } else {
        read_by_neighbours(snapshot, verb == BY_FLOORS, sight);
    }
}

/* The first look goes into the history, as of the call that took it. The rest must agree. */
static void look_by(struct actor *actor, enum look_verb verb)
{
    struct view *view = &actor->snapshots[0];
    const struct script *script = actor->script;
    struct sight sight = {.script = script};
    read_all(view->snapshot, verb, &sight);
    if (view->was_read && memcmp(view->values, sight.values, sizeof sight.values) != 0)
        fail("a snapshot changed");
    if (view->was_read)
        return;
    view->was_read = view->call.finished = true;
    memcpy(view->values, sight.values, sizeof sight.values);
    for (size_t i = 0; i < script->key_count; i++)
        if (sight.values[i] != ABSENT)
            log_entry(actor, &view->call,
                      (struct logged_entry){script->keys[i], sight.values[i],
                                            .seen = view->call.span.ended});
    VECTOR_PUSH(actor->log->calls, view->call);
}

void look(struct actor *actor, const struct command *command)
{
    if (actor->snapshot_count > 0)
        look_by(actor, command->verb->variant);
}

void close_snapshot(struct actor *actor, const struct command *command)
{
    (void)command;
    if (actor->snapshot_count == 0)
        return;
    const struct view *view = &actor->snapshots[0];
    hbst_test_step();
    for (size_t i = 0; i < actor->script->key_count && !actor->script->stores_twice; i++)
        if (view->values[i] != ABSENT)
            value_expect_held(view->values[i]);
    hbst_snapshot_close(view->snapshot);
    memmove(actor->snapshots, view + 1, --actor->snapshot_count * sizeof *view);
}

void finish_snapshots(struct actor *actor)
{
    while (actor->snapshot_count > 0) {
        look_by(actor, BY_SCAN);
        close_snapshot(actor, NULL);
    }
}

/* A value moves only to a greater key, since the checker needs it to be under no key twice. */
static void plan_move(const struct actor *actor, struct hbst_step *steps, size_t count)
{
    if (count < 2 || steps[0].key > steps[1].key ||
        !hbst_get(actor->tree, steps[0].key, &steps[0].expected))
        return;
    steps[0].condition = HBST_IF_EXPECTED;
    steps[1].condition = HBST_IF_ABSENT;
    steps[1].value = steps[0].expected;
}

static size_t plan_commit(const struct actor *actor, const struct command *command,
                          struct hbst_step *steps)
{
    const enum commit_verb verb = command->verb->variant;
    size_t count = 0;
    for (uint64_t i = 0, ranks = 0; i < command->count; i++) {
        const uint64_t rank = UINT64_C(1) << script_rank(actor->script, command->arguments[i]);
        if ((ranks & rank) == 0)
            steps[count++] =
                (struct hbst_step){.key = command->arguments[i],
                                   .action = verb == REMOVE_ALL ? HBST_REMOVE : HBST_PUT,
                                   .value = value_issue()};
        ranks |= rank;
    }
    if (verb == HOP || verb == MOVE)
        steps[0].action = HBST_REMOVE;
    if (verb == MOVE)
        plan_move(actor, steps, count);
    if (verb == PUT_IF_FIRST || verb == PUT_UNLESS_FIRST) {
        steps[0].action = HBST_CHECK;
        steps[0].condition = verb == PUT_IF_FIRST ? HBST_IF_PRESENT : HBST_IF_ABSENT;
    }
    return count;
}

void commit(struct actor *actor, const struct command *command)
{
    struct hbst_step steps[MAX_ARGUMENTS] = {{0}};
    const size_t count = plan_commit(actor, command, steps);
    size_t failed = SIZE_MAX;
    struct attempt attempt;
    begin(&attempt, CALL_COMMIT, command->verb->name, 0, UINT64_MAX);
    const int result = hbst_commit(actor->tree, steps, count, &failed);
    end(&attempt);
    /* A helper's allocation may have been the one to fail. */
    if ((result == -ENOMEM && arena_has_refused()) || was_refused(actor, &attempt, result, true))
        return;
    expect(result == 0 || (result == -EAGAIN && failed < count));
    for (size_t i = 0; i < count; i++) {
        if (result != 0 && i != failed)
            continue;
        expect(step_is_as_reported(&steps[i], result == 0));
        log_entry(actor, &attempt.call, step_as_logged(&steps[i], result == 0, attempt.call.span));
        if (result == 0 && steps[i].action == HBST_PUT && steps[i].value != steps[0].expected)
            value_stored(steps[i].value);
    }
    VECTOR_PUSH(actor->log->calls, attempt.call);
}
