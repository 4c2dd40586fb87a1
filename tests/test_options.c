/* SPDX-License-Identifier: MIT */
/* Making a tree: options, sized structs, key widths and bad arguments. */
#include "harness.h"

static void assert_refused(const struct hbst_options *options)
{
    struct hbst *tree = NULL;
    assert_int_equal(hbst_create(&tree, options), -EINVAL);
    assert_null(tree);
}

TEST_ONCE(null_options_give_a_wide_tree_for_any_key)
{
    destroy_tree(f);
    assert_int_equal(hbst_create(&f->tree, NULL), 0);
    add_keys(f->tree, KEYS(0, 1, UINT64_MAX));
    assert_int_equal(stats_of(f->tree).nodes, 1);
}

TEST_ONCE(initializers_set_the_size_and_zero_the_rest)
{
    const struct hbst_options options = HBST_OPTIONS_INIT;
    const struct hbst_stats stats = HBST_STATS_INIT;
    assert_memory_equal(&options, &(struct hbst_options){.size = sizeof options}, sizeof options);
    assert_memory_equal(&stats, &(struct hbst_stats){.size = sizeof stats}, sizeof stats);
}

TEST_ONCE(the_version_is_the_projects)
{
    assert_string_equal(hbst_version(), PROJECT_VERSION);
}

TEST_ONCE(an_unknown_shape_is_refused)
{
    f->options.shape = HBST_BINARY + 1;
    assert_refused(&f->options);
    f->options.shape = (enum hbst_shape)UINT32_MAX;
    assert_refused(&f->options);
}

TEST(create_needs_somewhere_to_put_the_tree)
{
    assert_int_equal(hbst_create(NULL, &f->options), -EINVAL);
}

TEST(more_than_64_key_bits_are_refused)
{
    f->options.key_bits = 65;
    assert_refused(&f->options);
    f->options.key_bits = 256 + 8;
    assert_refused(&f->options);
}

TEST(an_allocator_with_a_missing_function_is_refused)
{
    f->options.allocator = &(struct hbst_allocator){.allocate = f->heap.allocator.allocate};
    assert_refused(&f->options);
    f->options.allocator = &(struct hbst_allocator){.deallocate = f->heap.allocator.deallocate};
    assert_refused(&f->options);
}

enum { FIRST_SIZE = offsetof(struct hbst_options, key_type) };

TEST(options_that_are_too_small_are_refused)
{
    for (f->options.size = 0; f->options.size < FIRST_SIZE; f->options.size++)
        assert_refused(&f->options);
}

TEST(options_of_the_first_release_make_a_tree_of_integers)
{
    f->options.size = FIRST_SIZE;
    f->options.key_type = HBST_KEYS_BYTES; /* whatever lies beyond */
    remake_tree(f);
    assert_int_equal(hbst_bytes_insert(f->tree, "", 0, NULL, NULL), -EINVAL);
    add(f->tree, 1);
}

TEST(larger_options_are_taken_only_with_a_zero_tail)
{
    struct {
        struct hbst_options known;
        char tail[24];
    } newer = {f->options, {0}};
    newer.known.size = sizeof newer;
    destroy_tree(f);
    assert_int_equal(hbst_create(&f->tree, &newer.known), 0);
    for (size_t i = 0; i < sizeof newer.tail; i++) {
        newer.tail[i] = 1;
        assert_refused(&newer.known);
        newer.tail[i] = 0;
    }
}

TEST(stats_that_are_too_small_are_refused)
{
    struct hbst_stats stats = {.keys = 99, .snapshots = 99};
    for (; stats.size < offsetof(struct hbst_stats, snapshots); stats.size++) {
        assert_int_equal(hbst_get_stats(f->tree, &stats), -EINVAL);
        assert_int_equal(stats.keys, 99);
    }
    /* As release 0.1.0 had them. */
    assert_int_equal(hbst_get_stats(f->tree, &stats), 0);
    assert_true(stats.keys == 0 && stats.snapshots == 99);
}

TEST(larger_stats_have_their_tail_zeroed)
{
    struct {
        struct hbst_stats known;
        size_t tail[2];
    } newer = {{.size = sizeof newer}, {1, SIZE_MAX}};
    add(f->tree, 1);
    assert_int_equal(hbst_get_stats(f->tree, &newer.known), 0);
    assert_int_equal(newer.known.size, sizeof newer);
    assert_int_equal(newer.known.keys, 1);
    assert_int_equal(newer.tail[0] | newer.tail[1], 0);
}

TEST(each_width_takes_its_greatest_key_and_none_wider)
{
    for (unsigned bits = 1; bits < 64; bits++) {
        f->options.key_bits = bits;
        remake_tree(f);
        const struct hbst_entry entries[] = {entry_of(0), entry_of(BIT(bits))};
        assert_int_equal(hbst_load(f->tree, entries, 2), -ERANGE);
        add_keys(f->tree, KEYS(0, BIT(bits) - 1));
        assert_int_equal(hbst_insert(f->tree, BIT(bits), NULL, NULL), -ERANGE);
        assert_int_equal(hbst_put(f->tree, UINT64_MAX, NULL, NULL), -ERANGE);
        assert_true(holds_exactly(f->tree, KEYS(0, BIT(bits) - 1)));
    }
}

TEST(a_wider_key_is_absent_and_no_alias_of_a_narrow_one)
{
    f->options.key_bits = 8;
    remake_tree(f);
    add_series(f->tree, 0, 1, 256);
    void *expected = value_of(5);
    struct hbst_entry entry;
    assert_false(hbst_get(f->tree, 256 + 5, NULL));
    assert_int_equal(hbst_remove(f->tree, 256 + 5, NULL), -ENOENT);
    assert_int_equal(hbst_remove_if(f->tree, 256 + 5, &expected), -ENOENT);
    assert_int_equal(hbst_replace_if(f->tree, 256 + 5, &expected, NULL), -ENOENT);
    assert_false(hbst_ceiling(f->tree, 256 + 5, NULL));
    assert_true(hbst_floor(f->tree, 256 + 5, &entry));
    assert_int_equal(entry.key, 255);
}

TEST_ONCE(lookups_in_a_null_tree_find_nothing)
{
    struct hbst_entry entry;
    void *value = &entry;
    bool found = true;
    assert_false(hbst_get(NULL, 1, NULL));
    assert_int_equal(hbst_get_many(NULL, KEYS(1), &value, &found), 0);
    assert_true(!value && !found);
    assert_false(hbst_first(NULL, &entry) || hbst_last(NULL, &entry));
    assert_false(hbst_floor(NULL, 1, &entry) || hbst_ceiling(NULL, 1, &entry));
    assert_false(hbst_lower(NULL, 1, &entry) || hbst_higher(NULL, 1, &entry));
    assert_int_equal(hbst_scan(NULL, 0, 9, &entry, 1), 0);
    assert_int_equal(hbst_scan_reverse(NULL, 0, 9, &entry, 1), 0);
    assert_int_equal(hbst_count(NULL), 0);
    assert_int_equal(hbst_count_range(NULL, 0, 9), 0);
}

static void assert_all_invalid(const int *results, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (results[i] != -EINVAL)
            fail_msg("call %zu returned %d", i, results[i]);
}

TEST_ONCE(other_calls_refuse_a_null_tree)
{
    void *expected = NULL;
    struct hbst_stats stats = HBST_STATS_INIT;
    const int results[] = {
        hbst_barrier(NULL),
        hbst_defer(NULL, count_call, NULL),
        hbst_insert(NULL, 1, NULL, NULL),
        hbst_put(NULL, 1, NULL, NULL),
        hbst_remove(NULL, 1, NULL),
        hbst_replace_if(NULL, 1, &expected, NULL),
        hbst_remove_if(NULL, 1, &expected),
        hbst_for_each(NULL, 0, 9, count_visit, NULL),
        hbst_for_each_reverse(NULL, 0, 9, count_visit, NULL),
        hbst_pop_first(NULL, 1, NULL),
        hbst_pop_last(NULL, 1, NULL),
        hbst_load(NULL, NULL, 0),
        hbst_remove_range(NULL, 0, 9, NULL),
        hbst_compact(NULL),
        hbst_depth(NULL, 1),
        hbst_get_stats(NULL, &stats),
        hbst_verify(NULL),
        hbst_write_dot(NULL, stderr),
    };
    assert_all_invalid(results, LENGTH(results));
}

TEST(a_missing_required_argument_is_refused)
{
    assert_int_equal(hbst_load(f->tree, NULL, 1), -EINVAL);
    add(f->tree, 1);
    const int results[] = {
        hbst_defer(f->tree, NULL, NULL),
        hbst_replace_if(f->tree, 1, NULL, NULL),
        hbst_remove_if(f->tree, 1, NULL),
        hbst_for_each(f->tree, 0, 9, NULL, NULL),
        hbst_for_each_reverse(f->tree, 0, 9, NULL, NULL),
        hbst_get_stats(f->tree, NULL),
        hbst_write_dot(f->tree, NULL),
    };
    assert_all_invalid(results, LENGTH(results));
    assert_true(holds_exactly(f->tree, KEYS(1)));
}

TEST_ONCE(destroying_null_is_fine)
{
    assert_int_equal(hbst_destroy(NULL), 0);
}
