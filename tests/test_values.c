/* SPDX-License-Identifier: MIT */
/* Who owns a value, and when release and deferred functions run. */
#include "harness.h"

TEST_ALL(destroy_releases_what_is_stored_and_what_is_pending)
{
    add_series(f->tree, 0, 1, 1000);
    take_series(f->tree, 0, 2, 500);
    destroy_tree(f);
    assert_int_equal(f->released, 1000);
    assert_int_equal(f->released_sum, 3 * 999 * 1000 / 2 + 1000);
}

TEST_ALL(a_replaced_value_is_released_and_its_successor_kept)
{
    add(f->tree, 7);
    assert_int_equal(hbst_put(f->tree, 7, f, NULL), 1);
    assert_int_equal(released_after_barrier(f), 1);
    assert_int_equal(f->released_sum, (uintptr_t)value_of(7));
}

TEST_ALL(storing_the_same_pointer_again_releases_nothing)
{
    void *expected = value_of(7);
    add(f->tree, 7);
    assert_int_equal(hbst_put(f->tree, 7, value_of(7), NULL), 1);
    assert_int_equal(hbst_replace_if(f->tree, 7, &expected, value_of(7)), 0);
    assert_int_equal(released_after_barrier(f), 0);
    destroy_tree(f);
    assert_int_equal(f->released, 1);
}

static void drop_reference(void *references, void *context)
{
    (void)context;
    atomic_fetch_sub((atomic_int *)references, 1);
}

/* The recipe in docs/guide.md. */
static int put_shared(struct hbst *tree, uint64_t key, atomic_int *references)
{
    void *old = NULL;
    atomic_fetch_add(references, 1);
    const int result = hbst_put(tree, key, (void *)references, &old);
    if (result < 0 || (result == 1 && old == references))
        atomic_fetch_sub(references, 1);
    return result;
}

TEST(counted_references_balance_though_a_pointer_is_put_twice)
{
    atomic_int first = 1, second = 1;
    f->options.release = drop_reference;
    f->options.key_bits = 8;
    remake_tree(f);
    assert_int_equal(put_shared(f->tree, 1, &first), 0);
    assert_int_equal(put_shared(f->tree, 1, &first), 1);
    assert_int_equal(put_shared(f->tree, 2, &first), 0);
    assert_int_equal(put_shared(f->tree, 2, &second), 1);
    assert_int_equal(put_shared(f->tree, 256, &second), -ERANGE);
    destroy_tree(f);
    assert_true(first == 1 && second == 1);
}

TEST_ALL(one_pointer_under_two_keys_is_released_twice)
{
    assert_int_equal(hbst_insert(f->tree, 1, f, NULL), 0);
    assert_int_equal(hbst_insert(f->tree, 2, f, NULL), 0);
    destroy_tree(f);
    assert_int_equal(f->released, 2);
}

TEST(a_failed_call_leaves_the_value_with_the_caller)
{
    f->options.key_bits = 8;
    remake_tree(f);
    void *expected = NULL;
    add(f->tree, 7);
    assert_int_equal(hbst_insert(f->tree, 7, f, NULL), -EEXIST);
    assert_int_equal(hbst_put(f->tree, 256, f, NULL), -ERANGE);
    assert_int_equal(hbst_replace_if(f->tree, 7, &expected, f), -EAGAIN);
    assert_int_equal(hbst_replace_if(f->tree, 8, &expected, f), -ENOENT);
    destroy_tree(f);
    assert_int_equal(f->released, 1);
}

static void *remove_everything(void *tree)
{
    REQUIRE(hbst_remove_range(tree, 0, UINT64_MAX, NULL) == 0);
    return NULL;
}

TEST_ALL(values_borrowed_from_any_call_last_until_the_unlock)
{
    enum { CALLS = 12 };
    struct hbst_entry held[CALLS] = {{0, NULL}};
    add_series(f->tree, 0, 1, CALLS);
    hbst_read_lock(f->tree);
    REQUIRE(hbst_pop_first(f->tree, UINT64_MAX, &held[0]) == 0);
    REQUIRE(hbst_pop_last(f->tree, 0, &held[11]) == 0);
    REQUIRE(hbst_first(f->tree, &held[1]) && hbst_floor(f->tree, 2, &held[2]));
    REQUIRE(hbst_scan(f->tree, 3, 3, &held[3], 1) == 1);
    REQUIRE(hbst_get(f->tree, 4, &held[4].value));
    REQUIRE(hbst_get_many(f->tree, KEYS(5), &held[5].value, NULL) == 1);
    REQUIRE(hbst_insert(f->tree, 6, NULL, &held[6].value) == -EEXIST);
    REQUIRE(hbst_put(f->tree, 7, NULL, &held[7].value) == 1);
    REQUIRE(hbst_remove(f->tree, 8, &held[8].value) == 0);
    REQUIRE(hbst_replace_if(f->tree, 9, &held[9].value, NULL) == -EAGAIN);
    REQUIRE(hbst_remove_if(f->tree, 10, &held[10].value) == -EAGAIN);
    join_thread(start_thread(remove_everything, f->tree));
    linger();
    const size_t early = f->released;
    hbst_read_unlock(f->tree);
    assert_int_equal(early, 0);
    for (uint64_t key = 0; key < CALLS; key++)
        assert_ptr_equal(held[key].value, value_of(key));
    assert_int_equal(released_after_barrier(f), CALLS + 1);
}

TEST_ALL(read_sections_nest_and_null_means_the_default_flavor)
{
    add(f->tree, 1);
    hbst_read_lock(NULL);
    hbst_read_lock(f->tree);
    take(f->tree, 1);
    hbst_read_unlock(f->tree);
    linger();
    const size_t early = f->released;
    hbst_read_unlock(NULL);
    assert_int_equal(early, 0);
    assert_int_equal(released_after_barrier(f), 1);
}

static int outlive_removal(uint64_t key, void *value, void *context)
{
    (void)key, (void)value;
    struct fixture *f = context;
    join_thread(start_thread(remove_everything, f->tree));
    linger();
    return f->released == 0 ? 1 : -1;
}

TEST_ALL(a_visited_value_lasts_until_the_visit_returns)
{
    add(f->tree, 1);
    assert_int_equal(hbst_for_each(f->tree, 0, 9, outlive_removal, f), 1);
}

/* Gives the tree a release of the test's own, which gets the fixture as its context. */
static void use_release(struct fixture *f, void (*release)(void *, void *))
{
    f->options.release = release;
    remake_tree(f);
}

static _Thread_local bool updating;

static void release_outside_updates(void *value, void *context)
{
    (void)value;
    REQUIRE(!updating);
    ((struct fixture *)context)->released++;
}

TEST_ALL(release_never_runs_inside_an_update)
{
    enum { COUNT = SCALED(200000) };
    use_release(f, release_outside_updates);
    updating = true;
    for (uint64_t i = 0; i < COUNT; i++)
        REQUIRE(hbst_put(f->tree, i % 100, value_of(i), NULL) >= 0);
    updating = false;
    assert_int_equal(released_after_barrier(f), COUNT - 100);
}

static void release_by_removing(void *value, void *context)
{
    struct fixture *f = context;
    if (value)
        REQUIRE(hbst_remove(f->tree, (uintptr_t)value, NULL) == 0);
    f->released++;
}

TEST_ALL(release_may_update_its_own_tree)
{
    use_release(f, release_by_removing);
    for (uintptr_t key = 1; key <= 5; key++)
        assert_int_equal(hbst_insert(f->tree, key, (void *)(key - 1), NULL), 0);
    assert_int_equal(hbst_remove(f->tree, 5, NULL), 0);
    AWAIT(f->released == 5);
    assert_int_equal(hbst_count(f->tree), 0);
}

static void release_into(void *value, void *tree)
{
    add(tree, (uintptr_t)value);
}

TEST_ALL(release_may_update_another_tree_during_destroy)
{
    f->options.release = release_into;
    f->options.release_context = f->tree;
    struct hbst *source = make_tree(f);
    add_series(source, 0, 1, 100);
    take_series(source, 0, 1, 50);
    assert_int_equal(hbst_destroy(source), 0);
    assert_int_equal(hbst_count(f->tree), 100);
}

TEST_ALL(a_deferred_function_waits_for_readers)
{
    atomic_size_t calls = 0;
    struct stalled_reader reader;
    use_release(f, NULL);
    stall_reader(&reader, f->tree);
    REQUIRE(hbst_defer(f->tree, count_call, &calls) == 0);
    linger();
    REQUIRE(calls == 0);
    resume_reader(&reader);
    AWAIT(calls == 1);
}

TEST_ALL(barrier_and_destroy_run_every_deferred_function)
{
    atomic_size_t calls = 0;
    for (unsigned i = 0; i < 5000; i++)
        assert_int_equal(hbst_defer(f->tree, count_call, &calls), 0);
    assert_int_equal(hbst_barrier(f->tree), 0);
    assert_int_equal(calls, 5000);
    assert_int_equal(hbst_defer(f->tree, count_call, &calls), 0);
    destroy_tree(f);
    assert_int_equal(calls, 5001);
}

static void defer_again(void *context)
{
    struct fixture *f = context;
    if (++f->released < 20)
        REQUIRE(hbst_defer(f->tree, defer_again, f) == 0);
}

TEST_ALL(a_deferred_function_may_defer_another)
{
    assert_int_equal(hbst_defer(f->tree, defer_again, f), 0);
    AWAIT(f->released == 20);
}

TEST_ALL(destroy_waits_for_a_whole_chain_of_deferred_functions)
{
    assert_int_equal(hbst_defer(f->tree, defer_again, f), 0);
    destroy_tree(f);
    assert_int_equal(f->released, 20);
}

struct waiter {
    int (*wait)(struct hbst *);
    struct hbst *tree;
    atomic_bool returned;
};

static void *wait_on_tree(void *argument)
{
    struct waiter *waiter = argument;
    REQUIRE(waiter->wait(waiter->tree) == 0);
    waiter->returned = true;
    return NULL;
}

static void assert_waits_for_a_reader(int (*wait)(struct hbst *), struct hbst *tree)
{
    struct stalled_reader reader;
    struct waiter waiter = {wait, tree, false};
    stall_reader(&reader, NULL);
    const pthread_t thread = start_thread(wait_on_tree, &waiter);
    linger();
    const bool early = waiter.returned;
    resume_reader(&reader);
    join_thread(thread);
    assert_false(early);
}

TEST_ALL(barrier_and_destroy_wait_a_grace_period_even_with_nothing_to_release)
{
    use_release(f, NULL);
    assert_waits_for_a_reader(hbst_barrier, f->tree);
    assert_waits_for_a_reader(hbst_destroy, make_tree(f));
}

static bool refuses_to_wait(struct hbst *tree)
{
    return hbst_barrier(tree) == -EDEADLK && hbst_destroy(tree) == -EDEADLK;
}

TEST_ALL(waiting_in_a_read_section_is_refused)
{
    add(f->tree, 1);
    hbst_read_lock(NULL);
    const bool refused = refuses_to_wait(f->tree);
    hbst_read_unlock(NULL);
    assert_true(refused);
    assert_true(holds(f->tree, 1));
}

static int wait_in_visit(uint64_t key, void *value, void *tree)
{
    (void)key, (void)value;
    return refuses_to_wait(tree);
}

TEST_ALL(waiting_in_a_visit_is_refused)
{
    add(f->tree, 1);
    assert_int_equal(hbst_for_each(f->tree, 0, 9, wait_in_visit, f->tree), 1);
    assert_int_equal(hbst_for_each_reverse(f->tree, 0, 9, wait_in_visit, f->tree), 1);
}

static void count_refusal(void *context)
{
    struct fixture *f = context;
    f->released += refuses_to_wait(f->tree);
}

static void wait_in_release(void *value, void *context)
{
    (void)value;
    count_refusal(context);
}

TEST_ALL(waiting_in_a_release_is_refused)
{
    use_release(f, wait_in_release);
    add(f->tree, 1);
    take(f->tree, 1);
    assert_int_equal(released_after_barrier(f), 1);
}

TEST_ALL(waiting_in_a_release_that_destroy_runs_is_refused)
{
    f->options.release = wait_in_release;
    struct hbst *other = make_tree(f);
    add(other, 1);
    assert_int_equal(hbst_destroy(other), 0);
    assert_int_equal(f->released, 1);
}

TEST_ALL(waiting_in_a_deferred_function_is_refused)
{
    assert_int_equal(hbst_defer(f->tree, count_refusal, f), 0);
    assert_int_equal(released_after_barrier(f), 1);
}
