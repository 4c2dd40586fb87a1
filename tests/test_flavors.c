/* SPDX-License-Identifier: MIT */
/* Trees in a host that has its own flavor of liburcu. */
#include "flavors.h"
#include "harness.h"

/* The rest of the test runs as a registered thread, with a tree of that flavor. */
static void join_flavor(struct fixture *f, const struct rcu_flavor_struct *flavor)
{
    flavor->register_thread();
    f->options.rcu = flavor;
    remake_tree(f);
}

static void leave_flavor(struct fixture *f)
{
    assert_int_equal(hbst_verify(f->tree), 0);
    destroy_tree(f);
    f->options.rcu->unregister_thread();
}

#define TEST_IN_FLAVOR(name, flavor)                                                               \
    TEST(name##_under_##flavor)                                                                    \
    {                                                                                              \
        join_flavor(f, &urcu_##flavor##_flavor);                                                   \
        name(f, f->options.rcu);                                                                   \
        leave_flavor(f);                                                                           \
    }

#define TEST_EACH_FLAVOR(name)                                                                     \
    static void name(struct fixture *f, const struct rcu_flavor_struct *flavor);                   \
    TEST_IN_FLAVOR(name, bp)                                                                       \
    TEST_IN_FLAVOR(name, memb)                                                                     \
    TEST_IN_FLAVOR(name, mb)                                                                       \
    TEST_IN_FLAVOR(name, qsbr)                                                                     \
    static void name(struct fixture *f,                                                            \
                     __attribute__((unused)) const struct rcu_flavor_struct *flavor)

TEST_EACH_FLAVOR(barrier_releases_and_runs_what_was_deferred)
{
    atomic_size_t calls = 0;
    add_series(f->tree, 0, 1, 1000);
    take_series(f->tree, 0, 2, 500);
    assert_int_equal(hbst_defer(f->tree, count_call, &calls), 0);
    assert_int_equal(released_after_barrier(f), 500);
    assert_int_equal(calls, 1);
}

static bool released_after_quiescence(struct fixture *f, size_t count)
{
    f->options.rcu->read_quiescent_state();
    return f->released == count;
}

TEST_EACH_FLAVOR(the_hosts_own_read_lock_protects_a_value)
{
    add(f->tree, 1);
    flavor->read_lock();
    take(f->tree, 1);
    linger();
    const size_t early = f->released;
    flavor->read_unlock();
    assert_int_equal(early, 0);
    AWAIT(released_after_quiescence(f, 1));
}

TEST_EACH_FLAVOR(waiting_in_a_read_section_is_refused)
{
    hbst_read_lock(f->tree);
    hbst_read_lock(f->tree);
    hbst_read_unlock(f->tree);
    const int barrier = hbst_barrier(f->tree), destroy = hbst_destroy(f->tree);
    hbst_read_unlock(f->tree);
    assert_int_equal(barrier, -EDEADLK);
    assert_int_equal(destroy, -EDEADLK);
}

static int wait_in_visit(uint64_t key, void *value, void *tree)
{
    (void)key, (void)value;
    return hbst_barrier(tree);
}

TEST_EACH_FLAVOR(waiting_in_a_visit_is_refused)
{
    add(f->tree, 1);
    assert_int_equal(hbst_for_each(f->tree, 0, 9, wait_in_visit, f->tree), -EDEADLK);
}

static void remove_key_one(void *tree)
{
    take(tree, 1);
}

TEST_EACH_FLAVOR(a_callback_may_use_the_tree)
{
    add(f->tree, 1);
    assert_int_equal(hbst_defer(f->tree, remove_key_one, f->tree), 0);
    AWAIT(released_after_quiescence(f, 1));
}

enum { WRITERS = 3, ROUNDS = SCALED(20000) };

static void churn(size_t index, void *context)
{
    const struct fixture *f = context;
    f->options.rcu->register_thread();
    for (uint64_t i = 0; i < ROUNDS; i++) {
        const uint64_t key = i % 100 * WRITERS + index;
        add(f->tree, key);
        REQUIRE(holds(f->tree, key));
        take(f->tree, key);
        f->options.rcu->read_quiescent_state();
    }
    f->options.rcu->unregister_thread();
}

TEST_EACH_FLAVOR(registered_threads_share_a_tree)
{
    flavor->thread_offline();
    run_threads(WRITERS, churn, f);
    flavor->thread_online();
    assert_int_equal(released_after_barrier(f), WRITERS * ROUNDS);
}

TEST_EACH_FLAVOR(a_default_tree_works_beside_the_hosts_flavor)
{
    struct hbst_options options = f->options;
    struct hbst *other = NULL;
    options.rcu = NULL;
    assert_int_equal(hbst_create(&other, &options), 0);
    add(other, 1);
    add(f->tree, 1);
    take(other, 1);
    take(f->tree, 1);
    flavor->update_synchronize_rcu();
    assert_int_equal(hbst_destroy(other), 0);
    assert_int_equal(released_after_barrier(f), 2);
}

TEST_EACH_FLAVOR(a_callback_may_use_a_tree_of_another_flavor)
{
    struct hbst *other = NULL;
    assert_int_equal(hbst_create(&other, NULL), 0);
    add(f->tree, 1);
    assert_int_equal(hbst_defer(other, remove_key_one, f->tree), 0);
    flavor->thread_offline();
    const int result = hbst_destroy(other);
    flavor->thread_online();
    assert_int_equal(result, 0);
    assert_int_equal(released_after_barrier(f), 1);
}

static void waiting_in_the_hosts_section_is_refused(struct fixture *f,
                                                    const struct rcu_flavor_struct *flavor)
{
    flavor->read_lock();
    const int result = hbst_barrier(f->tree);
    flavor->read_unlock();
    assert_int_equal(result, -EDEADLK);
}

/* QSBR's own read sections leave no trace. */
TEST_IN_FLAVOR(waiting_in_the_hosts_section_is_refused, bp)
TEST_IN_FLAVOR(waiting_in_the_hosts_section_is_refused, memb)
TEST_IN_FLAVOR(waiting_in_the_hosts_section_is_refused, mb)

TEST(the_default_flavor_is_the_hosts_urcu_bp)
{
    urcu_bp_read_lock();
    const int result = hbst_barrier(f->tree);
    urcu_bp_read_unlock();
    assert_int_equal(result, -EDEADLK);
}

TEST(no_other_call_announces_a_quiescent_state)
{
    enum { COUNT = SCALED(50000) };
    atomic_size_t visits = 0;
    join_flavor(f, &urcu_qsbr_flavor);
    add_series(f->tree, 0, 1, COUNT);
    take(f->tree, 0);
    linger(); /* so that the calls below meet a grace period in progress */
    REQUIRE(hbst_for_each(f->tree, 0, UINT64_MAX, count_visit, &visits) == 0);
    REQUIRE(hbst_remove_range(f->tree, 0, COUNT / 2, NULL) == 0 && hbst_compact(f->tree) == 0);
    hbst_read_lock(f->tree);
    hbst_read_unlock(f->tree);
    linger();
    const size_t early = f->released;
    leave_flavor(f);
    assert_int_equal(early, 0);
}

TEST(a_thread_is_still_online_after_a_barrier_under_qsbr)
{
    join_flavor(f, &urcu_qsbr_flavor);
    REQUIRE(hbst_barrier(f->tree) == 0);
    const bool online = urcu_qsbr_flavor.read_ongoing();
    leave_flavor(f);
    assert_true(online);
}

TEST(a_flavor_with_a_missing_function_is_refused)
{
    struct rcu_flavor_struct broken = urcu_memb_flavor;
    struct hbst *tree = NULL;
    broken.update_synchronize_rcu = NULL;
    f->options.rcu = &broken;
    assert_int_equal(hbst_create(&tree, &f->options), -EINVAL);
    broken = (struct rcu_flavor_struct){.read_lock = NULL};
    assert_int_equal(hbst_create(&tree, &f->options), -EINVAL);
}
