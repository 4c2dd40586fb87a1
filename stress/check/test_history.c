/* SPDX-License-Identifier: MIT */

/* Each wrong history must be rejected, for its own reason, and its nearest right one accepted. */
#include <string.h>

#include "history.h"
#include "selftest.h"

enum { KEYS = 3, MAX_CALLS = 5 };

static const uint64_t keys[KEYS] = {10, 20, 30};

struct told_call {
    struct call call;
    unsigned thread;
    uint64_t entries[KEYS][3]; /* a key, its value, and for a commit its value afterwards */
};

struct example {
    const char *name;
    const char *fault; /* a part of the expected message, or NULL */
    uint64_t initial[KEYS], final[KEYS];
    struct told_call calls[MAX_CALLS];
};

/* clang-format off */
#define STEP(who, from, to, key, was, is) \
    {.call = {.kind = CALL_ONE_KEY, .span = {from, to}, .low = (key), .before = (was), \
              .after = (is)}, .thread = (who)}
#define GET(who, from, to, key, value) STEP(who, from, to, key, value, value)
/* These run on thread 0, from tick 10 to tick 20. */
#define RANGE(what, least, backward, whole, swept, ...) \
    {.call = {.kind = (what), .span = {10, 20}, .low = (least), .high = 99, .reverse = (backward), \
              .finished = (whole), .removed = (swept)}, .entries = {__VA_ARGS__}}
#define SCAN(...)       RANGE(CALL_WALK, 0, false, true, 0, __VA_ARGS__)
#define SCAN_BACK(...)  RANGE(CALL_WALK, 0, true, true, 0, __VA_ARGS__)
#define CEILING(k, ...) RANGE(CALL_NEAREST, k, false, false, 0, __VA_ARGS__)
#define LAST(...)       RANGE(CALL_NEAREST, 0, true, false, 0, __VA_ARGS__)
#define POP(...)        RANGE(CALL_POP, 0, false, false, 0, __VA_ARGS__)
#define NONE(what)      RANGE(what, 0, false, true, 0, {0})
#define SWEEP(k, count) RANGE(CALL_SWEEP, k, false, true, count, {0})
#define LOAD(...)       RANGE(CALL_LOAD, 0, false, true, 0, __VA_ARGS__)
#define SNAPSHOT(...)   RANGE(CALL_SNAPSHOT, 0, false, true, 0, __VA_ARGS__)
#define COMMIT(from, to, ...) \
    {.call = {.kind = CALL_COMMIT, .span = {from, to}}, .thread = 1, .entries = {__VA_ARGS__}}

static struct example examples[] = {
    {"a lookup beside an insert may miss", NULL, {0}, {1},
     {STEP(0, 1, 4, 10, 0, 1), GET(1, 2, 3, 10, 0)}},
    {"a lookup after an insert may not", "found absent", {0}, {1},
     {STEP(0, 1, 2, 10, 0, 1), GET(1, 3, 4, 10, 0)}},
    {"a replaced key is never absent", "found absent", {1}, {2},
     {STEP(0, 1, 4, 10, 1, 2), GET(1, 2, 3, 10, 0)}},
    {"old and then new during a replace", NULL, {1}, {2},
     {STEP(0, 1, 6, 10, 1, 2), GET(1, 2, 3, 10, 1), GET(1, 4, 5, 10, 2)}},
    {"new and then old", "before it was stored", {1}, {2},
     {STEP(0, 1, 6, 10, 1, 2), GET(1, 2, 3, 10, 2), GET(1, 4, 5, 10, 1)}},
    {"a stale value", "after its removal", {1}, {0},
     {STEP(0, 1, 2, 10, 1, 0), GET(1, 3, 4, 10, 1)}},
    {"another key's value", "never stored under", {1, 2}, {1, 2}, {GET(0, 1, 2, 10, 2)}},
    {"two inserts both win", "was added", {0}, {2},
     {STEP(0, 1, 4, 10, 0, 1), STEP(1, 2, 3, 10, 0, 2), GET(0, 5, 6, 10, 2),
      STEP(0, 7, 8, 10, 1, 0)}},
    {"two removes both win", "twice", {1}, {0}, {STEP(0, 1, 4, 10, 1, 0), STEP(1, 2, 3, 10, 1, 0)}},
    {"an acknowledged insert is lost", "lost", {0}, {0}, {STEP(0, 1, 2, 10, 0, 1)}},
    {"a removed key comes back", "twice", {1}, {1}, {STEP(0, 1, 2, 10, 1, 0)}},

    {"a whole scan", NULL, {1, 2, 3}, {1, 2, 3}, {SCAN({10, 1}, {20, 2}, {30, 3})}},
    {"a whole reverse scan", NULL, {1, 0, 3}, {1, 0, 3}, {SCAN_BACK({30, 3}, {10, 1})}},
    {"a scan skips a key", "found absent", {1, 2, 3}, {1, 2, 3}, {SCAN({10, 1}, {30, 3})}},
    {"a reverse scan ends early", "found absent", {1, 0, 3}, {1, 0, 3}, {SCAN_BACK({30, 3})}},
    {"a scan skips a key that is being replaced", "found absent", {1}, {2},
     {STEP(1, 11, 12, 10, 1, 2), SCAN({0})}},
    {"a scan skips a key that was briefly away", NULL, {1}, {2},
     {STEP(1, 11, 12, 10, 1, 0), STEP(1, 13, 14, 10, 0, 2), SCAN({0})}},
    {"a scan is no snapshot", NULL, {1, 0}, {0, 2},
     {STEP(1, 11, 12, 10, 1, 0), STEP(1, 13, 14, 20, 0, 2), SCAN({10, 1}, {20, 2})}},
    {"a scan returns what was gone before it", "after its removal", {1}, {0},
     {STEP(1, 1, 2, 10, 1, 0), SCAN({10, 1})}},
    {"a scan repeats a key", "out of order", {1}, {1}, {SCAN({10, 1}, {10, 1})}},
    {"a reverse scan rises", "out of order", {1, 2}, {1, 2}, {SCAN_BACK({10, 1}, {20, 2})}},
    {"a scan invents a key", "never stored", {0}, {0}, {SCAN({15, 1})}},
    {"a ceiling", NULL, {1, 2, 3}, {1, 2, 3}, {CEILING(11, {20, 2})}},
    {"a ceiling below its key", "out of range", {1, 2}, {1, 2}, {CEILING(11, {10, 1})}},
    {"a ceiling too far", "found absent", {1, 2, 3}, {1, 2, 3}, {CEILING(11, {30, 3})}},
    {"a last that is not the last", "found absent", {1, 2}, {1, 2}, {LAST({10, 1})}},
    {"a visitor gets what another thread removed", NULL, {1, 2}, {1, 0},
     {STEP(1, 11, 12, 20, 2, 0), SCAN({10, 1}, {20, 2})}},
    {"a visitor gets what it removed itself", "own thread", {1, 2}, {1, 0},
     {STEP(0, 11, 12, 20, 2, 0), SCAN({10, 1}, {20, 2})}},

    {"a scan misses an entry that hops", NULL, {0, 1, 2}, {3, 0, 2},
     {STEP(1, 11, 12, 10, 0, 3), STEP(1, 13, 14, 20, 1, 0), SCAN({30, 2})}},
    {"a ceiling misses an entry that hops", "any instant", {0, 1, 2}, {3, 0, 2},
     {STEP(1, 11, 12, 10, 0, 3), STEP(1, 13, 14, 20, 1, 0), CEILING(0, {30, 2})}},
    {"a ceiling misses one that is removed first", NULL, {0, 1, 2}, {3, 0, 2},
     {STEP(1, 11, 12, 20, 1, 0), STEP(1, 13, 14, 10, 0, 3), CEILING(0, {30, 2})}},
    {"a last misses an entry that hops", "any instant", {1, 2}, {1, 0, 3},
     {STEP(1, 11, 12, 30, 0, 3), STEP(1, 13, 14, 20, 2, 0), LAST({10, 1})}},
    {"a first finds nothing beside an entry that hops", "any instant", {0, 1}, {2},
     {STEP(1, 11, 12, 10, 0, 2), STEP(1, 13, 14, 20, 1, 0), NONE(CALL_NEAREST)}},
    {"a ceiling finds a key that came after a nearer one", "any instant", {0}, {1, 2},
     {STEP(1, 11, 12, 10, 0, 1), STEP(1, 13, 14, 20, 0, 2), CEILING(0, {20, 2})}},
    {"a ceiling finds a key that came before a nearer one", NULL, {0}, {1, 2},
     {STEP(1, 11, 12, 20, 0, 2), STEP(1, 13, 14, 10, 0, 1), CEILING(0, {20, 2})}},
    {"a ceiling finds a key that a sweep took later", NULL, {1, 2}, {0},
     {SWEEP(0, 2), CEILING(0, {20, 2})}},
    {"two neighbours agree on which insert came first", NULL, {0}, {1, 2},
     {STEP(1, 1, 30, 10, 0, 1), STEP(1, 2, 29, 20, 0, 2), CEILING(0, {20, 2}), LAST({20, 2})}},
    {"two neighbours disagree on which insert came first", "no one order", {0}, {1, 2},
     {STEP(1, 1, 30, 10, 0, 1), STEP(1, 2, 29, 20, 0, 2), CEILING(0, {20, 2}), LAST({10, 1})}},

    {"a pop misses an entry that hops", "any instant", {0, 1, 2}, {3},
     {STEP(1, 11, 12, 10, 0, 3), STEP(1, 13, 14, 20, 1, 0), POP({30, 2})}},
    {"a pop finds nothing beside an entry that hops", "any instant", {0, 1}, {2},
     {STEP(1, 11, 12, 10, 0, 2), STEP(1, 13, 14, 20, 1, 0), NONE(CALL_POP)}},
    {"a pop takes a key that came after a lesser one", "no one order", {0}, {1},
     {STEP(1, 11, 12, 10, 0, 1), STEP(1, 13, 14, 20, 0, 2), POP({20, 2})}},
    {"a lesser key comes before a pop has removed its own", NULL, {0, 1}, {2},
     {STEP(1, 11, 12, 10, 0, 2), STEP(1, 13, 14, 20, 1, 3), POP({20, 3})}},
    {"a pop", NULL, {1, 2}, {0, 2}, {POP({10, 1})}},
    {"a pop passes the least key", "found absent", {1, 2}, {1, 0}, {POP({20, 2})}},
    {"an entry is popped twice", "twice", {1}, {0}, {POP({10, 1}), POP({10, 1})}},
    {"a popped entry stays", "twice", {1}, {1}, {POP({10, 1})}},

    {"a range is removed", NULL, {1, 2, 3}, {1}, {SWEEP(20, 2)}},
    {"a range is miscounted", "not as many", {1, 2, 3}, {1}, {SWEEP(20, 1)}},
    {"a key in the range stays", "found absent", {1, 2, 3}, {1, 2}, {SWEEP(20, 1)}},
    {"a key outside the range goes", "lost", {1, 2, 3}, {0}, {SWEEP(20, 3)}},
    {"a key goes before its range does", "found absent", {1}, {0},
     {GET(1, 1, 2, 10, 0), SWEEP(0, 1)}},

    {"a load appears at once", NULL, {0}, {1, 2},
     {GET(1, 11, 12, 20, 0), GET(1, 13, 14, 10, 1), LOAD({10, 1}, {20, 2})}},
    {"a load appears key by key", "found absent", {0}, {1, 2},
     {GET(1, 11, 12, 10, 1), GET(1, 13, 14, 20, 0), LOAD({10, 1}, {20, 2})}},
    {"a load into a tree with keys", "found absent", {0, 0, 3}, {1, 0, 3}, {LOAD({10, 1})}},

    {"a snapshot between two updates", NULL, {1, 2}, {3, 4},
     {STEP(1, 11, 12, 10, 1, 3), STEP(1, 13, 14, 20, 2, 4), SNAPSHOT({10, 3}, {20, 2})}},
    {"a snapshot with only the later update", "no one instant", {1, 2}, {3, 4},
     {STEP(1, 11, 12, 10, 1, 3), STEP(1, 13, 14, 20, 2, 4), SNAPSHOT({10, 1}, {20, 4})}},
    {"a snapshot with only the later insert", "no one order", {0}, {1, 2},
     {STEP(1, 11, 12, 10, 0, 1), STEP(1, 13, 14, 20, 0, 2), SNAPSHOT({20, 2})}},
    {"a snapshot with an update that came after it", "before it was stored", {1}, {2},
     {STEP(1, 21, 22, 10, 1, 2), SNAPSHOT({10, 2})}},
    {"a snapshot with all of a commit", NULL, {1, 2}, {3, 4},
     {COMMIT(1, 30, {10, 1, 3}, {20, 2, 4}), SNAPSHOT({10, 3}, {20, 4})}},
    {"a snapshot with half of a commit", "no one instant", {1, 2}, {3, 4},
     {COMMIT(1, 30, {10, 1, 3}, {20, 2, 4}), SNAPSHOT({10, 3}, {20, 2})}},
    {"a snapshot with a moved value twice", "no one instant", {1}, {0, 1},
     {COMMIT(1, 30, {10, 1, 0}, {20, 0, 1}), SNAPSHOT({10, 1}, {20, 1})}},
    {"a snapshot without a moved value", "no one order", {1}, {0, 1},
     {COMMIT(1, 30, {10, 1, 0}, {20, 0, 1}), SNAPSHOT({0})}},
    {"a scan with half of a commit", NULL, {1, 2}, {3, 4},
     {COMMIT(1, 30, {10, 1, 3}, {20, 2, 4}), SCAN({10, 3}, {20, 2})}},
    {"lookups before and after a commit", NULL, {1, 2}, {3, 4},
     {COMMIT(1, 30, {10, 1, 3}, {20, 2, 4}), GET(0, 2, 3, 10, 1), GET(0, 4, 5, 20, 4)}},
    {"lookups after and before a commit", "no one instant", {1, 2}, {3, 4},
     {COMMIT(1, 30, {10, 1, 3}, {20, 2, 4}), GET(0, 2, 3, 10, 3), GET(0, 4, 5, 20, 2)}},
    {"a first finds nothing in mid-commit", "no one order", {1}, {0, 1},
     {COMMIT(1, 30, {10, 1, 0}, {20, 0, 1}), NONE(CALL_NEAREST)}},
    {"two commits each check what the other changes", "no one instant", {1, 2}, {3, 4},
     {COMMIT(1, 30, {10, 1, 1}, {20, 2, 4}), COMMIT(2, 29, {10, 1, 3}, {20, 2, 2})}},
};
/* clang-format on */

static void judge(void **state)
{
    const struct example *example = *state;
    struct log logs[2] = {0};
    for (size_t i = 0; i < MAX_CALLS && example->calls[i].call.span.began != 0; i++) {
        const struct told_call *told = &example->calls[i];
        struct log *log = &logs[told->thread];
        struct call call = told->call;
        call.first_entry = log->entries.count;
        for (size_t j = 0; j < KEYS && told->entries[j][0] != 0; j++, call.entry_count++) {
            const struct logged_entry entry = {told->entries[j][0], told->entries[j][1],
                                               call.span.ended, told->entries[j][2]};
            VECTOR_PUSH(log->entries, entry);
        }
        VECTOR_PUSH(log->calls, call);
    }
    const struct history history = {keys, KEYS, example->initial, example->final, logs, 2, true};
    const char *fault = history_check(&history, NULL);
    log_free(&logs[0]);
    log_free(&logs[1]);

    if (example->fault == NULL ? fault != NULL : fault == NULL || !strstr(fault, example->fault))
        fail_msg("the checker said: %s", fault != NULL ? fault : "all is well");
}

int main(void)
{
    struct CMUnitTest tests[sizeof examples / sizeof *examples];
    for (size_t i = 0; i < sizeof examples / sizeof *examples; i++)
        tests[i] = (struct CMUnitTest){examples[i].name, judge, NULL, NULL, &examples[i]};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
