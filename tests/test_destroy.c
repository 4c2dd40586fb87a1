/* SPDX-License-Identifier: MIT */
/* Destroying a tree later, from anywhere, and with several reclaimers. */
#include <dlfcn.h>
#include <stdarg.h>
#include <sys/syscall.h>

#include "harness.h"

static void use_reclaimers(struct fixture *f, unsigned count)
{
    struct hbst_settings settings = HBST_SETTINGS_INIT;
    settings.reclaimers = count;
    destroy_tree(f);
    assert_int_equal(hbst_configure(&settings), 0);
    remake_tree(f);
}

TEST(a_tree_destroyed_later_outlasts_the_read_sections_that_were_open)
{
    assert_int_equal(hbst_destroy_later(NULL), 0);
    struct hbst *doomed = make_tree(f);
    add_series(doomed, 0, 1, 1000);
    hbst_read_lock(doomed);
    const int result = hbst_destroy_later(doomed);
    linger();
    const bool is_whole = holds(doomed, 999) && hbst_count(doomed) == 1000 && f->released == 0;
    hbst_read_unlock(doomed);
    assert_true(result == 0 && is_whole);
    assert_int_equal(released_after_barrier(f), 1000);
}

static int destroy_and_stop(uint64_t key, void *value, void *tree)
{
    (void)key, (void)value;
    return hbst_destroy_later(tree) == 0;
}

TEST(a_visit_may_destroy_the_tree_that_it_walks)
{
    use_heap(f);
    add_series(f->tree, 0, 1, 1000);
    assert_int_equal(hbst_for_each(f->tree, 0, UINT64_MAX, destroy_and_stop, f->tree), 1);
    f->tree = NULL;
    assert_int_equal(hbst_barrier_all(), 0);
    assert_int_equal(f->released, 1000);
}

static void destroy_inner_tree(void *tree, void *context)
{
    (void)context;
    REQUIRE(hbst_destroy_later(tree) == 0 && hbst_barrier_all() == -EDEADLK);
}

static struct hbst *make_nest(struct fixture *f, unsigned depth)
{
    struct hbst *tree = NULL;
    struct hbst_options options = f->options;
    options.release = depth > 0 ? destroy_inner_tree : options.release;
    REQUIRE(hbst_create(&tree, &options) == 0);
    for (uint64_t key = 0; key < 3; key++)
        REQUIRE(hbst_insert(tree, key, depth > 0 ? make_nest(f, depth - 1) : NULL, NULL) == 0);
    return tree;
}

TEST(trees_of_trees_are_destroyed_from_their_releases)
{
    for (unsigned reclaimers = 3; reclaimers-- > 0;) {
        use_reclaimers(f, reclaimers);
        destroy_tree(f);
        assert_int_equal(hbst_destroy_later(make_nest(f, 3)), 0);
        assert_int_equal(hbst_barrier_all(), 0);
        assert_int_equal(f->released, 81);
        assert_int_equal(hbst_destroy(make_nest(f, 2)), 0);
        assert_int_equal(hbst_barrier_all(), 0);
        assert_int_equal(f->released, 81 + 27);
    }
}

TEST(a_reclaimer_that_frees_the_last_tree_ends_by_itself)
{
    for (unsigned reclaimers = 4; reclaimers-- > 0;) {
        use_reclaimers(f, reclaimers);
        destroy_tree(f);
        AWAIT(threads_named("hbst-reclaimer", NULL) == 0);
        for (uint64_t round = 1; round <= 20; round++) {
            struct hbst *last = make_tree(f);
            add(last, 1);
            assert_int_equal(hbst_destroy_later(last), 0);
            if (round % 4 == 0)
                AWAIT(f->released == round);
        }
        AWAIT(threads_named("hbst-reclaimer", NULL) == 0 && hbst_configure(NULL) == 0);
    }
}

TEST(small_trees_destroyed_later_wait_for_no_reader)
{
    struct stalled_reader reader;
    stall_reader(&reader, f->tree);
    for (size_t i = 0; i < 1000; i++) {
        struct hbst *small = make_tree(f);
        add(small, i);
        REQUIRE(hbst_destroy_later(small) == 0);
    }
    const size_t early = f->released;
    resume_reader(&reader);
    assert_int_equal(early, 0);
    assert_int_equal(released_after_barrier(f), 1000);
}

/*
 * Each function lingers until the other reclaimer has ended its pass, and then defers the next.
 * That goes to the queue of its own thread's seat, which may well be the other's.
 */
struct chain {
    struct hbst *tree;
    atomic_uint links_left;
};

static void extend_chain(void *argument)
{
    struct chain *chain = argument;
    linger();
    if (chain->links_left > 1)
        REQUIRE(hbst_defer(chain->tree, extend_chain, chain) == 0);
    chain->links_left--;
}

static void start_chain(size_t index, void *argument)
{
    struct chain *chain = (struct chain *)argument + index;
    REQUIRE(hbst_defer(chain->tree, extend_chain, chain) == 0);
    nap(1000); /* the threads overlap, so that each has a seat of its own */
}

TEST(destroy_waits_for_what_one_reclaimer_defers_to_another)
{
    enum { CHAINS = 3 };
    use_reclaimers(f, 2);
    for (unsigned later = 0; later <= 1; later++) {
        struct hbst *tree = make_tree(f);
        struct chain chains[CHAINS] = {{tree, 3}, {tree, 3}, {tree, 3}};
        run_threads(CHAINS, start_chain, chains);
        assert_int_equal(later ? hbst_destroy_later(tree) | hbst_barrier_all() : hbst_destroy(tree),
                         0);
        for (size_t i = 0; i < CHAINS; i++)
            assert_int_equal(chains[i].links_left, 0);
    }
    use_reclaimers(f, 0);
}

static void remove_own_key(size_t index, void *tree)
{
    take(tree, index);
    nap(1000);
}

TEST(a_barrier_follows_a_destroyed_tree_through_every_reclaimer)
{
    use_reclaimers(f, 4);
    for (size_t round = 1; round <= 20; round++) {
        struct hbst *doomed = make_tree(f);
        add_series(doomed, 0, 1, 10);
        run_threads(4, remove_own_key, doomed);
        assert_int_equal(hbst_destroy_later(doomed), 0);
        assert_int_equal(released_after_barrier(f), 10 * round);
    }
    use_reclaimers(f, 0);
}

static void set_after_a_nap(void *flag)
{
    nap(2000);
    *(atomic_bool *)flag = true;
}

TEST(a_barrier_covers_a_tree_that_was_made_while_the_reclaimers_were_stopping)
{
    use_reclaimers(f, 4);
    for (unsigned round = 1; round <= SCALED(60); round++) {
        atomic_bool has_run = false;
        add(f->tree, 1);
        const size_t before = f->released;
        assert_int_equal(hbst_destroy_later(f->tree), 0);
        AWAIT(f->released > before);
        f->tree = make_tree(f);
        nap(2000);
        struct hbst *other = make_tree(f);
        assert_int_equal(hbst_defer(f->tree, set_after_a_nap, (void *)&has_run), 0);
        assert_int_equal(hbst_barrier(other), 0);
        REQUIRE(has_run);
        assert_int_equal(hbst_destroy(other), 0);
    }
    use_reclaimers(f, 0);
}

struct destroyer {
    struct fixture *fixture;
    atomic_bool stop;
};

/* Each tree outlasts the next call, so there is never a moment with none on its way out. */
static void *keep_destroying(void *argument)
{
    struct destroyer *destroyer = argument;
    for (unsigned naps = 0; !destroyer->stop; naps++) {
        REQUIRE(naps < MAX_NAPS / 10);
        struct hbst *tree = make_tree(destroyer->fixture);
        add(tree, 1);
        hbst_read_lock(NULL);
        REQUIRE(hbst_destroy_later(tree) == 0);
        nap(1000);
        hbst_read_unlock(NULL);
    }
    return NULL;
}

TEST(a_barrier_for_all_returns_while_other_threads_go_on_destroying)
{
    struct destroyer destroyer = {.fixture = f};
    const pthread_t threads[] = {start_thread(keep_destroying, &destroyer),
                                 start_thread(keep_destroying, &destroyer)};
    AWAIT(f->released > 0);
    REQUIRE(hbst_barrier_all() == 0);
    destroyer.stop = true;
    for (size_t i = 0; i < LENGTH(threads); i++)
        join_thread(threads[i]);
    assert_int_equal(hbst_barrier_all(), 0);
}

TEST(a_barrier_for_all_leaves_the_library_free_to_be_configured)
{
    destroy_tree(f);
    for (unsigned round = 0; round < SCALED(200); round++) {
        assert_int_equal(hbst_destroy_later(make_nest(f, 1)), 0);
        assert_int_equal(hbst_barrier_all(), 0);
        assert_int_equal(hbst_configure(NULL), 0);
    }
}

/* Stands in for being preempted by the reclaimer that the thread has just woken. */
static _Thread_local bool dawdles_after_waking;

__attribute__((no_sanitize_address)) long syscall(long number, ...);

long syscall(long number, ...)
{
    long arguments[6];
    va_list list;
    va_start(list, number);
    for (size_t i = 0; i < LENGTH(arguments); i++)
        arguments[i] = va_arg(list, long);
    va_end(list);
    const long result = (__extension__(__typeof__(&syscall)) dlsym(RTLD_NEXT, "syscall"))(
        number, arguments[0], arguments[1], arguments[2], arguments[3], arguments[4], arguments[5]);
    if (dawdles_after_waking && number == SYS_futex)
        nap(100000);
    return result;
}

static void destroy_later(void *tree)
{
    REQUIRE(hbst_destroy_later(tree) == 0);
}

TEST(a_deferred_function_may_destroy_its_tree_before_the_call_that_deferred_it_returns)
{
    struct hbst *tree = make_tree(f);
    add(tree, 1);
    nap(50000); /* for the reclaimer to fall asleep */
    dawdles_after_waking = true;
    const int result = hbst_defer(tree, destroy_later, tree);
    dawdles_after_waking = false;
    assert_int_equal(result, 0);
    assert_int_equal(hbst_barrier_all(), 0);
    assert_int_equal(f->released, 1);
}
