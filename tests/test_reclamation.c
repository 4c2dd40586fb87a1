/* SPDX-License-Identifier: MIT */
/* Reclamation keeps going, and keeps up, whatever the threads do. */
#include "flavors.h"
#include "harness.h"

/* What the contract allows to be pending before writers are delayed. */
enum { PENDING_VALUES = 1 << 20 };

TEST(a_value_is_released_though_its_remover_goes_idle)
{
    add_series(f->tree, 0, 1, 3);
    for (uint64_t key = 0; key < 3; key++) {
        take(f->tree, key);
        AWAIT(f->released == key + 1);
    }
}

static void *remove_one(void *tree)
{
    take(tree, 1);
    return NULL;
}

TEST(a_value_is_released_though_its_remover_exits)
{
    add(f->tree, 1);
    join_thread(start_thread(remove_one, f->tree));
    AWAIT(f->released == 1);
}

struct handover {
    struct fixture *f;
    atomic_bool removed, checked;
};

static void remove_or_check(size_t index, void *context)
{
    struct handover *handover = context;
    if (index == 0) {
        take(handover->f->tree, 1);
        handover->removed = true;
        AWAIT(handover->checked);
    } else {
        AWAIT(handover->removed);
        REQUIRE(hbst_barrier(handover->f->tree) == 0 && handover->f->released == 1);
        handover->checked = true;
    }
}

TEST(barrier_covers_removals_by_other_live_threads)
{
    add(f->tree, 1);
    run_threads(2, remove_or_check, &(struct handover){.f = f});
}

static void replace_repeatedly(struct hbst *tree, size_t count)
{
    for (uint64_t i = 1; i <= count; i++) {
        void *old = NULL;
        REQUIRE(hbst_put(tree, 0, value_of(i), &old) == 1 && old == value_of(i - 1));
    }
}

TEST(a_stalled_reader_stops_no_writer)
{
    enum { COUNT = SCALED(PENDING_VALUES * 5 / 4) };
    struct stalled_reader reader;
    add(f->tree, 0);
    stall_reader(&reader, f->tree);
    replace_repeatedly(f->tree, COUNT);
    const size_t early = f->released;
    resume_reader(&reader);
    assert_int_equal(early, 0);
    assert_int_equal(released_after_barrier(f), COUNT);
}

TEST(a_writer_in_a_read_section_is_not_held_up_by_itself)
{
    enum { COUNT = SCALED(PENDING_VALUES * 5 / 4) };
    add(f->tree, 0);
    hbst_read_lock(f->tree);
    replace_repeatedly(f->tree, COUNT);
    hbst_read_unlock(f->tree);
    assert_int_equal(released_after_barrier(f), COUNT);
}

TEST(pending_bytes_show_what_a_stalled_reader_holds_up)
{
    struct stalled_reader reader;
    add_series(f->tree, 0, 1, 10000);
    const size_t bytes = stats_of(f->tree).bytes;
    stall_reader(&reader, f->tree);
    take_series(f->tree, 0, 1, 10000);
    const struct hbst_stats stalled = stats_of(f->tree);
    resume_reader(&reader);
    assert_true(stalled.pending_bytes >= bytes - stalled.bytes && stalled.bytes < bytes / 10);
    AWAIT(stats_of(f->tree).pending_bytes == 0);
}

#if !UNDER_TSAN /* whose writers are too slow to outrun anything in a few seconds */
static atomic_bool hurry;

static void release_slowly(void *value, void *context)
{
    (void)value;
    if (++((struct fixture *)context)->released % 1500 == 0 && !hurry)
        nap(1000);
}

static void outrun_release(struct fixture *f, bool in_sections)
{
    hurry = false;
    f->options.release = release_slowly;
    remake_tree(f);
    size_t peak = 0;
    for (size_t i = 0; i < (size_t)PENDING_VALUES * 5 / 2; i++) {
        if (in_sections)
            hbst_read_lock(f->tree);
        REQUIRE(hbst_put(f->tree, 0, value_of(i), NULL) >= 0);
        if (in_sections)
            hbst_read_unlock(f->tree);
        const size_t pending = i - f->released;
        peak = pending > peak ? pending : peak;
    }
    hurry = true;
    assert_in_range(peak, 1, PENDING_VALUES * 3 / 2);
}

TEST(a_writer_that_outruns_release_is_held_back)
{
    outrun_release(f, false);
}

TEST(a_writer_that_holds_the_read_lock_for_each_update_is_held_back_too)
{
    outrun_release(f, true);
}

TEST(a_qsbr_host_that_keeps_pace_is_held_back_too)
{
    hurry = false;
    urcu_qsbr_flavor.register_thread();
    f->options.rcu = &urcu_qsbr_flavor;
    f->options.release = release_slowly;
    remake_tree(f);
    size_t peak = 0;
    for (size_t i = 0; i < (size_t)PENDING_VALUES * 5 / 2; i++) {
        REQUIRE(hbst_put(f->tree, 0, value_of(i), NULL) >= 0);
        REQUIRE(i % 1000 != 0 || hbst_keep_pace(f->tree) == 0);
        peak = i - f->released > peak ? i - f->released : peak;
    }
    hurry = true;
    hbst_read_lock(f->tree);
    const int in_a_section = hbst_keep_pace(f->tree);
    hbst_read_unlock(f->tree);
    destroy_tree(f);
    urcu_qsbr_flavor.unregister_thread();
    assert_in_range(peak, 1, PENDING_VALUES * 3 / 2);
    assert_int_equal(in_a_section, -EDEADLK);
    assert_int_equal(hbst_keep_pace(NULL), -EINVAL);
}

static atomic_size_t allocated, freed;

static void *allocate_counting(size_t size, size_t alignment, void *context)
{
    (void)context;
    allocated += size;
    return aligned_alloc(alignment, size);
}

/* At most 32 MB a second, which any writer outruns. */
static void free_slowly(void *block, size_t size, void *context)
{
    (void)context;
    if ((freed += size) % (32 << 10) < size && !hurry)
        nap(1000);
    free(block);
}

TEST(a_writer_that_outruns_the_freeing_of_nodes_is_held_back)
{
    enum { PENDING_BYTES = 64 << 20 };
    hurry = false;
    allocated = freed = 0;
    f->options.release = NULL;
    f->options.allocator = &(struct hbst_allocator){allocate_counting, free_slowly, NULL};
    remake_tree(f);
    size_t peak = 0;
    while (allocated < SCALED((size_t)PENDING_BYTES * 2)) {
        add_scrambled(f->tree, 0, 40);
        while (hbst_pop_first(f->tree, UINT64_MAX, NULL) == 0)
            continue;
        peak = allocated - freed > peak ? allocated - freed : peak;
    }
    hurry = true;
    destroy_tree(f);
    assert_in_range(peak, 1, PENDING_BYTES);
}
#endif

/* Dawdles, so that the reclaimer has its chance whenever the walk leaves its read section. */
static int stop_once_released(uint64_t key, void *value, void *context)
{
    (void)value;
    struct fixture *f = context;
    if (key == 0)
        take(f->tree, 0);
    if (key % 16 == 0)
        nap(1000);
    return f->released > 0;
}

TEST(a_long_walk_does_not_hold_up_reclamation)
{
    add_series(f->tree, 0, 1, 100000);
    assert_int_equal(hbst_for_each(f->tree, 0, UINT64_MAX, stop_once_released, f), 1);
}

static int dawdle_until_released(uint64_t key, void *value, void *context)
{
    (void)value;
    struct fixture *f = context;
    if (key == 0)
        take(f->tree, 0);
    for (unsigned naps = 0; naps < 20 && f->released == 0; naps++)
        nap(10000);
    return f->released > 0;
}

/* Too few keys to fill one batch. */
TEST_ALL(a_walk_with_slow_visits_does_not_hold_up_reclamation)
{
    add_series(f->tree, 0, 1, 15);
    assert_int_equal(hbst_for_each(f->tree, 0, UINT64_MAX, dawdle_until_released, f), 1);
}

static int check_order_slowly(uint64_t key, void *value, void *next)
{
    REQUIRE(key == (*(uint64_t *)next)++ && value == value_of(key));
    nap(key % 7 == 0 ? 5000 : 0);
    return 0;
}

TEST_ALL(a_walk_that_leaves_its_section_skips_and_repeats_nothing)
{
    uint64_t next = UINT64_MAX - 199;
    add_series(f->tree, next, 1, 200);
    assert_int_equal(hbst_for_each(f->tree, 0, UINT64_MAX, check_order_slowly, &next), 0);
    assert_int_equal(next, 0);
}

static int end_the_thread(uint64_t key, void *value, void *context)
{
    (void)key, (void)value;
    pthread_exit(context);
}

static void destroy_on_the_way_out(void *tree)
{
    REQUIRE(hbst_destroy(tree) == 0);
}

static void *walk_and_unwind(void *tree)
{
    pthread_cleanup_push(destroy_on_the_way_out, tree);
    hbst_for_each(tree, 0, 9, end_the_thread, NULL);
    pthread_cleanup_pop(0);
    return NULL;
}

TEST_ALL(a_thread_that_ends_in_a_visit_leaves_its_section_first)
{
    struct hbst *tree = make_tree(f);
    add(tree, 1);
    join_thread(start_thread(walk_and_unwind, tree));
    assert_int_equal(f->released, 1);
}

static void *destroy(void *tree)
{
    REQUIRE(hbst_destroy(tree) == 0);
    return NULL;
}

TEST(a_thread_goes_on_after_another_destroys_a_tree_that_it_used)
{
    for (uint64_t key = 0; key < 100; key++) {
        struct hbst *other = make_tree(f);
        add(other, key);
        add(f->tree, key);
        take(other, key);
        join_thread(start_thread(destroy, other));
        assert_true(f->released > 2 * key);
        take(f->tree, key);
        assert_int_equal(released_after_barrier(f), 2 * key + 2);
    }
}
