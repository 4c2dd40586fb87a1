/* SPDX-License-Identifier: MIT */
/* What a snapshot holds, for how long, and at what cost. test_model.c reads it in every way. */
#include <sys/param.h>

#include "harness.h"

static const struct hbst *snapshot_of(struct hbst *tree)
{
    const struct hbst *snapshot = NULL;
    REQUIRE(hbst_snapshot(tree, &snapshot) == 0);
    return snapshot;
}

static void move(struct hbst *tree, uint64_t from, uint64_t to)
{
    struct hbst_step steps[] = {{.key = from, .action = HBST_REMOVE}, {.key = to}};
    REQUIRE(hbst_get(tree, from, &steps[1].value) && hbst_commit(tree, steps, 2, NULL) == 0);
}

TEST_ALL(a_snapshot_keeps_its_instant)
{
    add_keys(f->tree, KEYS(0, 5, 9, UINT64_MAX));
    const struct hbst *snapshot = snapshot_of(f->tree);
    take(f->tree, 0);
    add(f->tree, 7);
    assert_int_equal(hbst_put(f->tree, 5, NULL, NULL), 1);
    assert_int_equal(hbst_pop_last(f->tree, 0, NULL), 0);
    assert_int_equal(hbst_compact(f->tree), 0);
    assert_true(holds_exactly(snapshot, KEYS(0, 5, 9, UINT64_MAX)));
    assert_int_equal(hbst_count(snapshot), 4);
    hbst_snapshot_close(snapshot);
}

TEST_ALL(a_snapshot_tells_a_null_value_from_an_absent_key)
{
    assert_int_equal(hbst_insert(f->tree, 1, NULL, NULL), 0);
    const struct hbst *snapshot = snapshot_of(f->tree);
    assert_int_equal(hbst_remove(f->tree, 1, NULL), 0);
    assert_int_equal(hbst_insert(f->tree, 2, NULL, NULL), 0);
    void *value = f;
    assert_false(hbst_get(snapshot, 2, &value));
    assert_ptr_equal(value, f);
    assert_true(hbst_get(snapshot, 1, &value));
    assert_null(value);
    hbst_snapshot_close(snapshot);
}

TEST_ALL(a_load_is_hidden_from_earlier_snapshots_at_no_cost)
{
    add(f->tree, 3);
    const struct hbst *before = snapshot_of(f->tree);
    take(f->tree, 3);
    const struct hbst *empty = snapshot_of(f->tree);
    const size_t bytes = stats_of(f->tree).snapshot_bytes;
    const struct hbst_entry entries[] = {entry_of(1), {3, NULL}, entry_of(8)};
    assert_int_equal(hbst_load(f->tree, entries, LENGTH(entries)), 0);
    take(f->tree, 8);
    assert_int_equal(stats_of(f->tree).snapshot_bytes, bytes);
    assert_true(holds_exactly(before, KEYS(3)));
    assert_false(hbst_first(empty, NULL) || hbst_get(empty, 1, NULL) || hbst_get(before, 1, NULL));
    assert_int_equal(hbst_get_many(empty, KEYS(1, 3, 8), NULL, NULL), 0);
    hbst_snapshot_close(before);
    hbst_snapshot_close(empty);
}

TEST_ALL(a_snapshot_refuses_all_but_reading)
{
    const struct hbst *snapshot = NULL, *other = NULL;
    assert_int_equal(hbst_snapshot(NULL, &snapshot), -EINVAL);
    assert_int_equal(hbst_snapshot(f->tree, NULL), -EINVAL);
    hbst_snapshot_close(NULL);
    add(f->tree, 1);
    struct hbst *cast = (struct hbst *)(snapshot = snapshot_of(f->tree));

    void *expected = value_of(1);
    const int updates[] = {
        hbst_insert(cast, 2, NULL, NULL),    hbst_put(cast, 1, NULL, NULL),
        hbst_remove(cast, 1, NULL),          hbst_replace_if(cast, 1, &expected, NULL),
        hbst_remove_if(cast, 1, &expected),  hbst_pop_first(cast, UINT64_MAX, NULL),
        hbst_pop_last(cast, 0, NULL),        hbst_load(cast, NULL, 0),
        hbst_remove_range(cast, 5, 9, NULL), hbst_commit(cast, &(struct hbst_step){0}, 1, NULL)};
    for (size_t i = 0; i < LENGTH(updates); i++)
        assert_int_equal(updates[i], -EROFS);
    struct hbst_stats stats = HBST_STATS_INIT;
    struct hbst_usage usage = HBST_USAGE_INIT;
    const int others[] = {hbst_destroy(cast),
                          hbst_destroy_later(cast),
                          hbst_barrier(cast),
                          hbst_keep_pace(cast),
                          hbst_defer(cast, count_call, NULL),
                          hbst_compact(cast),
                          hbst_snapshot(cast, &other),
                          hbst_get_stats(cast, &stats),
                          hbst_get_usage(cast, &usage),
                          hbst_verify(cast),
                          hbst_write_dot(cast, stdout)};
    for (size_t i = 0; i < LENGTH(others); i++)
        assert_int_equal(others[i], -EINVAL);
    assert_true(holds_exactly(snapshot, KEYS(1)) && holds_exactly(f->tree, KEYS(1)));
    hbst_snapshot_close(snapshot);
}

TEST_ALL(a_tree_with_an_open_snapshot_cannot_be_destroyed)
{
    use_heap(f);
    add_series(f->tree, 0, 1, 100);
    const struct hbst *snapshot = snapshot_of(f->tree);
    take_series(f->tree, 0, 1, 60);
    assert_int_equal(hbst_destroy(f->tree), -EBUSY);
    assert_int_equal(hbst_destroy_later(f->tree), -EBUSY);
    assert_int_equal(hbst_count(snapshot), 100);
    hbst_snapshot_close(snapshot);
    assert_int_equal(hbst_destroy_later(f->tree), 0);
    f->tree = NULL;
    assert_int_equal(hbst_barrier_all(), 0);
    assert_int_equal(f->released, 100);
}

static void hold_until_the_last_closes(struct fixture *f)
{
    for (unsigned last = 0; last < 3; last++) {
        remake_tree(f);
        add_series(f->tree, 0, 1, 300);
        const struct hbst *snapshots[] = {snapshot_of(f->tree), snapshot_of(f->tree),
                                          snapshot_of(f->tree)};
        take_series(f->tree, 0, 1, 300);
        for (unsigned i = 1; i <= 3; i++) {
            assert_int_equal(released_after_barrier(f), 0);
            hbst_snapshot_close(snapshots[(last + i) % 3]);
        }
        assert_int_equal(released_after_barrier(f), 300);
    }
}

TEST_ALL(a_value_is_released_once_the_last_snapshot_that_sees_it_closes)
{
    hold_until_the_last_closes(f);
}

TEST_ONCE(one_barrier_is_enough_with_several_reclaimers_too)
{
    destroy_tree(f);
    struct hbst_settings settings = HBST_SETTINGS_INIT;
    settings.reclaimers = 3;
    assert_int_equal(hbst_configure(&settings), 0);
    hold_until_the_last_closes(f);
    destroy_tree(f);
    assert_int_equal(hbst_configure(NULL), 0);
}

TEST_ALL(values_that_no_snapshot_sees_are_released_as_usual)
{
    add(f->tree, 1);
    const struct hbst *first = snapshot_of(f->tree);
    for (uint64_t i = 2; i <= 10; i++)
        assert_int_equal(hbst_put(f->tree, 1, value_of(i), NULL), 1);
    assert_int_equal(released_after_barrier(f), 8);
    const struct hbst *second = snapshot_of(f->tree);
    assert_int_equal(hbst_remove(f->tree, 1, NULL), 0);
    f->released_sum = 0;
    hbst_snapshot_close(second);
    assert_int_equal(released_after_barrier(f), 9);
    assert_int_equal(f->released_sum, (uintptr_t)value_of(10));
    hbst_snapshot_close(first);
    assert_int_equal(released_after_barrier(f), 10);
}

TEST_ALL(a_value_that_commits_have_moved_is_still_held)
{
    add(f->tree, 1);
    const struct hbst *snapshot = snapshot_of(f->tree);
    move(f->tree, 1, 2);
    move(f->tree, 2, 3);
    assert_int_equal(hbst_remove(f->tree, 3, NULL), 0);
    assert_int_equal(released_after_barrier(f), 0);
    assert_true(holds_exactly(snapshot, KEYS(1)));
    hbst_snapshot_close(snapshot);
    assert_int_equal(released_after_barrier(f), 1);
}

TEST_ALL(each_store_of_a_held_pointer_is_released)
{
    for (uint64_t key = 0; key < 5; key++)
        assert_int_equal(hbst_insert(f->tree, key, f, NULL), 0);
    const struct hbst *snapshot = snapshot_of(f->tree);
    assert_int_equal(hbst_remove_range(f->tree, 0, 9, NULL), 0);
    assert_int_equal(released_after_barrier(f), 0);
    hbst_snapshot_close(snapshot);
    assert_int_equal(released_after_barrier(f), 5);
}

TEST_ALL(taking_and_closing_work_in_a_section_and_wait_for_no_reader)
{
    struct stalled_reader reader;
    add(f->tree, 1);
    stall_reader(&reader, f->tree);
    hbst_read_lock(f->tree);
    const struct hbst *snapshot = snapshot_of(f->tree);
    take(f->tree, 1);
    hbst_read_lock(snapshot);
    hbst_snapshot_close(snapshot);
    resume_reader(&reader);
    linger();
    assert_int_equal(f->released, 0);
    hbst_read_unlock(snapshot);
    hbst_read_unlock(f->tree);
    assert_int_equal(released_after_barrier(f), 1);
}

TEST_ALL(memory_goes_to_each_changed_key_once_and_is_shown_apart)
{
    use_heap(f);
    add_series(f->tree, 0, 1, 2000);
    const struct hbst *snapshot = snapshot_of(f->tree);
    assert_int_equal(hbst_insert(f->tree, 0, NULL, NULL), -EEXIST);
    assert_int_equal(hbst_remove(f->tree, 5000, NULL), -ENOENT);
    assert_int_equal(stats_of(f->tree).snapshot_bytes, 0);
    size_t bytes = 0;
    for (uint64_t round = 1; round <= 4; round++) {
        for (uint64_t key = 0; key < 1000; key++)
            assert_int_equal(hbst_put(f->tree, key, value_of(round * 5000 + key), NULL), 1);
        bytes = round == 1 ? usage_of(f->tree).snapshot_bytes : bytes;
    }
    assert_int_equal(released_after_barrier(f), 3000);
    const struct hbst_stats stats = stats_of(f->tree);
    assert_int_equal(stats.snapshots, 1);
    assert_int_equal(stats.snapshot_bytes, bytes);
    assert_in_range(bytes, 1000 * sizeof(void *), 1000 * 128);
    assert_int_equal(f->heap.bytes, stats.bytes + bytes);

    hbst_snapshot_close(snapshot);
    assert_int_equal(released_after_barrier(f), 4000);
    assert_int_equal(f->heap.bytes, stats.bytes);
    assert_int_equal(usage_of(f->tree).snapshots + usage_of(f->tree).snapshot_bytes, 0);
}

TEST_ALL(a_snapshot_takes_nothing_from_the_memory_limit)
{
    f->options.memory_limit = 8192;
    remake_tree(f);
    const struct hbst *snapshot = snapshot_of(f->tree);
    for (uint64_t key = 0; key < 3000; key++) {
        add(f->tree, key);
        if (key >= 20)
            take(f->tree, key - 20);
    }
    assert_true(stats_of(f->tree).snapshot_bytes > f->options.memory_limit);
    assert_int_equal(hbst_count(snapshot), 0);
    hbst_snapshot_close(snapshot);
}

TEST_ALL(an_update_that_cannot_record_changes_nothing)
{
    size_t skip = 0;
    for (bool was_refused = true; was_refused; skip++) {
        use_heap(f);
        add_keys(f->tree, KEYS(1, 2));
        const struct hbst *older = snapshot_of(f->tree), *newer = snapshot_of(f->tree);
        heap_fail(&f->heap, skip, SIZE_MAX / 2);
        const int result = hbst_remove(f->tree, 1, NULL);
        was_refused = heap_recover(&f->heap);
        assert_int_equal(result, holds(f->tree, 1) ? -ENOMEM : 0);
        assert_int_equal(hbst_remove_range(f->tree, 0, 9, NULL), 0);
        assert_true(holds_exactly(older, KEYS(1, 2)) && holds_exactly(newer, KEYS(1, 2)));
        hbst_snapshot_close(older);
        assert_int_equal(released_after_barrier(f), 0);
        heap_fail(&f->heap, 0, SIZE_MAX / 2);
        hbst_snapshot_close(newer);
        assert_int_equal(released_after_barrier(f), 2);
        heap_recover(&f->heap);
    }
    assert_true(skip > 4);
}

TEST_ALL(hundreds_may_be_open_and_close_in_any_order)
{
    enum { COUNT = 251 };
    const struct hbst *snapshots[COUNT];
    for (uint64_t i = 0; i < COUNT; i++) {
        snapshots[i] = snapshot_of(f->tree);
        add(f->tree, i);
    }
    take_series(f->tree, 0, 1, COUNT);
    for (uint64_t turn = 0, i = 0; turn < COUNT; turn++, i = (i + 100) % COUNT) {
        assert_int_equal(hbst_count(snapshots[i]), i);
        hbst_snapshot_close(snapshots[i]);
    }
    assert_int_equal(released_after_barrier(f), COUNT);
}

static int empty_the_tree(uint64_t key, void *value, void *context)
{
    struct fixture *f = context;
    REQUIRE(value == value_of(key) && hbst_remove_range(f->tree, 0, UINT64_MAX, NULL) == 0);
    f->released_sum++;
    return 0;
}

TEST_ALL(a_visitor_may_empty_the_tree_under_the_snapshot_that_it_walks)
{
    add_series(f->tree, 0, 3, 1500);
    const struct hbst *snapshot = snapshot_of(f->tree);
    assert_int_equal(hbst_for_each(snapshot, 0, UINT64_MAX, empty_the_tree, f), 0);
    assert_int_equal(f->released_sum, 1500);
    hbst_snapshot_close(snapshot);
}

TEST_ONCE(closed_snapshots_do_not_pile_up)
{
    const size_t before = resident_bytes();
    for (size_t i = 0; i < SCALED(300000); i++)
        hbst_snapshot_close(snapshot_of(f->tree));
    assert_true(!RESIDENT_SIZE_IS_OURS || resident_bytes() < before + (200 << 20));
}

#if !SANITIZED
static void release_slowly(void *value, void *released)
{
    (void)value;
    if (++*(atomic_size_t *)released % 64 == 0)
        nap(20);
}

TEST_ONCE(releases_that_are_owed_hold_writers_back)
{
    enum { KEYS = 100000, ROUNDS = 30 };
    f->options.release = release_slowly;
    f->options.release_context = &f->released;
    remake_tree(f);
    add_series(f->tree, 0, 1, KEYS);
    size_t most_owed = 0, most_bytes = 0;
    for (uint64_t round = 1; round <= ROUNDS; round++) {
        const struct hbst *snapshot = snapshot_of(f->tree);
        for (uint64_t key = 0; key < KEYS; key++)
            REQUIRE(hbst_put(f->tree, key, value_of(round * KEYS + key), NULL) == 1);
        hbst_snapshot_close(snapshot);
        most_owed = MAX(most_owed, round * KEYS - f->released);
        most_bytes = MAX(most_bytes, usage_of(f->tree).snapshot_bytes);
    }
    assert_in_range(most_owed, 1, 1500000);
    assert_true(most_bytes > 0);
}
#endif

static int pop_last_key(const void *key, size_t size, void *value, void *tree)
{
    (void)key, (void)size, (void)value;
    return hbst_bytes_pop_last(tree, NULL, NULL);
}

static void *pop_in_a_walk(void *tree)
{
    REQUIRE(hbst_bytes_for_each(tree, NULL, pop_last_key, tree) == 0);
    return NULL;
}

TEST_ON(KIND_BYTES, an_open_snapshot_adds_little_to_the_stack_of_a_pop)
{
    for (char key[] = "key0"; key[3] <= '9'; key[3]++)
        assert_int_equal(hbst_bytes_insert(f->tree, key, 4, NULL, NULL), 0);
    const struct hbst *snapshot = snapshot_of(f->tree);
    pthread_t thread;
    pthread_attr_t small;
    pthread_attr_init(&small);
    pthread_attr_setstacksize(&small, SANITIZED ? 4 << 20 : 128 << 10);
    assert_int_equal(pthread_create(&thread, &small, pop_in_a_walk, f->tree), 0);
    join_thread(thread);
    pthread_attr_destroy(&small);
    assert_true(hbst_count(f->tree) == 5 && hbst_count(snapshot) == 10);
    hbst_snapshot_close(snapshot);
}

TEST_ON(KIND_BYTES, a_snapshot_has_the_prefixes_and_long_keys_of_its_time)
{
    static char key[HBST_MAX_KEY_SIZE], popped[HBST_MAX_KEY_SIZE];
    memset(key, 'k', sizeof key);
    static const size_t sizes[] = {0, 3, 40, 42, sizeof key - 1, sizeof key};
    for (size_t i = 0; i < LENGTH(sizes); i++)
        assert_int_equal(hbst_bytes_insert(f->tree, key, sizes[i], value_of(sizes[i]), NULL), 0);
    const struct hbst *snapshot = snapshot_of(f->tree);
    struct hbst_bytes_entry entry = {.key = popped, .capacity = sizeof popped};
    for (size_t i = LENGTH(sizes); i-- > 2;) {
        assert_int_equal(hbst_bytes_pop_last(f->tree, NULL, &entry), 0);
        assert_int_equal(hbst_bytes_insert(f->tree, key, sizes[i] - 3, NULL, NULL), 0);
        assert_int_equal(hbst_bytes_remove(f->tree, key, sizes[i] - 3, NULL), 0);
    }
    assert_int_equal(hbst_bytes_insert(f->tree, key, 41, NULL, NULL), 0);
    assert_int_equal(hbst_bytes_insert(f->tree, "kkka", 4, NULL, NULL), 0);

    for (size_t i = 1; i < LENGTH(sizes); i++) {
        size_t matched = 0;
        void *value = NULL;
        assert_true(hbst_bytes_longest_prefix(snapshot, key, sizes[i] - 1, &matched, &value));
        assert_int_equal(matched, sizes[i - 1]);
        assert_ptr_equal(value, value_of(matched));
    }
    size_t matched = 0;
    assert_true(hbst_bytes_longest_prefix(snapshot, "kkkz", 4, &matched, NULL) && matched == 3);
    const struct hbst_bytes_range range = {.prefix = key, .prefix_size = 4};
    assert_int_equal(hbst_bytes_count_range(snapshot, &range), 4);
    assert_true(hbst_bytes_last(snapshot, &range, &entry) && entry.size == sizeof key);
    hbst_snapshot_close(snapshot);
}
