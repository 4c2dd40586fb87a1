/* SPDX-License-Identifier: MIT */
/* The cursor. The model test checks its steps at random too. */
#include "harness.h"

typedef bool step_fn(struct hbst_cursor *, struct hbst_entry *);

static struct hbst_cursor cursor_over(const struct hbst *tree, uint64_t low, uint64_t high)
{
    struct hbst_cursor cursor;
    hbst_cursor_init(&cursor, tree, low, high);
    return cursor;
}

static void assert_steps(struct hbst_cursor *cursor, step_fn *step, const uint64_t *keys,
                         size_t count)
{
    for (size_t i = 0; i < count; i++) {
        struct hbst_entry entry;
        assert_true(step(cursor, &entry));
        assert_int_equal(entry.key, keys[i]);
        assert_ptr_equal(entry.value, value_of(keys[i]));
    }
}

TEST(a_cursor_wraps_at_neither_end_of_the_key_space)
{
    add_keys(f->tree, KEYS(0, 1, UINT64_MAX));
    struct hbst_cursor cursor = cursor_over(f->tree, 0, UINT64_MAX);
    assert_steps(&cursor, hbst_cursor_next, KEYS(0, 1, UINT64_MAX));
    assert_false(hbst_cursor_next(&cursor, NULL));
    assert_false(hbst_cursor_next(&cursor, NULL));
    assert_steps(&cursor, hbst_cursor_prev, KEYS(1, 0));
    assert_false(hbst_cursor_prev(&cursor, NULL));
    assert_false(hbst_cursor_prev(&cursor, NULL));
}

TEST(a_fresh_cursor_starts_at_either_end_of_its_range)
{
    add_series(f->tree, 0, 1, 10);
    struct hbst_cursor rising = cursor_over(f->tree, 3, 5), falling = rising;
    assert_steps(&rising, hbst_cursor_next, KEYS(3, 4, 5));
    assert_steps(&falling, hbst_cursor_prev, KEYS(5, 4, 3));
    assert_false(hbst_cursor_next(&rising, NULL) || hbst_cursor_prev(&falling, NULL));
}

TEST(a_seek_includes_its_key_and_stays_in_range)
{
    add_series(f->tree, 0, 10, 10);
    struct hbst_cursor cursor = cursor_over(f->tree, 20, 60);
    hbst_cursor_seek(&cursor, 40);
    assert_steps(&cursor, hbst_cursor_next, KEYS(40, 50));
    hbst_cursor_seek(&cursor, 45);
    assert_steps(&cursor, hbst_cursor_prev, KEYS(40, 30));
    hbst_cursor_seek(&cursor, 0);
    assert_false(hbst_cursor_prev(&cursor, NULL));
    assert_steps(&cursor, hbst_cursor_next, KEYS(20));
    hbst_cursor_seek(&cursor, UINT64_MAX);
    assert_steps(&cursor, hbst_cursor_prev, KEYS(60));
}

TEST(a_cursor_holds_nothing_between_steps)
{
    add_keys(f->tree, KEYS(1, 2, 3));
    struct hbst_cursor cursor = cursor_over(f->tree, 0, 9);
    assert_steps(&cursor, hbst_cursor_next, KEYS(1));
    take_series(f->tree, 1, 1, 2);
    assert_int_equal(released_after_barrier(f), 2);
    assert_steps(&cursor, hbst_cursor_next, KEYS(3));
    assert_false(hbst_cursor_next(&cursor, NULL));
    add(f->tree, 7);
    assert_steps(&cursor, hbst_cursor_next, KEYS(7));
}

TEST(a_cursor_over_nothing_finds_nothing)
{
    add(f->tree, 5);
    struct hbst_cursor swapped = cursor_over(f->tree, 9, 0), treeless = cursor_over(NULL, 0, 9);
    hbst_cursor_init(NULL, f->tree, 0, 9);
    hbst_cursor_seek(NULL, 5);
    hbst_cursor_seek(&swapped, 5);
    assert_false(hbst_cursor_next(&swapped, NULL) || hbst_cursor_prev(&swapped, NULL));
    assert_false(hbst_cursor_next(&treeless, NULL) || hbst_cursor_prev(NULL, NULL));
}
