/* SPDX-License-Identifier: MIT */
/* Trees give memory back as their keys go. */
#include "harness.h"

enum { COUNT = SCALED(300000), WINDOW = 10000 };

static void slide_window(struct fixture *f, uint64_t first, uint64_t stride)
{
    remake_tree(f);
    add_series(f->tree, first, stride, WINDOW);
    const struct hbst_stats fresh = stats_of(f->tree);
    for (uint64_t i = 0; i < COUNT; i++) {
        add(f->tree, first + (WINDOW + i) * stride);
        take(f->tree, first + i * stride);
        if (i % 9973 == 0) {
            const struct hbst_stats now = stats_of(f->tree);
            assert_in_range(now.bytes, 1, 2 * fresh.bytes);
            /* The height bounds a lookup. Across a power of two, the window spans more bits. */
            assert_in_range(now.height, 1, 2 * fresh.height + 2);
        }
    }
}

TEST_ALL(a_window_of_rising_keys_holds_level_memory_and_height)
{
    slide_window(f, 0, 1);
}

TEST_ALL(a_window_of_timestamps_holds_level_memory_and_height)
{
    slide_window(f, UINT64_C(1700000000000000000), 1237);
}

TEST_ALL(a_window_of_falling_keys_holds_level_memory_and_height)
{
    slide_window(f, UINT64_MAX, UINT64_MAX);
}

static void remove_99_percent(struct fixture *f, uint64_t (*key_at)(uint64_t))
{
    struct hbst *fresh = make_tree(f);
    for (uint64_t i = 0; i < COUNT; i++)
        add(f->tree, key_at(i));
    for (uint64_t step = 0; step < COUNT; step++) {
        const uint64_t i = step * 7919 % COUNT;
        if (scramble(~i) % 100 == 0)
            add(fresh, key_at(i));
        else
            take(f->tree, key_at(i));
    }
    const size_t ideal = stats_of(fresh).bytes;
    assert_int_equal(hbst_destroy(fresh), 0);
    assert_in_range(stats_of(f->tree).bytes, 1, 3 * ideal);
    assert_int_equal(hbst_compact(f->tree), 0);
    assert_in_range(stats_of(f->tree).bytes, 1, ideal * 12 / 10);
}

static uint64_t itself(uint64_t i)
{
    return i;
}

TEST_ALL(removing_99_percent_of_random_keys_leaves_little_slack)
{
    remove_99_percent(f, scramble);
}

TEST_ALL(removing_99_percent_of_dense_keys_leaves_little_slack)
{
    remove_99_percent(f, itself);
}

TEST_ALL(an_emptied_tree_shrinks_to_almost_nothing_unasked)
{
    add_scrambled(f->tree, 0, COUNT / 5);
    for (uint64_t i = 0; i < COUNT / 5; i++)
        take(f->tree, scramble(i));
    assert_in_range(stats_of(f->tree).bytes, 0, 4096);
}

#if RESIDENT_SIZE_IS_OURS
/* The barriers keep what is pending, which depends on the schedule, out of the figures. */
TEST_ALL(freed_memory_serves_other_trees_or_goes_back)
{
    enum { TREES = 4 };
    struct hbst *trees[TREES];
    size_t after_first = 0, full = 0;
    for (size_t i = 0; i < TREES; i++) {
        trees[i] = make_tree(f);
        for (uint64_t first = 0; first < COUNT; first += WINDOW) {
            add_series(trees[i], first, 1, WINDOW);
            assert_int_equal(hbst_barrier(trees[i]), 0);
        }
        full = stats_of(trees[i]).bytes;
        after_first = i == 0 ? resident_bytes() : after_first;
        assert_in_range(resident_bytes(), 0, after_first + full);
        for (uint64_t first = 0; first < COUNT; first += 100) {
            take_series(trees[i], first + 1, 1, 99);
            assert_true((first + 100) % WINDOW != 0 || hbst_barrier(trees[i]) == 0);
        }
    }
    for (size_t i = 0; i < TREES; i++)
        assert_int_equal(hbst_destroy(trees[i]), 0);
}
#endif
