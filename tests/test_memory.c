/* SPDX-License-Identifier: MIT */
/* What the process holds from the system: it stays close to what the trees use. */
#include <sys/mman.h>

#include "harness.h"

enum { MB = 1000 * 1000 };

TEST_ALL(usage_agrees_with_a_walk_at_rest)
{
    add_scrambled(f->tree, 0, 50000);
    for (uint64_t i = 0; i < 50000; i += 3)
        take(f->tree, scramble(i));
    assert_int_equal(hbst_barrier(f->tree), 0);
    const struct hbst_stats stats = stats_of(f->tree);
    const struct hbst_usage usage = usage_of(f->tree);
    assert_int_equal(usage.keys, stats.keys);
    assert_int_equal(usage.bytes, stats.bytes);
    assert_int_equal(usage.pending_values + usage.pending_bytes + usage.queue_bytes, 0);
    assert_true(usage.heap_bytes >= usage.bytes);
    assert_int_equal(usage.grace_period_ns, 0);
}

TEST(usage_of_another_size_is_cut_or_zeroed)
{
    struct {
        struct hbst_usage known;
        uint64_t later;
    } longer = {{.size = sizeof longer}, 1};
    struct hbst_usage shorter = {.size = offsetof(struct hbst_usage, snapshots) - 1};
    add(f->tree, 1);
    assert_int_equal(hbst_get_usage(f->tree, &longer.known), 0);
    assert_true(longer.known.keys == 1 && longer.later == 0);
    assert_int_equal(hbst_get_usage(f->tree, &shorter), -EINVAL);
    assert_int_equal(hbst_get_usage(f->tree, NULL), -EINVAL);
    assert_int_equal(hbst_get_usage(NULL, &longer.known), -EINVAL);
}

#if RESIDENT_SIZE_IS_OURS
/* A thread that has ended leaves a few segments of its queue to the next. */
enum { KEPT_PER_WRITER = 48 << 10 };
static size_t most_writers;

/* Waits for the heap to give back what earlier tests left. */
static size_t settled_resident_bytes(const struct hbst *tree)
{
    AWAIT(usage_of(tree).heap_bytes < MB + most_writers * KEPT_PER_WRITER);
    return resident_bytes();
}
#else
#define settled_resident_bytes(tree) ((size_t)0)
#endif

TEST_ALL(what_a_stalled_reader_piles_up_is_shown_and_then_goes_back)
{
    enum { COUNT = SCALED(2000000) };
    struct stalled_reader reader;
    add(f->tree, 0);
    const size_t before = settled_resident_bytes(f->tree);
    stall_reader(&reader, f->tree);
    for (uint64_t i = 1; i <= COUNT; i++)
        REQUIRE(hbst_put(f->tree, 0, value_of(i), NULL) == 1);
    AWAIT(usage_of(f->tree).grace_period_ns > 0);
    const struct hbst_usage stalled = usage_of(f->tree);
    const size_t grown = resident_bytes() - before;
    linger();
    const uint64_t later = usage_of(f->tree).grace_period_ns;
    resume_reader(&reader);

    assert_int_equal(stalled.pending_values, COUNT);
    assert_true(later > stalled.grace_period_ns);
    assert_true(stalled.heap_bytes >= stalled.pending_bytes + stalled.queue_bytes);
    if (RESIDENT_SIZE_IS_OURS) {
        /* Up to a megabyte of the heap was resident before. */
        assert_in_range(stalled.pending_bytes + stalled.queue_bytes, grown * 3 / 4, grown + MB);
        AWAIT(resident_bytes() < before + (size_t)2 * MB);
    }
    assert_int_equal(released_after_barrier(f), COUNT);
}

#if RESIDENT_SIZE_IS_OURS
static void await_resident(size_t before, size_t allowance)
{
    AWAIT(resident_bytes() <= before + allowance);
}

/* The kernel would refill any such mapping within minutes. The soak waits for that. */
TEST(no_mapping_of_the_heap_is_left_to_the_kernel_to_make_huge)
{
    enum { COUNT = 2000000, RUN = 5000 };
    const size_t before = settled_resident_bytes(f->tree), marked = mappings_with_flag("hg");
    add_series(f->tree, 0, 1, COUNT);
    for (uint64_t first = 0; first < COUNT; first += RUN)
        assert_int_equal(hbst_remove_range(f->tree, first + RUN / 50, first + RUN - 1, NULL), 0);
    await_resident(before, 3 * stats_of(f->tree).bytes + (size_t)4 * MB);
    AWAIT(mappings_with_flag("hg") == marked);
    assert_true(mappings_with_flag("nh") > 0);
}

TEST_ALL(compacting_a_thinned_tree_gives_its_pages_back)
{
    const uint64_t count = f->options.shape == HBST_WIDE ? 3000000 : 1000000;
    const size_t before = settled_resident_bytes(f->tree);
    add_scrambled(f->tree, 0, count);
    for (uint64_t i = 0; i < count; i++)
        if (i % 20 != 0)
            take(f->tree, scramble(i));
    assert_int_equal(hbst_compact(f->tree), 0);
    await_resident(before, stats_of(f->tree).bytes * 3 / 2 + (size_t)8 * MB);
}

/* Blocks of addresses of every size, as the starts of IPv4 ranges are. */
static uint64_t skewed_key(uint64_t i)
{
    return (scramble(i / 64) >> 40 << 12) + (i % 64 << scramble(i / 512) % 7);
}

TEST_ALL(a_freshly_filled_tree_has_few_holes)
{
    enum { COUNT = 386000 };
    const size_t before = settled_resident_bytes(f->tree);
    for (uint64_t i = 0; i < COUNT; i++) {
        hbst_insert(f->tree, skewed_key(i * 7919 % COUNT), NULL, NULL);
        /* Strings are copied more often, so their holes depend on when the reclaimer runs. */
        if (f->options.key_type == HBST_KEYS_BYTES && i % 4096 == 0)
            assert_int_equal(hbst_barrier(f->tree), 0);
    }
    await_resident(before, stats_of(f->tree).bytes * 115 / 100 + (size_t)4 * MB);
}

TEST(a_large_tree_takes_a_handful_of_mappings)
{
    const size_t before = mappings_with_flag("");
    for (uint64_t key = 0; usage_of(f->tree).bytes < (size_t)150 << 20; key += 100000)
        add_series(f->tree, key * 100003, 100003, 100000);
    assert_in_range(mappings_with_flag(""), 0, before + 12);
    f->options.release = NULL;
    destroy_tree(f);
}

enum { WRITERS = 64, TREES = 10000 };
static struct hbst *small_trees[TREES];

static void write_to_each(size_t index, void *everyone)
{
    for (size_t i = 0; i < TREES; i++)
        REQUIRE(hbst_put(small_trees[i], 1, value_of(index), NULL) >= 0);
    pthread_barrier_wait(everyone); /* or a later thread could take over this one's seat */
}

TEST_ALL(many_writers_cost_a_small_tree_little)
{
    pthread_barrier_t everyone;
    pthread_barrier_init(&everyone, NULL, WRITERS);
    const size_t before = settled_resident_bytes(f->tree);
    for (size_t i = 0; i < TREES; i++)
        small_trees[i] = make_tree(f);
    run_threads(WRITERS, write_to_each, &everyone);
    most_writers = WRITERS;
    await_resident(before, (size_t)2000 * TREES);
    for (size_t i = 0; i < TREES; i++) {
        assert_int_equal(hbst_count(small_trees[i]), 1);
        assert_int_equal(hbst_destroy_later(small_trees[i]), 0);
    }
    assert_int_equal(released_after_barrier(f), WRITERS * TREES);
}

static size_t huge_bytes_of_a_large_tree(struct fixture *f, enum hbst_huge_pages huge_pages)
{
    static struct hbst_entry entries[2000000];
    madvise((void *)((uintptr_t)entries & -(uintptr_t)4096), sizeof entries, MADV_NOHUGEPAGE);
    for (size_t i = 0; i < LENGTH(entries); i++)
        entries[i] = entry_of(i);
    struct hbst_settings settings = HBST_SETTINGS_INIT;
    settings.huge_pages = huge_pages;
    settled_resident_bytes(f->tree);
    destroy_tree(f);
    assert_int_equal(hbst_configure(&settings), 0);
    remake_tree(f);
    const size_t before = huge_page_bytes();
    assert_int_equal(hbst_load(f->tree, entries, LENGTH(entries) / 2), 0);
    add_series(f->tree, LENGTH(entries), 1, LENGTH(entries));
    const size_t after = huge_page_bytes();
    remake_tree(f);
    return after > before ? after - before : 0;
}

TEST(huge_pages_can_be_turned_off)
{
    assert_int_equal(huge_bytes_of_a_large_tree(f, HBST_HUGE_PAGES_NEVER), 0);
    if (huge_bytes_of_a_large_tree(f, HBST_HUGE_PAGES_AUTO) == 0)
        print_message("# This system gave no huge pages even when they were allowed.\n");
}
#endif
