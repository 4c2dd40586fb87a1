/* SPDX-License-Identifier: MIT */
/* The calls on one key. */
#include "harness.h"

static int a, b, c; /* three distinct values */

static void *get(const struct hbst *tree, uint64_t key)
{
    void *value = NULL;
    assert_true(hbst_get(tree, key, &value));
    return value;
}

TEST_ALL(a_miss_leaves_the_result_alone)
{
    void *result = &a;
    add(f->tree, 1);
    assert_false(hbst_get(f->tree, 2, &result));
    assert_int_equal(hbst_remove(f->tree, 2, &result), -ENOENT);
    assert_int_equal(hbst_remove_if(f->tree, 2, &result), -ENOENT);
    assert_int_equal(hbst_replace_if(f->tree, 2, &result, &b), -ENOENT);
    assert_ptr_equal(result, &a);
    assert_true(holds_exactly(f->tree, KEYS(1)));
}

TEST_ALL(insert_keeps_and_reports_the_present_value)
{
    void *existing = NULL;
    assert_int_equal(hbst_insert(f->tree, 7, &a, &existing), 0);
    assert_int_equal(hbst_insert(f->tree, 7, &b, &existing), -EEXIST);
    assert_ptr_equal(existing, &a);
    assert_ptr_equal(get(f->tree, 7), &a);
}

TEST_ALL(put_adds_and_then_replaces)
{
    void *old = NULL;
    assert_int_equal(hbst_put(f->tree, 7, &a, &old), 0);
    assert_int_equal(hbst_put(f->tree, 7, &b, &old), 1);
    assert_ptr_equal(old, &a);
    assert_ptr_equal(get(f->tree, 7), &b);
    assert_int_equal(hbst_count(f->tree), 1);
}

TEST_ALL(a_removed_key_is_gone_and_can_come_back)
{
    add(f->tree, 7);
    take(f->tree, 7);
    assert_false(hbst_get(f->tree, 7, NULL));
    assert_int_equal(hbst_remove(f->tree, 7, NULL), -ENOENT);
    assert_int_equal(hbst_put(f->tree, 7, &a, NULL), 0);
    assert_ptr_equal(get(f->tree, 7), &a);
}

TEST_ALL(replace_if_reports_the_present_value_for_a_retry)
{
    void *expected = &b;
    assert_int_equal(hbst_insert(f->tree, 7, &a, NULL), 0);
    assert_int_equal(hbst_replace_if(f->tree, 7, &expected, &c), -EAGAIN);
    assert_ptr_equal(expected, &a);
    assert_ptr_equal(get(f->tree, 7), &a);
    assert_int_equal(hbst_replace_if(f->tree, 7, &expected, &c), 0);
    assert_ptr_equal(get(f->tree, 7), &c);
}

TEST_ALL(replace_if_fails_on_a_wrong_guess_even_when_the_new_value_is_the_present_one)
{
    void *expected = &b;
    add(f->tree, 7);
    assert_int_equal(hbst_replace_if(f->tree, 7, &expected, value_of(7)), -EAGAIN);
    assert_ptr_equal(expected, value_of(7));
}

TEST_ALL(remove_if_reports_the_present_value_for_a_retry)
{
    void *expected = &b;
    add(f->tree, 7);
    assert_int_equal(hbst_remove_if(f->tree, 7, &expected), -EAGAIN);
    assert_true(holds(f->tree, 7));
    assert_int_equal(hbst_remove_if(f->tree, 7, &expected), 0);
    assert_int_equal(hbst_count(f->tree), 0);
}

TEST_ALL(every_bit_pattern_is_a_value)
{
    static const uintptr_t patterns[] = {0, 1, 2, UINTPTR_MAX, UINTPTR_MAX - 1, BIT(48), BIT(63)};
    for (size_t i = 0; i < LENGTH(patterns); i++) {
        void *old = &a;
        assert_int_equal(hbst_insert(f->tree, i, (void *)patterns[i], NULL), 0);
        assert_int_equal((uintptr_t)get(f->tree, i), patterns[i]);
        assert_int_equal(hbst_remove(f->tree, i, &old), 0);
        assert_int_equal((uintptr_t)old, patterns[i]);
    }
    assert_int_equal(released_after_barrier(f), LENGTH(patterns));
}

TEST_ALL(a_key_below_a_removed_one_is_not_inserted_twice)
{
    add_keys(f->tree, KEYS(8, 9));
    take(f->tree, 8);
    assert_int_equal(hbst_insert(f->tree, 9, &a, NULL), -EEXIST);
    assert_true(holds_exactly(f->tree, KEYS(9)));
    take(f->tree, 9);
    assert_false(hbst_first(f->tree, NULL));
}

TEST_ALL(result_pointers_may_be_null)
{
    add_series(f->tree, 1, 1, 6);
    assert_true(hbst_get(f->tree, 3, NULL));
    assert_int_equal(hbst_insert(f->tree, 3, NULL, NULL), -EEXIST);
    assert_int_equal(hbst_put(f->tree, 3, NULL, NULL), 1);
    assert_true(hbst_first(f->tree, NULL) && hbst_last(f->tree, NULL));
    assert_true(hbst_floor(f->tree, 3, NULL) && hbst_ceiling(f->tree, 3, NULL));
    assert_true(hbst_lower(f->tree, 3, NULL) && hbst_higher(f->tree, 3, NULL));
    assert_int_equal(hbst_remove(f->tree, 3, NULL), 0);
    assert_int_equal(hbst_pop_first(f->tree, UINT64_MAX, NULL), 0);
    assert_int_equal(hbst_pop_last(f->tree, 0, NULL), 0);
    assert_int_equal(hbst_remove_range(f->tree, 4, 4, NULL), 0);
    assert_true(holds_exactly(f->tree, KEYS(2, 5)));
}
