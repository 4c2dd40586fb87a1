/* SPDX-License-Identifier: MIT */
/* Commits and snapshots on real threads, where a sum or a lone entry shows any half-done one. */
#include "harness.h"

enum { ACCOUNTS = 64, BALANCE = 1000, TRANSFERS = SCALED(40000) };

struct scene {
    struct hbst *tree;
    atomic_uint at_work;
};

static void *number(uintptr_t amount)
{
    return (void *)amount;
}

static void transfer(struct hbst *tree, uint64_t from, uint64_t to)
{
    struct hbst_step steps[] = {{.key = scramble(from), .condition = HBST_IF_EXPECTED},
                                {.key = scramble(to), .condition = HBST_IF_EXPECTED}};
    for (size_t failed;; steps[failed].expected = steps[failed].old) {
        steps[0].value = number((uintptr_t)steps[0].expected - 1);
        steps[1].value = number((uintptr_t)steps[1].expected + 1);
        const int result = hbst_commit(tree, steps, 2, &failed);
        if (result == 0)
            return;
        REQUIRE(result == -EAGAIN && steps[failed].old != steps[failed].expected);
    }
}

static int add_up(uint64_t key, void *value, void *sum)
{
    (void)key;
    *(uintptr_t *)sum += (uintptr_t)value;
    return 0;
}

static void bank(size_t index, void *context)
{
    struct scene *scene = context;
    uint64_t seed = index;
    for (size_t i = 0; index < 2 && i < TRANSFERS; i++) {
        const uint64_t from = random_below(&seed, ACCOUNTS);
        transfer(scene->tree, from, (from + 1 + random_below(&seed, ACCOUNTS - 1)) % ACCOUNTS);
    }
    scene->at_work -= index < 2;
    do {
        const struct hbst *snapshot;
        uintptr_t sum = 0;
        REQUIRE(hbst_snapshot(scene->tree, &snapshot) == 0);
        REQUIRE(hbst_for_each(snapshot, 0, UINT64_MAX, add_up, &sum) == 0);
        REQUIRE(sum == (uintptr_t)ACCOUNTS * BALANCE);
        hbst_snapshot_close(snapshot);
    } while (scene->at_work > 0);
}

TEST_ALL(every_snapshot_of_a_bank_has_the_same_total)
{
    for (uint64_t i = 0; i < ACCOUNTS; i++)
        assert_int_equal(hbst_insert(f->tree, scramble(i), number(BALANCE), NULL), 0);
    run_threads(4, bank, &(struct scene){f->tree, 2});
}

/* One entry moves about between 1 and UINT64_MAX - 1, and the ends never change. */
static void hop_or_look(size_t index, void *context)
{
    struct scene *scene = context;
    for (uint64_t i = 1; index == 0 && i < TRANSFERS; i++) {
        struct hbst_step steps[] = {{.key = scramble(i), .action = HBST_REMOVE},
                                    {.key = scramble(i + 1), .value = scene}};
        REQUIRE(hbst_commit(scene->tree, steps, 2, NULL) == 0 && steps[0].found);
    }
    scene->at_work -= index == 0;
    for (struct hbst_entry entry; scene->at_work > 0;) {
        REQUIRE(hbst_higher(scene->tree, 0, &entry) && entry.value == scene);
        REQUIRE(hbst_lower(scene->tree, UINT64_MAX, &entry) && entry.value == scene);
    }
}

TEST_ALL(an_entry_that_commits_move_is_always_found)
{
    struct scene scene = {f->tree, 1};
    add_keys(f->tree, KEYS(0, UINT64_MAX));
    assert_int_equal(hbst_insert(f->tree, scramble(1), &scene, NULL), 0);
    run_threads(2, hop_or_look, &scene);
    assert_int_equal(released_after_barrier(f), 0);
}

/* That it returns shows that neither single updates of its keys nor snapshots starve a commit. */
static void commit_or_disturb(size_t index, void *context)
{
    enum { STEPS = 1024 };
    struct scene *scene = context;
    for (uint64_t round = 0; index == 0 && round < SCALED(50); round++) {
        static struct hbst_step steps[STEPS];
        for (uint64_t key = 0; key < STEPS; key++)
            steps[key] = (struct hbst_step){.key = key, .value = number(round)};
        REQUIRE(hbst_commit(scene->tree, steps, STEPS, NULL) == 0);
    }
    scene->at_work -= index == 0;
    const struct hbst *older = NULL, *newer;
    for (uint64_t i = 0; scene->at_work > 0; i++) {
        if (index == 1) {
            REQUIRE(hbst_put(scene->tree, i % STEPS, number(i), NULL) >= 0);
            continue;
        }
        REQUIRE(hbst_snapshot(scene->tree, &newer) == 0);
        hbst_snapshot_close(older);
        older = newer;
    }
    hbst_snapshot_close(older);
}

TEST_ALL(large_commits_get_through_beside_writers_and_snapshots)
{
    run_threads(3, commit_or_disturb, &(struct scene){f->tree, 1});
}
