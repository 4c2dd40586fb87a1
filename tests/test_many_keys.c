/* SPDX-License-Identifier: MIT */
/* get_many, load, remove_range and compact. */
#include "harness.h"

enum { COUNT = 5000 };

static struct hbst_entry entries[COUNT];

static void scramble_entries(void)
{
    for (size_t i = 0; i < COUNT; i++)
        entries[i] = entry_of(scramble(i));
}

TEST_ALL(get_many_answers_each_key_in_its_place)
{
    static uint64_t keys[COUNT];
    static void *values[COUNT];
    static bool found[COUNT];
    add_scrambled(f->tree, 0, COUNT / 2);
    for (size_t i = 0; i < COUNT; i++) {
        keys[i] = scramble(i % 2 == 0 ? i / 2 : COUNT + i);
        values[i] = f;
    }
    assert_int_equal(hbst_get_many(f->tree, keys, COUNT, values, found), COUNT / 2);
    for (size_t i = 0; i < COUNT; i++) {
        assert_int_equal(found[i], i % 2 == 0);
        assert_ptr_equal(values[i], found[i] ? value_of(keys[i]) : NULL);
    }
}

TEST_ALL(get_many_tells_a_null_value_from_a_missing_key)
{
    bool found[2];
    assert_int_equal(hbst_insert(f->tree, 1, NULL, NULL), 0);
    assert_int_equal(hbst_get_many(f->tree, KEYS(1, 2), NULL, found), 1);
    assert_true(found[0] && !found[1]);
}

TEST_ALL(get_many_takes_repeated_keys_and_no_keys)
{
    add(f->tree, 1);
    assert_int_equal(hbst_get_many(f->tree, KEYS(1, 2, 1, 1), NULL, NULL), 3);
    assert_int_equal(hbst_get_many(f->tree, NULL, 0, NULL, NULL), 0);
}

TEST_ALL(load_takes_any_order_and_leaves_the_array_alone)
{
    scramble_entries();
    assert_int_equal(hbst_load(f->tree, entries, COUNT), 0);
    assert_int_equal(hbst_count(f->tree), COUNT);
    for (size_t i = 0; i < COUNT; i++)
        assert_true(entries[i].key == scramble(i) && holds(f->tree, scramble(i)));
}

TEST_ALL(load_builds_the_final_shape_without_retiring_a_node)
{
    scramble_entries();
    hbst_read_lock(f->tree);
    const int result = hbst_load(f->tree, entries, COUNT);
    const struct hbst_stats stats = stats_of(f->tree);
    hbst_read_unlock(f->tree);
    assert_int_equal(result, 0);
    assert_int_equal(stats.pending_bytes + stats.tombstones, 0);
}

TEST_ALL(a_loaded_tree_takes_updates)
{
    scramble_entries();
    assert_int_equal(hbst_load(f->tree, entries, COUNT), 0);
    add_scrambled(f->tree, COUNT, COUNT);
    for (size_t i = 0; i < COUNT; i++)
        take(f->tree, scramble(i));
    assert_int_equal(stats_of(f->tree).keys, COUNT);
}

TEST_ALL(loading_nothing_succeeds)
{
    assert_int_equal(hbst_load(f->tree, NULL, 0), 0);
    assert_int_equal(stats_of(f->tree).nodes, 0);
}

TEST_ALL(load_refuses_a_tree_with_keys_and_takes_no_value)
{
    scramble_entries();
    add(f->tree, 1);
    assert_int_equal(hbst_load(f->tree, entries, COUNT), -ENOTEMPTY);
    assert_true(holds_exactly(f->tree, KEYS(1)));
    destroy_tree(f);
    assert_int_equal(f->released, 1);
}

TEST_ALL(load_refuses_a_repeated_key_and_takes_no_value)
{
    scramble_entries();
    entries[COUNT - 1].key = entries[17].key;
    assert_int_equal(hbst_load(f->tree, entries, COUNT), -EEXIST);
    assert_int_equal(hbst_load(f->tree, (struct hbst_entry[]){entry_of(1), entry_of(1)}, 2),
                     -EEXIST);
    assert_true(holds_exactly(f->tree, NULL, 0));
    destroy_tree(f);
    assert_int_equal(f->released, 0);
}

TEST_ALL(load_fills_a_tree_that_was_emptied)
{
    add_series(f->tree, 0, 1, COUNT);
    take_series(f->tree, 0, 1, COUNT);
    assert_int_equal(hbst_load(f->tree, (struct hbst_entry[]){entry_of(9), entry_of(2)}, 2), 0);
    assert_true(holds_exactly(f->tree, KEYS(2, 9)));
}

TEST_ALL(remove_range_removes_counts_and_releases_just_its_keys)
{
    size_t removed = 0;
    add_series(f->tree, 0, 1, COUNT);
    assert_int_equal(hbst_remove_range(f->tree, 1, COUNT - 2, &removed), 0);
    assert_int_equal(removed, COUNT - 2);
    assert_true(holds_exactly(f->tree, KEYS(0, COUNT - 1)));
    assert_int_equal(released_after_barrier(f), COUNT - 2);
}

TEST_ALL(remove_range_reaches_both_ends_of_the_key_space)
{
    size_t removed = 0;
    add_keys(f->tree, KEYS(0, BIT(63), UINT64_MAX));
    assert_int_equal(hbst_remove_range(f->tree, 0, UINT64_MAX, &removed), 0);
    assert_int_equal(removed, 3);
}

TEST_ALL(compact_drops_every_tombstone_and_releases_no_live_value)
{
    add_series(f->tree, 0, 1, COUNT);
    take_series(f->tree, 0, 5, COUNT / 5);
    assert_int_equal(hbst_compact(f->tree), 0);
    assert_int_equal(stats_of(f->tree).tombstones, 0);
    for (uint64_t key = 0; key < COUNT; key++)
        assert_int_equal(holds(f->tree, key), key % 5 != 0);
    assert_int_equal(released_after_barrier(f), COUNT / 5);
}

TEST_ALL(compact_leaves_no_node_in_an_emptied_tree)
{
    add_series(f->tree, 0, 1, COUNT);
    take_series(f->tree, 0, 1, COUNT);
    assert_int_equal(hbst_compact(f->tree), 0);
    const struct hbst_stats stats = stats_of(f->tree);
    assert_int_equal(stats.nodes + stats.bytes + stats.height, 0);
}
