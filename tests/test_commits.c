/* SPDX-License-Identifier: MIT */
/* The edges of a commit: its arguments, its values, and lack of memory. See also test_model.c. */
#include "harness.h"

static struct hbst_step putting(uint64_t key)
{
    return (struct hbst_step){.key = key, .value = value_of(key)};
}

static struct hbst_step removing(uint64_t key)
{
    return (struct hbst_step){.key = key, .action = HBST_REMOVE};
}

#define COMMIT(tree, ...)                                                                          \
    hbst_commit(tree, (struct hbst_step[]){__VA_ARGS__},                                           \
                LENGTH(((struct hbst_step[]){__VA_ARGS__})), NULL)

TEST_ALL(bad_arguments_come_before_conditions)
{
    const struct hbst_step failing = {.key = 9, .condition = HBST_IF_PRESENT};
    assert_int_equal(COMMIT(NULL, putting(1)), -EINVAL);
    assert_int_equal(hbst_commit(f->tree, NULL, 1, NULL), -EINVAL);
    assert_int_equal(hbst_commit(f->tree, NULL, 0, NULL), 0);
    assert_int_equal(COMMIT(f->tree, failing, putting(1), putting(2), removing(1)), -EINVAL);
    assert_int_equal(COMMIT(f->tree, failing, {.condition = HBST_IF_EXPECTED + 1}), -EINVAL);
    assert_int_equal(COMMIT(f->tree, failing, {.action = (enum hbst_action) - 1}), -EINVAL);
    assert_int_equal(COMMIT(f->tree, putting(1), failing), -EAGAIN);
    assert_int_equal(hbst_count(f->tree) + released_after_barrier(f), 0);
}

TEST(only_a_put_can_be_out_of_range)
{
    f->options.key_bits = 8;
    remake_tree(f);
    assert_int_equal(COMMIT(f->tree, {.key = 1, .condition = HBST_IF_PRESENT}, putting(256)),
                     -ERANGE);
    assert_int_equal(COMMIT(f->tree, putting(0), removing(256),
                            {.key = 512, .condition = HBST_IF_ABSENT, .action = HBST_CHECK}),
                     0);
    assert_true(holds_exactly(f->tree, KEYS(0)));
    assert_int_equal(hbst_bytes_commit(f->tree, NULL, 0, NULL), -EINVAL);
}

TEST_ON(KIND_BYTES, keys_too_long_to_store_are_absent_and_may_differ_anywhere)
{
    enum { SIZE = HBST_MAX_KEY_SIZE + 10 };
    static char one[SIZE], other[SIZE];
    other[SIZE - 1] = 1;
    struct hbst_bytes_step steps[] = {
        {.key = one, .size = SIZE, .action = HBST_REMOVE},
        {.key = other, .size = SIZE, .condition = HBST_IF_ABSENT, .action = HBST_CHECK},
        {.key = one, .size = HBST_MAX_KEY_SIZE, .value = f},
        {.key = NULL, .size = 0, .value = f},
    };
    assert_int_equal(hbst_bytes_commit(f->tree, steps, LENGTH(steps), NULL), 0);
    assert_true(hbst_bytes_get(f->tree, one, HBST_MAX_KEY_SIZE, NULL) && hbst_count(f->tree) == 2);
    steps[0].action = HBST_PUT;
    assert_int_equal(hbst_bytes_commit(f->tree, steps, LENGTH(steps), NULL), -ERANGE);
    other[SIZE - 1] = 0;
    assert_int_equal(hbst_bytes_commit(f->tree, steps, LENGTH(steps), NULL), -EINVAL);
    steps[3].size = 1;
    assert_int_equal(hbst_bytes_commit(f->tree, &steps[3], 1, NULL), -EINVAL);
}

TEST_ALL(the_largest_commit_works)
{
    static struct hbst_step steps[HBST_MAX_COMMIT_STEPS + 1];
    for (size_t i = 0; i < LENGTH(steps); i++)
        steps[i] = putting(scramble(i));
    assert_int_equal(hbst_commit(f->tree, steps, LENGTH(steps), NULL), -E2BIG);
    assert_int_equal(hbst_commit(f->tree, steps, HBST_MAX_COMMIT_STEPS, NULL), 0);
    assert_int_equal(hbst_count(f->tree), HBST_MAX_COMMIT_STEPS);
    for (size_t i = 0; i < LENGTH(steps); i++)
        steps[i].action = HBST_REMOVE;
    assert_int_equal(hbst_commit(f->tree, steps, HBST_MAX_COMMIT_STEPS, NULL), 0);
    for (size_t i = 0; i < HBST_MAX_COMMIT_STEPS; i++)
        assert_true(steps[i].found && steps[i].old == value_of(steps[i].key));
    assert_int_equal(released_after_barrier(f), HBST_MAX_COMMIT_STEPS);
}

TEST_ALL(a_value_is_released_as_often_as_it_is_taken_out_and_not_stored)
{
    const struct hbst_step store_1 = {.key = 1, .value = f}, store_2 = {.key = 2, .value = f};
    const struct hbst_step store_3 = {.key = 3, .value = f}, store_4 = {.key = 4, .value = f};
    assert_int_equal(COMMIT(f->tree, store_1), 0);
    assert_int_equal(COMMIT(f->tree, removing(1), store_2, store_3, store_4), 0);
    assert_int_equal(COMMIT(f->tree, store_2), 0);
    assert_int_equal(released_after_barrier(f), 0);
    assert_int_equal(COMMIT(f->tree, store_1, removing(2), putting(3), removing(4)), 0);
    assert_int_equal(released_after_barrier(f), 2);
    assert_int_equal(f->released_sum, 2 * (uintptr_t)f);
}

static int remove_the_rest(uint64_t key, void *value, void *tree)
{
    (void)value;
    REQUIRE(key == 1 && COMMIT(tree, removing(2), removing(3)) == 0);
    return 0;
}

TEST_ALL(a_visitor_never_gets_what_its_own_commit_removed)
{
    add_keys(f->tree, KEYS(1, 2, 3));
    assert_int_equal(hbst_for_each(f->tree, 0, 9, remove_the_rest, f->tree), 0);
}

TEST_ALL(a_memory_limit_refuses_only_commits_that_add_keys)
{
    f->options.memory_limit = 32768;
    remake_tree(f);
    uint64_t key = 0;
    while (COMMIT(f->tree, putting(scramble(key)), putting(scramble(key + 1))) == 0)
        key += 2;
    assert_int_equal(COMMIT(f->tree, putting(scramble(key)), putting(scramble(key + 1))), -ENOMEM);
    assert_int_equal(hbst_count(f->tree), key);
    assert_in_range(stats_of(f->tree).bytes, f->options.memory_limit - 2048,
                    f->options.memory_limit);

    while (hbst_insert(f->tree, scramble(key), NULL, NULL) == 0)
        key++;
    assert_int_equal(COMMIT(f->tree, {.key = scramble(0)}, removing(scramble(1))), 0);
    assert_int_equal(COMMIT(f->tree, {.key = scramble(1), .condition = HBST_IF_PRESENT}), -EAGAIN);
    assert_true(stats_of(f->tree).bytes <= f->options.memory_limit);
}

TEST_ALL(a_full_allocator_still_lets_a_commit_check_and_remove)
{
    use_heap(f);
    add_keys(f->tree, KEYS(1, 2, 3));
    heap_fail(&f->heap, 0, SIZE_MAX / 2);
    assert_int_equal(COMMIT(f->tree, removing(1), putting(4)), -ENOMEM);
    assert_int_equal(COMMIT(f->tree, putting(4), {.key = 1, .condition = HBST_IF_ABSENT}), -EAGAIN);
    assert_int_equal(COMMIT(f->tree, removing(1), removing(3)), 0);
    assert_true(holds_exactly(f->tree, KEYS(2)));
    heap_recover(&f->heap);
}

enum { BEFORE = 46, STEPS = 12 };

/* Of the even keys below 2 * BEFORE, removes a few, and adds enough odd ones for a split. */
static int commit_many(struct hbst *tree)
{
    struct hbst_step steps[STEPS];
    for (uint64_t i = 0; i < STEPS; i++)
        steps[i] = i < 3 ? removing(2 * i) : putting(2 * i + 1);
    return hbst_commit(tree, steps, STEPS, NULL);
}

static bool holds_many(const struct hbst *tree, bool has_committed)
{
    uint64_t keys[BEFORE + STEPS];
    size_t count = 0;
    for (uint64_t key = has_committed ? 6 : 0; key < UINT64_C(2) * BEFORE; key++)
        if (key % 2 == 0 || (has_committed && key < UINT64_C(2) * STEPS))
            keys[count++] = key;
    struct hbst_entry first;
    return holds_exactly(tree, keys, count) && hbst_first(tree, &first) && first.key == keys[0];
}

enum sequel { DESTROY, COMPACT, UPDATE, SEQUELS };

/* Returns whether the commit was left over. */
static bool fail_in_commit(struct fixture *f, size_t skip, enum sequel sequel, bool *was_refused)
{
    use_heap(f);
    add_series(f->tree, 0, 2, BEFORE);
    heap_fail(&f->heap, skip, SIZE_MAX / 2);
    const int result = commit_many(f->tree);
    const bool has_committed = result == 0;
    const size_t keys = has_committed ? BEFORE + STEPS - 6 : BEFORE;
    assert_true(has_committed || result == -ENOMEM);
    assert_true(holds_many(f->tree, has_committed));
    assert_true(hbst_verify(f->tree) == 0 && hbst_count(f->tree) == keys);
    assert_int_equal(stats_of(f->tree).keys, keys);
    assert_int_equal(released_after_barrier(f), has_committed ? 3 : 0);

    const struct hbst *snapshot = NULL;
    const bool is_left_over = hbst_snapshot(f->tree, &snapshot) == -ENOMEM;
    hbst_snapshot_close(snapshot);
    *was_refused = heap_recover(&f->heap);
    if (sequel == COMPACT)
        assert_true(hbst_compact(f->tree) == 0 && holds_many(f->tree, has_committed));
    if (sequel == UPDATE)
        assert_int_equal(hbst_remove(f->tree, 2 * STEPS - 1, NULL), has_committed ? 0 : -ENOENT);
    destroy_tree(f);
    assert_int_equal(f->released, has_committed ? BEFORE + STEPS - 3 : BEFORE);
    return is_left_over;
}

TEST_ALL(whenever_memory_runs_out_a_commit_is_whole_or_nothing)
{
    size_t left_over = 0, skip = 0;
    for (bool was_refused = true; was_refused; skip++)
        for (enum sequel sequel = 0; sequel < SEQUELS; sequel++)
            left_over += fail_in_commit(f, skip, sequel, &was_refused);
    assert_true(left_over > 0);
}

TEST_ON(KIND_BINARY, a_value_that_was_left_in_the_nodes_is_released_once)
{
    use_heap(f);
    add_keys(f->tree, KEYS(1, 2));
    heap_fail(&f->heap, 2, SIZE_MAX / 2);
    assert_int_equal(COMMIT(f->tree, {.key = 1, .value = value_of(2)}, {.key = 2, .value = f}), 0);
    assert_int_equal(hbst_put(f->tree, 1, NULL, NULL), -ENOMEM);
    destroy_tree(f);
    assert_int_equal(f->released, 3);
    assert_int_equal(f->released_sum,
                     (uintptr_t)value_of(1) + (uintptr_t)value_of(2) + (uintptr_t)f);
}

TEST_ON(KIND_BYTES, a_search_steps_over_keys_that_are_too_long_to_store)
{
    static const char zeros[HBST_MAX_KEY_SIZE + 3];
    struct hbst_bytes_step steps[] = {
        {.key = zeros, .size = sizeof zeros - 1, .action = HBST_REMOVE},
        {.key = zeros, .size = sizeof zeros, .action = HBST_CHECK},
        {.key = "z", .size = 1, .value = f},
    };
    use_heap(f);
    heap_fail(&f->heap, 1, SIZE_MAX / 2);
    assert_int_equal(hbst_bytes_commit(f->tree, steps, LENGTH(steps), NULL), 0);
    assert_int_equal(stats_of(f->tree).nodes, 0);
    struct hbst_bytes_entry first = {0};
    assert_true(hbst_bytes_first(f->tree, NULL, &first) && first.value == f);
    assert_int_equal(hbst_bytes_count_range(f->tree, NULL), 1);
}

struct paused {
    struct hbst *tree;
    atomic_bool finished;
};

static void *commit_slowly(void *argument)
{
    struct paused *paused = argument;
    REQUIRE(commit_many(paused->tree) == 0);
    paused->finished = true;
    return NULL;
}

TEST_ALL(a_thread_that_stops_in_mid_commit_stops_no_other_call)
{
    size_t seen_whole = 0;
    for (size_t skip = 0, reached = true; reached; skip++) {
        use_heap(f);
        add_series(f->tree, 0, 2, BEFORE);
        struct paused paused = {.tree = f->tree};
        f->heap.pause_at = f->heap.requests + skip;
        const pthread_t thread = start_thread(commit_slowly, &paused);
        AWAIT(f->heap.paused || paused.finished);
        reached = f->heap.paused;
        f->heap.pause_at = SIZE_MAX;

        const bool has_committed = holds(f->tree, 7);
        seen_whole += reached && has_committed;
        assert_true(holds_many(f->tree, has_committed));
        assert_int_equal(hbst_depth(f->tree, 2 * STEPS - 1) > 0, has_committed);
        assert_int_equal(hbst_put(f->tree, 7, value_of(7), NULL), has_committed);
        assert_int_equal(COMMIT(f->tree, removing(0), removing(1000)), 0);
        f->heap.paused = false;
        join_thread(thread);
        assert_true(holds_many(f->tree, true) && hbst_verify(f->tree) == 0);
    }
    assert_true(seen_whole > 0);
}
