/* SPDX-License-Identifier: MIT */

#include "scenarios.h"

#include <errno.h>

#include "world.h"

#define REQUIRE(condition) ((condition) ? (void)0 : machine_fail(#condition))

/* Plain memory: it is written before it is stored, and again when it is released. */
struct value {
    uint64_t key;
    bool is_new, is_released;
};

/* Outside the machine's memory, so these order nothing, and nothing races on them. */
static struct scene {
    struct hbst *tree;
    enum tree_kind kind;
    const struct hbst *snapshot;
    const struct value *seen[2];
    int results[2];
    unsigned releases;
    bool has_popped;
} scene;

static struct value *value_for(uint64_t key)
{
    struct value *value = malloc(sizeof *value);
    *value = (struct value){key, .is_new = true};
    return value;
}

static void release(void *value, void *context)
{
    (void)context;
    ((struct value *)value)->is_released = true;
    scene.releases++;
    machine_wake(&scene);
}

static struct value *put(uint64_t key)
{
    struct value *value = value_for(key);
    const char string[] = {'k', (char)key, 'z'};
    REQUIRE((scene.kind == BYTES ? hbst_bytes_put(scene.tree, string, sizeof string, value, NULL)
                                 : hbst_put(scene.tree, key, value, NULL)) >= 0);
    return value;
}

static void take(uint64_t key)
{
    REQUIRE(hbst_remove(scene.tree, key, NULL) == 0);
}

static const struct value *checked(const struct value *value, uint64_t key)
{
    REQUIRE(value->key == key && !value->is_released);
    return value;
}

static const struct value *get_from(const struct hbst *tree, uint64_t key)
{
    void *value;
    const char string[] = {'k', (char)key, 'z'};
    hbst_read_lock(tree);
    const bool found = scene.kind == BYTES ? hbst_bytes_get(tree, string, sizeof string, &value)
                                           : hbst_get(tree, key, &value);
    const struct value *result = found ? checked(value, key) : NULL;
    hbst_read_unlock(tree);
    return result;
}

static const struct value *get(uint64_t key)
{
    return get_from(scene.tree, key);
}

/* Returns the key, or UINT64_MAX. */
static uint64_t ceiling(uint64_t key)
{
    struct hbst_entry entry;
    return hbst_ceiling(scene.tree, key, &entry) ? checked(entry.value, entry.key)->key
                                                 : UINT64_MAX;
}

static int move(uint64_t from, uint64_t to)
{
    struct hbst_step steps[] = {{.key = from, .condition = HBST_IF_PRESENT, .action = HBST_REMOVE},
                                {.key = to, .value = value_for(to)}};
    return hbst_commit(scene.tree, steps, 2, NULL);
}

static uint64_t key_of_digit(char digit)
{
    return strtoul((char[]){digit, '\0'}, NULL, 16);
}

void scenario_begin(const struct scenario *scenario)
{
    struct hbst_options options = HBST_OPTIONS_INIT;
    options.shape = scenario->kind == BINARY ? HBST_BINARY : HBST_WIDE;
    options.key_type = scenario->kind == BYTES ? HBST_KEYS_BYTES : HBST_KEYS_U64;
    options.rcu = &world_flavor;
    options.release = release;
    scene = (struct scene){.kind = scenario->kind};
    REQUIRE(hbst_create(&scene.tree, &options) == 0);
    for (const char *digit = scenario->keys; *digit != '\0'; digit++)
        put(key_of_digit(*digit))->is_new = false;
}

#define THREAD(name, ...)                                                                          \
    static void name(void)                                                                         \
    {                                                                                              \
        __VA_ARGS__;                                                                               \
    }

THREAD(put_1, put(1))
THREAD(put_2, put(2))
THREAD(put_4, put(4))
THREAD(put_9, put(9))
THREAD(put_1_twice, put(1), put(1))
THREAD(put_1_and_2, put(1), put(2))
THREAD(put_1_and_4, put(1), put(4))
THREAD(take_1, take(1))
THREAD(take_1_put_3, take(1), put(3))
THREAD(put_and_take_3, put(3), take(3))
THREAD(get_1, get(1))
THREAD(get_3, get(3))
THREAD(get_9, get(9))
THREAD(find_1, REQUIRE(get(1) != NULL))
THREAD(find_1_by_order, REQUIRE(ceiling(1) == 1))

static void scan_all(void)
{
    struct hbst_entry entries[8];
    for (size_t i = hbst_scan(scene.tree, 0, UINT64_MAX, entries, 8); i-- > 0;)
        checked(entries[i].value, entries[i].key);
}

static void search_the_gap(void)
{
    struct hbst_bytes_entry entry = {0};
    REQUIRE(hbst_bytes_ceiling(scene.tree, "k\4", 2, &entry));
    REQUIRE(((struct value *)entry.value)->key >= 4);
}

/* One of the two must see the other's update. */
THREAD(put_0_get_9, put(0), scene.seen[0] = get(9))
THREAD(put_9_get_0, put(9), scene.seen[1] = get(0))
THREAD(one_saw_the_other, REQUIRE(scene.seen[0]->is_new || scene.seen[1]->is_new))

static void load(const char *digits)
{
    struct hbst_entry entries[16];
    size_t count = 0;
    for (; digits[count] != '\0'; count++)
        entries[count] = (struct hbst_entry){key_of_digit(digits[count]),
                                             value_for(key_of_digit(digits[count]))};
    REQUIRE(hbst_load(scene.tree, entries, count) == 0);
}

THREAD(pop, REQUIRE(hbst_pop_first(scene.tree, UINT64_MAX, NULL) == 0))

/* The root's left link is empty before and after. 9 is never there without 1. */
THREAD(come_and_go, put(1), put(9), take(9), pop())
THREAD(miss_9, REQUIRE(ceiling(0) != 9))

THREAD(load_and_pop, load("01248cde"), pop(), pop())

THREAD(pop_and_say_so, pop(), scene.has_popped = true, machine_wake(&scene))

/* What a search has passed over is gone for a later lookup too. */
static void skip_only_what_is_gone(void)
{
    while (!scene.has_popped)
        machine_wait(&scene);
    if (ceiling(0) > 2)
        REQUIRE(get(2) == NULL);
}

THREAD(take_snapshot, REQUIRE(hbst_snapshot(scene.tree, &scene.snapshot) == 0))
THREAD(snapshot_1, take_snapshot(), scene.seen[0] = get_from(scene.snapshot, 1))
THREAD(snapshot_is_unchanged, REQUIRE(get_from(scene.snapshot, 1) == scene.seen[0]))
THREAD(snapshot_and_close, snapshot_1(), hbst_snapshot_close(scene.snapshot))
THREAD(try_to_take_1, scene.results[0] = hbst_remove(scene.tree, 1, NULL))

static void nothing_is_queued(void)
{
    struct hbst_usage usage = HBST_USAGE_INIT;
    REQUIRE(hbst_get_usage(scene.tree, &usage) == 0 && usage.pending_values == 0);
}

THREAD(move_1_to_2, scene.results[1] = move(1, 2))
THREAD(one_took_it, REQUIRE((scene.results[0] == 0) != (scene.results[1] == 0)))
THREAD(find_either, REQUIRE(ceiling(1) <= 2 && (get(1) != NULL || get(2) != NULL)))

static void snapshot_has_just_one(void)
{
    take_snapshot();
    REQUIRE((get_from(scene.snapshot, 1) == NULL) != (get_from(scene.snapshot, 2) == NULL));
}

static void take_1_and_wait(void)
{
    take(1);
    while (scene.releases == 0)
        machine_wait(&scene);
}

static void take_1_and_pass_a_barrier(void)
{
    const struct value *value = get(1);
    take(1);
    REQUIRE(hbst_barrier(scene.tree) == 0 && value->is_released);
}

/* The first thread starts without a preemption, so let it be the one to be interrupted. */
const struct scenario scenarios[] = {
    {"root", WIDE, "", .threads = {put_1, get_1}},
    {"split", WIDE, "018", .threads = {put_9, get_9}},
    {"split-below-a-fan", WIDE, "0128", .threads = {put_4, scan_all}},
    {"binary-link", BINARY, "8", .threads = {put_1_and_2, get_1}},
    {"comb", BYTES, "018", .threads = {put_9, get_9}},
    {"slot-reuse", WIDE, "12", .threads = {get_1, take_1_put_3}},
    {"slot-reuse-under-scan", WIDE, "12", .threads = {scan_all, take_1_put_3}},
    {"remainder-reuse", WIDE, "1de", .threads = {scan_all, take_1_put_3}},
    {"slot-changes-hands", WIDE, "12", .threads = {put_1, put_and_take_3, get_3}},
    {"never-absent", WIDE, "12", .threads = {put_1_twice, find_1}},
    {"never-passed-over", WIDE, "12", .threads = {find_1_by_order, put_1_and_4}},
    {"gap", BYTES, "19", .threads = {put_4, search_the_gap}},
    {"one-order-of-states", WIDE, "0189", {put_0_get_9, put_9_get_0}, .check = one_saw_the_other},
    {"one-order-of-links", BINARY, "809", {put_0_get_9, put_9_get_0}, .check = one_saw_the_other},
    {"link-comes-back", BINARY, "fe", .threads = {come_and_go, miss_9}},
    {"closed-link", WIDE, "", {pop_and_say_so, skip_only_what_is_gone}, .set_up = load_and_pop},
    {"snapshot", WIDE, "1", {put_1, snapshot_1}, .check = snapshot_is_unchanged},
    {"snapshot-of-a-root", WIDE, "", {put_1, snapshot_1}, .check = snapshot_is_unchanged},
    {"snapshot-made-ready", WIDE, "1", {put_1, snapshot_1, put_1}, .check = snapshot_is_unchanged},
    {"hold", WIDE, "1", {try_to_take_1, try_to_take_1}, take_snapshot, .check = nothing_is_queued},
    {"commit-and-writer", WIDE, "1", {try_to_take_1, move_1_to_2}, .check = one_took_it},
    {"commit-and-reader", WIDE, "1", .threads = {move_1_to_2, find_either}},
    {"commit-and-snapshot", WIDE, "1", .threads = {move_1_to_2, snapshot_has_just_one}},
    {"wake-up", WIDE, "12", {take_1_and_wait}, .has_reclaimer = true},
    {"barrier", WIDE, "12", {take_1_and_pass_a_barrier}, .has_reclaimer = true},
    {"grace-period", BINARY, "12", {put_1, get_1}, .has_reclaimer = true},
    {"closed-snapshot", BINARY, "1", {take_1, snapshot_and_close, put_2}, .has_reclaimer = true},
    {0},
};
