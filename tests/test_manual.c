/* SPDX-License-Identifier: MIT */

/* Runs the code of the guide and of the recipes, as it stands in those pages. */
#include "harness.h"

#include <inttypes.h>
#include <pthread.h>

#include "snippets_c.h"

enum { THREADS = 4, KEYS = 500 };

static void free_value(void *value, void *context)
{
    (void)context;
    free(value);
}

static void release_with(struct fixture *f, void (*release)(void *, void *))
{
    f->options.release = release;
    remake_tree(f);
}

static void race(void *(*work)(void *), struct hbst *tree)
{
    pthread_t threads[THREADS];
    for (size_t i = 0; i < THREADS; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, work, tree), 0);
    for (size_t i = 0; i < THREADS; i++) {
        void *failure;
        pthread_join(threads[i], &failure);
        assert_null(failure);
    }
}

static char printed[256];

static FILE *start_printing(void)
{
    return fmemopen(printed, sizeof printed, "w");
}

static void assert_printed(FILE *out, const char *expected)
{
    fclose(out);
    assert_string_equal(printed, expected);
}

static void *deposit_often(void *accounts)
{
    for (size_t i = 0; i < KEYS; i++)
        if (deposit(accounts, 1, 2) != 0)
            return accounts;
    return NULL;
}

TEST(accounts_take_deposits_and_are_renumbered_and_saved)
{
    release_with(f, free_value);
    assert_int_equal(deposit(f->tree, 1, 5), -ENOENT);
    for (uint64_t id = 1; id <= 2; id++)
        assert_int_equal(hbst_insert(f->tree, id, calloc(1, sizeof(struct account)), NULL), 0);
    race(deposit_often, f->tree);
    assert_int_equal(renumber(f->tree, 1, 2), -EEXIST);
    assert_int_equal(renumber(f->tree, 1, 7), 0);
    assert_int_equal(renumber(f->tree, 1, 8), -ENOENT);
    FILE *out = start_printing();
    assert_int_equal(save(f->tree, out), 0);
    assert_printed(out, "2 0\n7 4000\n");
}

static void drop_reference(void *object, void *context)
{
    (void)context;
    atomic_fetch_sub(&((struct shared *)object)->references, 1);
}

TEST(references_balance_though_a_pointer_is_put_twice)
{
    f->options.key_bits = 8;
    release_with(f, drop_reference);
    struct shared object = {1};
    assert_int_equal(put_shared(f->tree, 1, &object), 0);
    assert_int_equal(put_shared(f->tree, 1, &object), 1);
    assert_int_equal(put_shared(f->tree, 2, &object), 0);
    assert_int_equal(put_shared(f->tree, 256, &object), -ERANGE);
    assert_int_equal(object.references, 3);
    destroy_tree(f);
    assert_int_equal(object.references, 1);
}

TEST(a_discarded_value_is_gone)
{
    release_with(f, NULL);
    assert_int_equal(hbst_insert(f->tree, 1, malloc(1), NULL), 0);
    assert_int_equal(discard(f->tree, 1), 0);
    assert_int_equal(discard(f->tree, 1), -ENOENT);
}

TEST(a_falling_walk_ends_at_zero)
{
    for (uint64_t key = 0; key < 4; key++)
        assert_int_equal(hbst_insert(f->tree, key, NULL, NULL), 0);
    FILE *out = start_printing();
    print_falling(f->tree, 0, 2, out);
    assert_printed(out, "2\n1\n0\n");
}

TEST_ONCE(paths_are_listed_and_removed_by_directory)
{
    static const char *const paths[] = {"/b", "/a/y", "/ab", "/a/x"};
    struct hbst *files;
    assert_int_equal(create_files(&files), 0);
    for (size_t i = 0; i < LENGTH(paths); i++)
        assert_int_equal(add_file(files, paths[i], NULL), 0);
    FILE *out = start_printing();
    assert_int_equal(list_directory(files, "/a/", out), 0);
    assert_int_equal(remove_directory(files, "/a/"), 0);
    print_paths(files, out);
    assert_printed(out, "/a/x\n/a/y\n/ab\n/b\n");
    assert_int_equal(hbst_destroy(files), 0);
}

static int print_value(const void *key, size_t size, void *value, void *out)
{
    (void)key, (void)size;
    return fputc(*(const char *)value, out) == EOF;
}

static char letters[] = "abcd";

TEST_ONCE(orders_sort_by_customer_and_then_by_time)
{
    struct hbst *orders;
    assert_int_equal(create_files(&orders), 0);
    assert_int_equal(add_order(orders, "Anna", -9, &letters[2]), 0);
    assert_int_equal(add_order(orders, "Ann", 5, &letters[1]), 0);
    assert_int_equal(add_order(orders, "Ann", -5, &letters[0]), 0);
    FILE *out = start_printing();
    assert_int_equal(hbst_bytes_for_each(orders, NULL, print_value, out), 0);
    assert_printed(out, "abc");
    assert_int_equal(hbst_destroy(orders), 0);
}

TEST(a_full_cache_evicts_its_least_keys)
{
    const uint64_t count = 5000;
    f->options.memory_limit = 16 << 10;
    remake_tree(f);
    for (uint64_t key = 0; key < count; key++)
        assert_int_equal(insert_evicting_least(f->tree, key, NULL), 0);
    assert_false(hbst_get(f->tree, 0, NULL));
    assert_true(hbst_get(f->tree, count - 1, NULL));
}

static void *hit_each_key(void *counters)
{
    for (uint64_t key = 0; key < KEYS; key++)
        if (count_hit(counters, key) != 0)
            return counters;
    return NULL;
}

TEST(racing_threads_get_one_counter_for_a_key)
{
    release_with(f, free_value);
    race(hit_each_key, f->tree);
    for (uint64_t key = 0; key < KEYS; key++) {
        void *counter;
        assert_true(hbst_get(f->tree, key, &counter));
        assert_int_equal(((struct counter *)counter)->hits, THREADS);
    }
}

TEST_ONCE(duplicates_are_visited_in_order_of_arrival)
{
    static const uint64_t keys[] = {7, 8, 7, 7};
    struct hbst *tree;
    assert_int_equal(create_files(&tree), 0);
    for (size_t i = 0; i < LENGTH(keys); i++)
        assert_int_equal(add_duplicate(tree, keys[i], &letters[i]), 0);
    FILE *out = start_printing();
    assert_int_equal(visit_duplicates(tree, 7, print_value, out), 0);
    assert_printed(out, "acd");
    assert_int_equal(hbst_destroy(tree), 0);
}

static struct hbst_options inner_options;

/* Other threads remove the inner trees that this one is writing to. */
static void *fill_and_remove_inner_trees(void *outer)
{
    static atomic_uint_fast64_t next_key;
    for (uint64_t i = 0; i < KEYS; i++) {
        if (put_nested(outer, i % 8, atomic_fetch_add(&next_key, 1), NULL, &inner_options) != 0)
            return outer;
        if (i % 7 == 0)
            hbst_remove(outer, i % 8, NULL);
    }
    return NULL;
}

TEST(nested_trees_release_every_value)
{
    inner_options = f->options;
    release_with(f, release_inner);
    race(fill_and_remove_inner_trees, f->tree);
    destroy_tree(f);
    assert_int_equal(hbst_barrier_all(), 0);
    assert_int_equal(f->released, THREADS * KEYS);
}
