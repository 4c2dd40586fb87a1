/* SPDX-License-Identifier: MIT */
/* Neighbours, scans, walks and pops. */
#include "harness.h"
#include "step.h"

typedef bool neighbour_fn(const struct hbst *, uint64_t, struct hbst_entry *);

static uint64_t neighbour(neighbour_fn *find, const struct hbst *tree, uint64_t key)
{
    struct hbst_entry entry = {0, NULL};
    assert_true(find(tree, key, &entry));
    assert_ptr_equal(entry.value, value_of(entry.key));
    return entry.key;
}

TEST_ALL(an_empty_tree_has_nothing_in_order)
{
    atomic_size_t visits = 0;
    assert_false(hbst_first(f->tree, NULL) || hbst_last(f->tree, NULL));
    assert_false(hbst_floor(f->tree, UINT64_MAX, NULL) || hbst_ceiling(f->tree, 0, NULL));
    assert_int_equal(hbst_pop_first(f->tree, UINT64_MAX, NULL), -ENOENT);
    assert_int_equal(hbst_pop_last(f->tree, 0, NULL), -ENOENT);
    assert_int_equal(hbst_for_each(f->tree, 0, UINT64_MAX, count_visit, &visits), 0);
    assert_int_equal(visits, 0);
    assert_true(holds_exactly(f->tree, NULL, 0));
}

TEST_ALL(nothing_wraps_around_at_the_ends_of_the_key_space)
{
    static const uint64_t keys[] = {0, 1, BIT(63) - 1, BIT(63), UINT64_MAX};
    add_keys(f->tree, keys, LENGTH(keys));
    assert_false(hbst_higher(f->tree, UINT64_MAX, NULL));
    assert_false(hbst_lower(f->tree, 0, NULL));
    for (size_t i = 1; i < LENGTH(keys); i++) {
        assert_int_equal(neighbour(hbst_higher, f->tree, keys[i - 1]), keys[i]);
        assert_int_equal(neighbour(hbst_lower, f->tree, keys[i]), keys[i - 1]);
    }
    atomic_size_t visits = 0;
    assert_int_equal(hbst_for_each(f->tree, 0, UINT64_MAX, count_visit, &visits), 0);
    assert_int_equal(hbst_for_each_reverse(f->tree, 0, UINT64_MAX, count_visit, &visits), 0);
    assert_int_equal(visits, 2 * LENGTH(keys));
    assert_true(holds_exactly(f->tree, keys, LENGTH(keys)));
}

static void check_lookups_from(struct hbst *tree, struct model *model, uint64_t key)
{
    for (enum call call = CALL_FLOOR; call <= CALL_FOR_EACH_REVERSE; call++) {
        const bool down = call == CALL_SCAN_REVERSE || call == CALL_FOR_EACH_REVERSE;
        const struct step step = {call, down ? 0 : key, down ? key : UINT64_MAX, NULL, 3, false};
        const char *fault = step_check(tree, model, &step);
        if (fault)
            fail_msg("%s from %#jx: %s", call_name(call), (uintmax_t)key, fault);
    }
}

TEST_ALL(lookups_from_every_gap_agree_with_a_sorted_array)
{
    struct model model;
    model_init(&model, 0);
    for (uint64_t i = 0; i < 1500; i++) {
        const uint64_t key = BIT(10 + i % 5 * 12) + i * (1 + i % 5 * 7);
        add(f->tree, key);
        model_put(&model, key, value_of(key));
    }
    check_lookups_from(f->tree, &model, 0);
    check_lookups_from(f->tree, &model, UINT64_MAX);
    for (size_t i = 0; i < model.count; i++) {
        const uint64_t key = model.entries[i].key, before = i > 0 ? model.entries[i - 1].key : 0;
        const uint64_t starts[] = {before + (key - before) / 2, key - 1, key, key + 1};
        for (size_t j = 0; j < LENGTH(starts); j++)
            check_lookups_from(f->tree, &model, starts[j]);
    }
    model_destroy(&model);
}

TEST_ALL(scans_cross_a_removed_cluster)
{
    uint64_t left[400];
    for (size_t i = 0; i < LENGTH(left); i++)
        left[i] = i < 200 ? i : BIT(41) + i;
    add_series(f->tree, BIT(40), 1, 200);
    add_keys(f->tree, left, LENGTH(left));
    take_series(f->tree, BIT(40), 1, 200);
    assert_true(holds_exactly(f->tree, left, LENGTH(left)));
    assert_int_equal(neighbour(hbst_floor, f->tree, BIT(40) + 100), left[199]);
    assert_int_equal(neighbour(hbst_ceiling, f->tree, BIT(40) + 100), left[200]);
}

TEST_ALL(a_range_includes_both_ends)
{
    struct hbst_entry entries[9];
    add_series(f->tree, 1, 1, 9);
    assert_int_equal(hbst_scan(f->tree, 3, 5, entries, 9), 3);
    assert_true(entries[0].key == 3 && entries[2].key == 5);
    assert_int_equal(hbst_scan_reverse(f->tree, 3, 5, entries, 9), 3);
    assert_true(entries[0].key == 5 && entries[2].key == 3);
    assert_int_equal(hbst_scan(f->tree, 4, 4, entries, 9), 1);
}

TEST_ALL(a_range_with_its_ends_swapped_is_empty)
{
    struct hbst_entry entry;
    atomic_size_t visits = 0;
    size_t removed = 99;
    add_series(f->tree, 1, 1, 9);
    assert_int_equal(hbst_scan(f->tree, 5, 4, &entry, 1), 0);
    assert_int_equal(hbst_scan_reverse(f->tree, 5, 4, &entry, 1), 0);
    assert_int_equal(hbst_for_each(f->tree, 5, 4, count_visit, &visits), 0);
    assert_int_equal(hbst_for_each_reverse(f->tree, 5, 4, count_visit, &visits), 0);
    assert_int_equal(hbst_remove_range(f->tree, 5, 4, &removed), 0);
    assert_int_equal(visits + removed, 0);
}

TEST_ALL(a_scan_with_no_room_copies_nothing)
{
    add(f->tree, 1);
    assert_int_equal(hbst_scan(f->tree, 0, 9, NULL, 0), 0);
    assert_int_equal(hbst_scan_reverse(f->tree, 0, 9, NULL, 0), 0);
}

TEST_ALL(scans_page_through_a_tree)
{
    add_series(f->tree, 0, 5, 5000);
    struct hbst_entry page[37];
    uint64_t seen = 0, from = 0;
    for (size_t count; (count = hbst_scan(f->tree, from, UINT64_MAX, page, LENGTH(page))) > 0;) {
        for (size_t i = 0; i < count; i++)
            assert_int_equal(page[i].key, 5 * seen++);
        from = page[count - 1].key + 1;
    }
    assert_int_equal(seen, 5000);
}

TEST_ALL(paging_backwards_as_the_header_advises_ends_at_zero)
{
    add_series(f->tree, 0, 1, 10);
    struct hbst_entry page[5];
    size_t seen = 0;
    for (uint64_t high = 9;; high = page[LENGTH(page) - 1].key - 1) {
        const size_t count = hbst_scan_reverse(f->tree, 0, high, page, LENGTH(page));
        assert_in_range(seen += count, 1, 10);
        if (count < LENGTH(page) || page[count - 1].key == 0)
            break;
    }
    assert_int_equal(seen, 10);
}

TEST_ALL(a_range_is_counted_with_both_ends)
{
    add_series(f->tree, 0, 3, 2000);
    add(f->tree, UINT64_MAX);
    assert_int_equal(hbst_count_range(f->tree, 0, UINT64_MAX), 2001);
    assert_int_equal(hbst_count_range(f->tree, 3, 768), 256);
    assert_int_equal(hbst_count_range(f->tree, 4, 5), 0);
    assert_int_equal(hbst_count_range(f->tree, 9, 3), 0);
    assert_int_equal(hbst_count_range(f->tree, UINT64_MAX, UINT64_MAX), 1);
}

TEST_ALL(keys_come_back_where_pops_have_been)
{
    enum { COUNT = SCALED(100000), POPPED = COUNT / 3 };
    struct hbst_entry entry;
    add_series(f->tree, 0, 1, COUNT);
    for (uint64_t i = 0; i < POPPED; i++) {
        assert_true(hbst_pop_first(f->tree, UINT64_MAX, &entry) == 0 && entry.key == i);
        assert_true(hbst_pop_last(f->tree, 0, &entry) == 0 && entry.key == COUNT - 1 - i);
    }
    for (uint64_t back = 100; back < POPPED; back *= 2) {
        add_keys(f->tree, KEYS(POPPED - back, COUNT - POPPED + back));
        assert_true(hbst_first(f->tree, &entry) && entry.key == POPPED - back);
        assert_true(hbst_last(f->tree, &entry) && entry.key == COUNT - POPPED + back);
    }
}

static int stop_at_five(uint64_t key, void *value, void *visits)
{
    count_visit(key, value, visits);
    return key == 5 ? -42 : 0;
}

TEST_ALL(a_visit_stops_the_walk_with_its_result)
{
    atomic_size_t up = 0, down = 0;
    add_series(f->tree, 0, 1, 100);
    assert_int_equal(hbst_for_each(f->tree, 0, UINT64_MAX, stop_at_five, &up), -42);
    assert_int_equal(hbst_for_each_reverse(f->tree, 0, UINT64_MAX, stop_at_five, &down), -42);
    assert_int_equal(up, 6);
    assert_int_equal(down, 95);
}

/* A walk whose visits change the tree. */
struct meddler {
    struct hbst *tree;
    uint64_t next; /* the key that the next visit must get */
    uint64_t step; /* 1 or -1: the walk's direction */
};

static int remove_own_and_next(uint64_t key, void *value, void *context)
{
    struct meddler *meddler = context;
    REQUIRE(key == meddler->next && value == value_of(key));
    take_series(meddler->tree, key, meddler->step, 2);
    meddler->next += 2 * meddler->step;
    return 0;
}

TEST_ALL(a_visit_never_gets_a_key_that_it_removed)
{
    add_series(f->tree, 0, 1, 4000);
    struct meddler up = {f->tree, 0, 1}, down = {f->tree, 3999, UINT64_MAX};
    assert_int_equal(hbst_for_each(f->tree, 0, 1999, remove_own_and_next, &up), 0);
    assert_int_equal(hbst_for_each_reverse(f->tree, 0, 3999, remove_own_and_next, &down), 0);
    assert_int_equal(hbst_count(f->tree), 0);
}

static int replace_next(uint64_t key, void *value, void *context)
{
    struct meddler *meddler = context;
    REQUIRE(key == meddler->next++ && value == (key == 0 ? value_of(0) : meddler));
    REQUIRE(hbst_put(meddler->tree, key + 1, meddler, NULL) == 1);
    return 0;
}

TEST_ALL(a_visit_never_gets_a_value_that_it_replaced)
{
    add_series(f->tree, 0, 1, 1001);
    struct meddler meddler = {f->tree, 0, 1};
    assert_int_equal(hbst_for_each(f->tree, 0, 999, replace_next, &meddler), 0);
    assert_int_equal(meddler.next, 1000);
}

/* Takes away the cluster just walked, so that what is ahead moves up, and adds a key behind. */
static int collapse_behind(uint64_t key, void *value, void *context)
{
    struct meddler *meddler = context;
    REQUIRE(key == meddler->next && value == value_of(key));
    meddler->next = key == 139 ? 1000 : key + 1;
    if (key == 139) {
        take_series(meddler->tree, 100, 1, 40);
        REQUIRE(hbst_compact(meddler->tree) == 0);
        add(meddler->tree, 3);
    }
    return 0;
}

TEST_ALL(a_walk_never_goes_back_after_a_collapse)
{
    add_series(f->tree, 100, 1, 40);
    add_series(f->tree, 1000, 1, 20);
    struct meddler meddler = {f->tree, 100, 1};
    assert_int_equal(hbst_for_each(f->tree, 0, UINT64_MAX, collapse_behind, &meddler), 0);
    assert_int_equal(meddler.next, 1020);
    assert_int_equal(neighbour(hbst_ceiling, f->tree, 4), 1000);
}

TEST_ALL(pops_take_keys_in_order_from_both_ends)
{
    add_series(f->tree, 0, 3, 2000);
    for (uint64_t i = 0; i < 1000; i++) {
        struct hbst_entry first, last;
        assert_int_equal(hbst_pop_first(f->tree, UINT64_MAX, &first), 0);
        assert_int_equal(hbst_pop_last(f->tree, 0, &last), 0);
        assert_true(first.key == 3 * i && first.value == value_of(first.key));
        assert_true(last.key == 3 * (1999 - i) && last.value == value_of(last.key));
    }
    assert_int_equal(hbst_count(f->tree), 0);
}

TEST_ALL(a_pop_reaches_its_limit_and_no_further)
{
    add_keys(f->tree, KEYS(10, 20, 30));
    assert_int_equal(hbst_pop_first(f->tree, 9, NULL), -ENOENT);
    assert_int_equal(hbst_pop_last(f->tree, 31, NULL), -ENOENT);
    assert_int_equal(hbst_pop_first(f->tree, 10, NULL), 0);
    assert_int_equal(hbst_pop_last(f->tree, 30, NULL), 0);
    assert_true(holds_exactly(f->tree, KEYS(20)));
}

enum { MANY = SCALED(1000000) };

static void *find_the_survivor(void *tree)
{
    struct hbst_entry first;
    REQUIRE(hbst_first(tree, &first) && first.key == MANY - 1);
    REQUIRE(holds_exactly(tree, KEYS(MANY - 1)));
    return NULL;
}

/* Raised to the least that the platform allows, and under a sanitizer to what its frames need. */
static void run_on_stack(size_t kib, void *(*function)(void *), void *argument)
{
    const size_t wanted = (SANITIZED ? 1024 : kib) * 1024, least = (size_t)PTHREAD_STACK_MIN;
    pthread_attr_t attributes;
    pthread_t thread;
    assert_int_equal(pthread_attr_init(&attributes), 0);
    assert_int_equal(pthread_attr_setstacksize(&attributes, wanted > least ? wanted : least), 0);
    assert_int_equal(pthread_create(&thread, &attributes, function, argument), 0);
    join_thread(thread);
    pthread_attr_destroy(&attributes);
}

TEST(the_last_of_a_million_keys_is_found_on_a_small_stack)
{
    add_series(f->tree, 0, 1, MANY);
    take_series(f->tree, 0, 1, MANY - 1);
    run_on_stack(64, find_the_survivor, f->tree);
    assert_in_range(stats_of(f->tree).nodes, 1, 100);
}

/* Enough keys beside each power of two that the wide shape too needs a node for most bits. */
static void *use_the_deepest_path(void *tree)
{
    for (unsigned bit = 64; bit-- > 0;)
        add(tree, BIT(bit));
    add(tree, 0);
    for (unsigned bit = 7; bit < 64; bit++)
        add_series(tree, BIT(bit) + 1, 1, 40);
    atomic_size_t visits = 0;
    REQUIRE(hbst_for_each(tree, 0, UINT64_MAX, count_visit, &visits) == 0);
    REQUIRE(hbst_for_each_reverse(tree, 0, UINT64_MAX, count_visit, &visits) == 0);
    REQUIRE(visits == 2 * hbst_count(tree) && hbst_verify(tree) == 0);
    for (unsigned bit = 64; bit-- > 0;)
        take(tree, BIT(bit));
    REQUIRE(hbst_compact(tree) == 0 && holds(tree, 0) && hbst_verify(tree) == 0);
    REQUIRE(hbst_remove_range(tree, 0, UINT64_MAX, NULL) == 0 && hbst_count(tree) == 0);
    return NULL;
}

TEST(a_path_through_every_bit_fits_a_small_stack)
{
    f->options.key_bits = 64;
    remake_tree(f);
    run_on_stack(64, use_the_deepest_path, f->tree);
}

static void *find_the_ends(void *tree)
{
    struct hbst_entry entry;
    REQUIRE(hbst_first(tree, &entry) && entry.key == BIT(6));
    REQUIRE(hbst_floor(tree, BIT(7) - 1, &entry) && entry.key == BIT(6) + 47);
    REQUIRE(hbst_scan(tree, 0, UINT64_MAX, &entry, 1) == 1 && entry.key == BIT(6));
    return NULL;
}

TEST(neighbours_in_the_deepest_tree_fit_the_least_stack)
{
    for (unsigned bit = 63; bit >= 6; bit--)
        add_series(f->tree, BIT(bit), 1, 48);
    run_on_stack(16, find_the_ends, f->tree);
}
