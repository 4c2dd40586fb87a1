/* SPDX-License-Identifier: MIT */

#include "actor.h"

#include "attempt.h"
#include "platform/testing.h"
#include "several.h"

enum { FORWARD, REVERSE };
enum update_verb { INSERT, PUT, PUT_BACK, REMOVE, REPLACE_IF, REMOVE_IF };
enum walk_verb { REMOVING = 2, BY_PREFIX = 2 | REVERSE };

/* In the tiny library: a bucket's versions, and the most steps that one search of it takes. */
enum { VERSIONS = 4, STEPS_PER_SEARCH = 7, STEPS_FOR_A_COMMIT = 4 };

static void log_key(struct actor *actor, struct call call, uint64_t key, uint64_t before,
                    uint64_t after)
{
    call.low = call.high = key;
    call.before = before;
    call.after = after;
    VECTOR_PUSH(actor->log->calls, call);
}

static void log_range(struct actor *actor, struct call *call, const struct hbst_entry *entries,
                      size_t count, bool finished)
{
    for (size_t i = 0; i < count; i++)
        log_entry(actor, call,
                  (struct logged_entry){entries[i].key, number_of(entries[i].value),
                                        .seen = call->span.ended});
    call->finished = finished;
    VECTOR_PUSH(actor->log->calls, *call);
}

/* A link for each bit of the widest key and two more, and a search for each version. */
static uint64_t lookup_step_bound(const struct script *script)
{
    if (script->kind == KIND_BYTES) /* a comb for each key */
        return script->key_count + 1 + (uint64_t)VERSIONS * STEPS_PER_SEARCH;
    const unsigned widest = 64 - (unsigned)__builtin_clzll(script->keys[script->key_count - 1] | 1);
    return (script->key_bits != 0 ? script->key_bits : widest) + 2 + VERSIONS * STEPS_PER_SEARCH;
}

static void get(struct actor *actor, const struct command *command)
{
    const uint64_t *keys = command->arguments;
    const bool many = command->verb->arity == LIST_OF_NUMBERS;
    void *values[MAX_ARGUMENTS] = {0};
    struct attempt attempt;
    const uint64_t steps = scheduler_own_steps();
    begin(&attempt, CALL_ONE_KEY, command->verb->name, 0, 0);
    size_t found = many ? hbst_get_many(actor->tree, keys, command->count, values, NULL)
                        : hbst_get(actor->tree, keys[0], values);
    end(&attempt);
    if (!many &&
        scheduler_own_steps() - steps > lookup_step_bound(actor->script) +
                                            (actor->script->has_overlays ? STEPS_FOR_A_COMMIT : 0))
        fail("hbst_get took more steps than its bound, so it is not wait-free");
    for (size_t i = 0; i < command->count; i++) {
        found -= values[i] != NULL;
        log_key(actor, attempt.call, keys[i], number_of(values[i]), number_of(values[i]));
    }
    expect(found == 0);
}

/* Sets *old to the value that the call found, or NULL. Returns 0 if the call took effect. */
static int call_update(struct hbst *tree, enum update_verb verb, uint64_t key, void *value,
                       void *expected, void **old)
{
    *old = NULL;
    int result;
    if (verb == INSERT) {
        result = hbst_insert(tree, key, value, old);
        expect(result == -ENOMEM || result == (*old == NULL ? 0 : -EEXIST));
    } else if (verb == REMOVE) {
        result = hbst_remove(tree, key, old);
        expect(result == -ENOMEM || result == (*old == NULL ? -ENOENT : 0));
    } else if (verb == PUT || verb == PUT_BACK) {
        result = hbst_put(tree, key, value, old);
        expect(result == -ENOMEM || result == (*old != NULL));
    } else {
        void *seen = expected;
        result = verb == REMOVE_IF ? hbst_remove_if(tree, key, &seen)
                                   : hbst_replace_if(tree, key, &seen, value);
        expect(seen == expected ? result == 0 || result == -ENOENT || result == -ENOMEM
                                : result == -EAGAIN);
        *old = result == -ENOENT ? NULL : seen;
    }
    return result > 0 ? 0 : result;
}

/* The conditional calls expect the key's initial value, and put_back stores that again. */
static void update_key(struct actor *actor, enum update_verb verb, const char *name, uint64_t key)
{
    void *initial = (void *)(uintptr_t)actor->initial[script_rank(actor->script, key)];
    const bool puts_back = verb == PUT_BACK && initial != NULL;
    void *value = verb == REMOVE || verb == REMOVE_IF ? NULL : puts_back ? initial : value_issue();
    void *old;
    struct attempt attempt;
    begin(&attempt, CALL_ONE_KEY, name, key, key);
    const int result = call_update(actor->tree, verb, key, value, initial, &old);
    end(&attempt);
    if (was_refused(actor, &attempt, result, verb <= PUT_BACK))
        return;

    const bool changed = result == 0 && value != old;
    if (changed && value != NULL)
        value_stored(value);
    log_key(actor, attempt.call, key, number_of(old),
            changed ? number_of(value) | (puts_back ? SECOND_STORE : 0) : number_of(old));
}

static void update(struct actor *actor, const struct command *command)
{
    update_key(actor, command->verb->variant, command->verb->name, command->arguments[0]);
}

/* For a key that no copy has had cause to freeze. */
static void remove_without_memory(struct actor *actor, const struct command *command)
{
    const size_t calls = actor->log->calls.count;
    arena_refuse(1);
    update_key(actor, REMOVE, command->verb->name, command->arguments[0]);
    arena_refuse(0);
    if (actor->log->calls.count == calls)
        fail("a removal needed memory, so a tree on a full allocator could not drain");
}

static bool begin_walk(struct attempt *attempt, enum call_kind kind, const struct command *command,
                       uint64_t low, uint64_t high)
{
    begin(attempt, kind, command->verb->name, low, high);
    return attempt->call.reverse = (command->verb->variant & REVERSE) != 0;
}

static void neighbour(struct actor *actor, const struct command *command)
{
    const uint64_t key = command->arguments[0];
    const bool reverse = command->verb->variant != FORWARD;
    const struct script *script = actor->script;
    struct hbst_entry entry;
    struct attempt attempt;
    begin_walk(&attempt, CALL_NEAREST, command, reverse ? 0 : key, reverse ? key : UINT64_MAX);
    const bool found =
        command->verb->variant == BY_PREFIX
            ? floor_by_prefix(actor->tree, script->keys, script->key_count, key, &entry)
            : (reverse ? hbst_floor : hbst_ceiling)(actor->tree, key, &entry);
    end(&attempt);
    log_range(actor, &attempt.call, &entry, found, !found);
}

static void scan(struct actor *actor, const struct command *command)
{
    const uint64_t low = command->arguments[0], high = command->arguments[1];
    struct hbst_entry entries[MAX_KEYS + 1];
    struct attempt attempt;
    const bool reverse = begin_walk(&attempt, CALL_WALK, command, low, high);
    const size_t count =
        (reverse ? hbst_scan_reverse : hbst_scan)(actor->tree, low, high, entries, MAX_KEYS + 1);
    end(&attempt);
    log_range(actor, &attempt.call, entries, count, true);
}

struct visitor {
    struct actor *actor;
    struct call *call;
    bool removes_next;
};

static int visit(uint64_t key, void *value, void *context)
{
    const struct visitor *visitor = context;
    const struct script *script = visitor->actor->script;
    log_entry(visitor->actor, visitor->call,
              (struct logged_entry){key, number_of(value), .seen = clock_tick()});
    const size_t next = script_rank(script, key) + 1;
    if (visitor->removes_next && next < script->key_count)
        update_key(visitor->actor, REMOVE, "remove", script->keys[next]);
    hbst_test_step();
    if (!visitor->actor->script->stores_twice)
        value_expect_held(number_of(value));
    return 0;
}

static void for_each(struct actor *actor, const struct command *command)
{
    const uint64_t low = command->arguments[0], high = command->arguments[1];
    struct attempt attempt;
    struct visitor visitor = {actor, &attempt.call, command->verb->variant == REMOVING};
    const bool reverse = begin_walk(&attempt, CALL_WALK, command, low, high);
    expect((reverse ? hbst_for_each_reverse : hbst_for_each)(actor->tree, low, high, visit,
                                                             &visitor) == 0);
    end(&attempt);
    log_range(actor, &attempt.call, NULL, 0, true);
}

static void pop(struct actor *actor, const struct command *command)
{
    struct hbst_entry entry;
    struct attempt attempt;
    const int result = begin_walk(&attempt, CALL_POP, command, 0, UINT64_MAX)
                           ? hbst_pop_last(actor->tree, 0, &entry)
                           : hbst_pop_first(actor->tree, UINT64_MAX, &entry);
    end(&attempt);
    expect(result == 0 || result == -ENOENT || was_refused(actor, &attempt, result, false));
    log_range(actor, &attempt.call, &entry, result == 0, result == -ENOENT);
}

static void remove_range(struct actor *actor, const struct command *command)
{
    const uint64_t low = command->arguments[0], high = command->arguments[1];
    struct attempt attempt;
    begin_walk(&attempt, CALL_SWEEP, command, low, high);
    const int result = hbst_remove_range(actor->tree, low, high, &attempt.call.removed);
    end(&attempt);
    expect(result == 0 || was_refused(actor, &attempt, result, false));
    log_range(actor, &attempt.call, NULL, 0, result == 0);
}

/* Loads each key of the list once, in rising order. */
static void load(struct actor *actor, const struct command *command)
{
    uint64_t ranks = 0;
    for (size_t i = 0; i < command->count; i++)
        ranks |= UINT64_C(1) << script_rank(actor->script, command->arguments[i]);
    struct hbst_entry entries[MAX_ARGUMENTS];
    size_t count = 0;
    for (; ranks != 0; ranks &= ranks - 1)
        entries[count++] =
            (struct hbst_entry){actor->script->keys[__builtin_ctzll(ranks)], value_issue()};

    struct attempt attempt;
    begin_walk(&attempt, CALL_LOAD, command, 0, UINT64_MAX);
    const int result = hbst_load(actor->tree, entries, count);
    end(&attempt);
    if (result == -ENOTEMPTY || was_refused(actor, &attempt, result, true))
        return;
    expect(result == 0);
    for (size_t i = 0; i < count; i++)
        value_stored(entries[i].value);
    log_range(actor, &attempt.call, entries, count, true);
}

static void compact(struct actor *actor, const struct command *command)
{
    (void)command;
    const struct attempt attempt = {.refusals = arena_refusals()};
    const int result = hbst_compact(actor->tree);
    expect(result == 0 || was_refused(actor, &attempt, result, false));
}

static void stats(struct actor *actor, const struct command *command)
{
    (void)command;
    struct hbst_stats figures = HBST_STATS_INIT;
    expect(hbst_get_stats(actor->tree, &figures) == 0);
}

/* A place of its own in the code, at which a plan can have the thread give way. */
static void pause_here(struct actor *actor, const struct command *command)
{
    (void)actor, (void)command;
    hbst_test_step();
}

static void refuse(struct actor *actor, const struct command *command)
{
    (void)actor;
    arena_refuse(command->arguments[0]);
}

/* Takes a step, so that others may run, and then checks each value returned since the mark. */
static void use_values(const struct log *log, size_t first_call)
{
    hbst_test_step();
    for (size_t i = first_call; i < log->calls.count; i++) {
        const struct call *call = &log->calls.items[i];
        if (call->before != ABSENT)
            value_expect_held(call->before);
        for (size_t j = 0; j < call->entry_count; j++)
            if (log->entries.items[call->first_entry + j].value != ABSENT)
                value_expect_held(log->entries.items[call->first_entry + j].value);
    }
}

/* Makes the rest of the thread's calls in one read section. */
static void hold(struct actor *actor, const struct command *command)
{
    (void)command;
    if (actor->is_holding)
        return;
    hbst_read_lock(actor->tree);
    actor->is_holding = true;
    actor->first_held_call = actor->log->calls.count;
}

const struct verb verbs[] = {
    {"get", get, ONE_NUMBER, 0, true},
    {"get_many", get, LIST_OF_NUMBERS, 0, true},
    {"insert", update, ONE_NUMBER, INSERT, true},
    {"put", update, ONE_NUMBER, PUT, true},
    {"put_back", update, ONE_NUMBER, PUT_BACK, true},
    {"remove", update, ONE_NUMBER, REMOVE, true},
    {"remove_without_memory", remove_without_memory, ONE_NUMBER, 0, true},
    {"replace_if", update, ONE_NUMBER, REPLACE_IF, true},
    {"remove_if", update, ONE_NUMBER, REMOVE_IF, true},
    {"ceiling", neighbour, ONE_NUMBER, FORWARD, false},
    {"floor", neighbour, ONE_NUMBER, REVERSE, false},
    {"longest_prefix", neighbour, ONE_NUMBER, BY_PREFIX, false},
    {"scan", scan, TWO_NUMBERS, FORWARD, false},
    {"scan_reverse", scan, TWO_NUMBERS, REVERSE, false},
    {"for_each", for_each, TWO_NUMBERS, FORWARD, false},
    {"for_each_reverse", for_each, TWO_NUMBERS, REVERSE, false},
    {"for_each_removing", for_each, TWO_NUMBERS, REMOVING, false},
    {"pop_first", pop, NO_NUMBER, FORWARD, false},
    {"pop_last", pop, NO_NUMBER, REVERSE, false},
    {"remove_range", remove_range, TWO_NUMBERS, FORWARD, false},
    {"load", load, LIST_OF_NUMBERS, FORWARD, true},
    {"compact", compact, NO_NUMBER, 0, false},
    {"snapshot", take_snapshot, NO_NUMBER, 0, false},
    {"look", look, NO_NUMBER, BY_SCAN, false},
    {"look_back", look, NO_NUMBER, BY_REVERSE_WALK, false},
    {"look_by_gets", look, NO_NUMBER, BY_GETS, false},
    {"look_by_floors", look, NO_NUMBER, BY_FLOORS, false},
    {"look_by_ceilings", look, NO_NUMBER, BY_CEILINGS, false},
    {"close", close_snapshot, NO_NUMBER, 0, false},
    {"put_all", commit, LIST_OF_NUMBERS, PUT_ALL, true},
    {"remove_all", commit, LIST_OF_NUMBERS, REMOVE_ALL, true},
    {"hop", commit, LIST_OF_NUMBERS, HOP, true},
    {"move", commit, LIST_OF_NUMBERS, MOVE, true},
    {"put_if_first", commit, LIST_OF_NUMBERS, PUT_IF_FIRST, true},
    {"put_unless_first", commit, LIST_OF_NUMBERS, PUT_UNLESS_FIRST, true},
    {"stats", stats, NO_NUMBER, 0, false},
    {"refuse", refuse, ONE_NUMBER, 0, false},
    {"pause", pause_here, NO_NUMBER, 0, false},
    {"hold", hold, NO_NUMBER, 0, false},
    {0},
};

void actor_play(struct actor *actor, const struct part *part)
{
    for (size_t i = 0; i < part->count; i++)
        part->commands[i].verb->perform(actor, &part->commands[i]);
    /* What the first part leaves open stays so while the threads run. */
    if (part != &actor->script->parts[HOME])
        finish_snapshots(actor);
    if (!actor->is_holding)
        return;
    if (!actor->script->stores_twice)
        use_values(actor->log, actor->first_held_call);
    hbst_read_unlock(actor->tree);
}
