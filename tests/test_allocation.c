/* SPDX-License-Identifier: MIT */
/* The custom allocator, failed allocations and the memory limit. */
#include "harness.h"
#include "step.h"

enum { FOR_GOOD = 1 << 30, LIMIT = 64 * 1024 };

TEST_ALL(every_node_comes_from_the_allocator_and_goes_back)
{
    use_heap(f);
    const size_t empty = f->heap.bytes;
    add_scrambled(f->tree, 0, 5000);
    for (uint64_t i = 0; i < 5000; i += 3)
        take(f->tree, scramble(i));
    assert_int_equal(hbst_barrier(f->tree), 0);
    assert_int_equal(f->heap.bytes - empty, stats_of(f->tree).bytes);
    destroy_tree(f);
    assert_int_equal(f->heap.bytes, 0);
}

TEST_ALL(the_allocator_is_copied)
{
    use_heap(f);
    f->heap.allocator = (struct hbst_allocator){NULL, NULL, NULL};
    add(f->tree, 1);
    assert_true(f->heap.bytes > 0);
}

TEST_ALL(lookups_allocate_nothing)
{
    use_heap(f);
    add_series(f->tree, 0, 1, 100);
    heap_fail(&f->heap, 0, FOR_GOOD);
    assert_true(holds(f->tree, 50) && hbst_floor(f->tree, 500, NULL));
    assert_int_equal(stats_of(f->tree).keys, 100);
    assert_false(heap_recover(&f->heap));
}

/* Not mapped, so that touching it would crash. */
static void *allocate_too_high(size_t size, size_t alignment, void *outstanding)
{
    (void)alignment;
    *(atomic_size_t *)outstanding += size;
    return (void *)BIT(48);
}

static void take_back_too_high(void *block, size_t size, void *outstanding)
{
    REQUIRE(block == (void *)BIT(48));
    *(atomic_size_t *)outstanding -= size;
}

TEST_ALL(a_block_beyond_48_bits_is_handed_back_untouched)
{
    static atomic_size_t outstanding;
    f->options.allocator =
        &(struct hbst_allocator){allocate_too_high, take_back_too_high, &outstanding};
    remake_tree(f);
    assert_int_equal(hbst_insert(f->tree, 1, NULL, NULL), -ENOMEM);
    assert_int_equal(hbst_load(f->tree, &(struct hbst_entry){1, NULL}, 1), -ENOMEM);
    assert_int_equal(outstanding, 0);
    assert_int_equal(hbst_count(f->tree), 0);
}

/* Makes an update, and applies to the model just what the tree acknowledged. */
static int update(struct hbst *tree, struct model *model, enum call call, uint64_t key, void *value)
{
    const struct hbst_entry *present = model_find(model, key);
    struct hbst_entry entry = {key, present ? present->value : NULL};
    const int result = call == CALL_INSERT       ? hbst_insert(tree, key, value, NULL)
                       : call == CALL_PUT        ? hbst_put(tree, key, value, NULL)
                       : call == CALL_REPLACE_IF ? hbst_replace_if(tree, key, &entry.value, value)
                       : call == CALL_REMOVE     ? hbst_remove(tree, key, NULL)
                       : call == CALL_REMOVE_IF  ? hbst_remove_if(tree, key, &entry.value)
                       : call == CALL_POP_FIRST  ? hbst_pop_first(tree, UINT64_MAX, &entry)
                                                 : hbst_pop_last(tree, 0, &entry);
    if (result >= 0 && (call == CALL_INSERT || call == CALL_PUT || call == CALL_REPLACE_IF))
        model_put(model, key, value);
    else if (result >= 0)
        assert_int_equal(model_remove(model, entry.key, entry.key), 1);
    return result;
}

static void assert_matches(const struct hbst *tree, const struct model *model)
{
    const char *fault = step_check_contents(tree, model);
    if (fault)
        fail_msg("%s", fault);
}

/* A call that failed for lack of memory has changed nothing, and works once there is some. */
static void update_or_retry(struct fixture *f, struct model *model, enum call call, uint64_t key)
{
    void *value = value_of(key + call);
    int result = update(f->tree, model, call, key, value);
    if (result == -ENOMEM) {
        assert_true(heap_recover(&f->heap));
        assert_matches(f->tree, model);
        result = update(f->tree, model, call, key, value);
    }
    assert_true(result >= 0);
}

/* Half dense and half scattered, for splits, widening and skipped prefixes. */
static uint64_t mixed_key(uint64_t i)
{
    return i % 2 == 0 ? i : scramble(i) >> i % 7 * 8 | BIT(12);
}

static void grow_and_shrink(struct fixture *f, struct model *model)
{
    /* The cost is quadratic in allocations, of which the other kinds make more per key. */
    const uint64_t count = (f->options.shape == HBST_BINARY          ? 40U
                            : f->options.key_type == HBST_KEYS_BYTES ? 120U
                                                                     : 240U) /
                           (SANITIZED ? 2U : 1U);
    for (uint64_t i = 0; i < count; i++)
        update_or_retry(f, model, CALL_INSERT, mixed_key(i));
    for (uint64_t i = 0; i < count / 4; i++) {
        update_or_retry(f, model, i % 2 == 0 ? CALL_PUT : CALL_REPLACE_IF, mixed_key(i));
        update_or_retry(f, model, i % 2 == 0 ? CALL_REMOVE : CALL_REMOVE_IF, mixed_key(i));
        update_or_retry(f, model, CALL_PUT, mixed_key(count + i));
    }
    while (model->count > 2)
        update_or_retry(f, model, model->count % 2 == 0 ? CALL_POP_FIRST : CALL_POP_LAST, 0);
}

typedef void scenario_fn(struct fixture *f, struct model *model);

/* Runs the scenario once for each allocation that it makes, failing count from that one on. */
static void fail_each_allocation(struct fixture *f, size_t count, scenario_fn *prepare,
                                 scenario_fn *scenario)
{
    size_t skip = 0;
    for (bool failed = true; failed; skip++) {
        struct model model;
        model_init(&model, 0);
        use_heap(f);
        if (prepare)
            prepare(f, &model);
        heap_fail(&f->heap, skip, count);
        scenario(f, &model);
        failed = heap_recover(&f->heap);
        assert_matches(f->tree, &model);
        update_or_retry(f, &model, CALL_PUT, 1);
        destroy_tree(f);
        model_destroy(&model);
        assert_int_equal(f->heap.bytes, 0);
        assert_int_equal(f->released, model.dropped);
        assert_int_equal(f->released_sum, model.dropped_sum);
    }
    assert_true(skip > 1);
}

TEST_ALL(updates_survive_any_one_allocation_failing)
{
    fail_each_allocation(f, 1, NULL, grow_and_shrink);
}

TEST_ALL(updates_survive_memory_running_out_at_any_point)
{
    fail_each_allocation(f, FOR_GOOD, NULL, grow_and_shrink);
}

static void load(struct fixture *f, struct model *model)
{
    struct hbst_entry entries[200];
    for (size_t i = 0; i < LENGTH(entries); i++)
        entries[i] = entry_of(mixed_key(i));
    const int result = hbst_load(f->tree, entries, LENGTH(entries));
    assert_true(result == 0 || result == -ENOMEM);
    for (size_t i = 0; i < LENGTH(entries) && result == 0; i++)
        model_put(model, entries[i].key, entries[i].value);
}

TEST_ALL(load_takes_all_or_nothing_when_any_allocation_fails)
{
    fail_each_allocation(f, 1, NULL, load);
}

static void load_and_thin_out(struct fixture *f, struct model *model)
{
    load(f, model);
    for (uint64_t i = 0; i < 200; i += 3)
        update_or_retry(f, model, CALL_REMOVE, mixed_key(i));
}

static void compact(struct fixture *f, struct model *model)
{
    (void)model;
    const int result = hbst_compact(f->tree);
    assert_true(result == -ENOMEM || (result == 0 && stats_of(f->tree).tombstones == 0));
}

TEST_ALL(compact_keeps_every_entry_when_any_allocation_fails)
{
    fail_each_allocation(f, 1, load_and_thin_out, compact);
    fail_each_allocation(f, FOR_GOOD, load_and_thin_out, compact);
}

static void remove_range(struct fixture *f, struct model *model)
{
    size_t removed = SIZE_MAX;
    const int result = hbst_remove_range(f->tree, 0, UINT64_MAX - 1, &removed);
    assert_true(result == -ENOMEM || (result == 0 && removed == model->count));
    for (size_t i = model->count; i-- > 0;)
        if (!hbst_get(f->tree, model->entries[i].key, NULL))
            removed -= model_remove(model, model->entries[i].key, model->entries[i].key);
    assert_int_equal(removed, 0);
}

TEST_ALL(remove_range_counts_what_it_removed_when_memory_runs_out)
{
    fail_each_allocation(f, FOR_GOOD, load, remove_range);
}

TEST_ALL(a_tree_that_has_exhausted_its_allocator_can_be_emptied)
{
    use_heap(f);
    f->heap.capacity = LIMIT;
    /* Each barrier frees some retired nodes, so it takes a few rounds to use the last byte. */
    for (uint64_t key = 0, round = 0; round < 20; round++) {
        while (hbst_insert(f->tree, key, NULL, NULL) == 0)
            key++;
        assert_int_equal(hbst_barrier(f->tree), 0);
    }
    while (hbst_count(f->tree) > 0)
        if (hbst_pop_first(f->tree, UINT64_MAX, NULL) != 0) {
            assert_int_equal(hbst_barrier(f->tree), 0);
            assert_int_equal(hbst_pop_first(f->tree, UINT64_MAX, NULL), 0);
        }
}

TEST_ALL(a_key_refused_where_pops_have_been_does_not_keep_memory_from_coming_back)
{
    enum { COUNT = 50000 };
    use_heap(f);
    add_series(f->tree, 0, 1, COUNT);
    for (size_t i = 0; i < COUNT / 6; i++)
        assert_int_equal(hbst_pop_first(f->tree, UINT64_MAX, NULL), 0);
    assert_int_equal(hbst_barrier(f->tree), 0);
    f->heap.capacity = f->heap.bytes;
    assert_int_equal(hbst_insert(f->tree, COUNT / 8, NULL, NULL), -ENOMEM);
    while (hbst_count(f->tree) > COUNT / 50)
        if (hbst_pop_first(f->tree, UINT64_MAX, NULL) != 0 || hbst_count(f->tree) % 1000 == 0)
            assert_int_equal(hbst_barrier(f->tree), 0);
    assert_in_range(stats_of(f->tree).bytes, 1, f->heap.capacity / 10);
}

/* A fan is the only node of over a kilobyte. */
static void *count_fans(size_t size, size_t alignment, void *fans)
{
    *(atomic_size_t *)fans += size > 1024;
    return aligned_alloc(alignment, size);
}

static void free_block(void *block, size_t size, void *fans)
{
    (void)size, (void)fans;
    free(block);
}

TEST_ON(KIND_WIDE, a_stack_at_the_edge_of_a_bucket_seldom_has_its_fan_copied)
{
    enum { COUNT = 40000, ROUNDS = 2000 };
    static atomic_size_t fans;
    f->options.allocator = &(struct hbst_allocator){count_fans, free_block, &fans};
    remake_tree(f);
    add_series(f->tree, 0, 1, COUNT);
    fans = 0;
    for (size_t i = 0; i < ROUNDS; i++) {
        assert_int_equal(hbst_pop_last(f->tree, 0, NULL), 0);
        add_series(f->tree, COUNT - 1, 1, 2);
        assert_int_equal(hbst_pop_last(f->tree, 0, NULL), 0);
    }
    assert_in_range(fans, 0, ROUNDS / 10);
    destroy_tree(f);
}

/* Where the memory runs out decides which reshaping fails halfway, so try many places. */
TEST_ON(KIND_WIDE, a_failed_reshaping_never_keeps_a_tree_from_being_emptied)
{
    for (uint64_t seed = 0; seed < SCALED(3000); seed++) {
        use_heap(f);
        f->heap.capacity = 3000 + scramble(seed) % 6000;
        for (uint64_t i = 0, round = 0; round < 4; round++) {
            for (unsigned refusals = 0; refusals < 200; i++)
                refusals +=
                    hbst_insert(f->tree, seed % 2 ? i : scramble(seed << 32 | i), NULL, NULL) != 0;
            assert_int_equal(hbst_barrier(f->tree), 0);
        }
        for (unsigned refusals = 0; hbst_count(f->tree) > 0;) {
            refusals = hbst_pop_first(f->tree, UINT64_MAX, NULL) == 0 ? 0 : refusals + 1;
            assert_true(refusals == 0 || (refusals < 5 && hbst_barrier(f->tree) == 0));
        }
    }
}

/* Returns how many keys went in. */
static size_t fill_to_the_limit(struct fixture *f)
{
    f->options.memory_limit = LIMIT;
    remake_tree(f);
    size_t count = 0;
    int result;
    while ((result = hbst_insert(f->tree, scramble(count), value_of(scramble(count)), NULL)) == 0)
        assert_true(++count < LIMIT);
    assert_int_equal(result, -ENOMEM);
    return count;
}

TEST_ALL(the_limit_refuses_a_new_key_once_it_is_reached)
{
    const size_t count = fill_to_the_limit(f);
    assert_int_equal(hbst_put(f->tree, scramble(count), NULL, NULL), -ENOMEM);
    assert_false(hbst_get(f->tree, scramble(count), NULL));
    assert_int_equal(hbst_count(f->tree), count);
    assert_in_range(stats_of(f->tree).bytes, LIMIT - LIMIT / 16, LIMIT + LIMIT / 16);
    assert_int_equal(released_after_barrier(f), 0);
}

TEST_ALL(the_limit_refuses_only_new_keys)
{
    const size_t count = fill_to_the_limit(f);
    for (size_t i = 0; i < count; i++) {
        void *expected = NULL;
        assert_int_equal(hbst_insert(f->tree, scramble(i), NULL, NULL), -EEXIST);
        assert_int_equal(hbst_put(f->tree, scramble(i), NULL, NULL), 1);
        assert_int_equal(hbst_replace_if(f->tree, scramble(i), &expected, f), 0);
    }
    assert_int_equal(hbst_compact(f->tree), 0);
    assert_int_equal(hbst_remove(f->tree, scramble(1), NULL), 0);
    assert_int_equal(hbst_pop_first(f->tree, UINT64_MAX, NULL), 0);
}

TEST_ALL(the_limit_does_not_count_nodes_that_await_a_grace_period)
{
    const size_t count = fill_to_the_limit(f);
    struct stalled_reader reader;
    stall_reader(&reader, f->tree);
    for (unsigned round = 0; round < 4; round++) {
        REQUIRE(hbst_remove_range(f->tree, 0, UINT64_MAX, NULL) == 0);
        add_scrambled(f->tree, 0, count / 2);
    }
    const size_t pending = stats_of(f->tree).pending_bytes;
    resume_reader(&reader);
    assert_true(pending > LIMIT);
}

TEST_ALL(a_load_past_the_limit_is_refused_whole)
{
    static struct hbst_entry entries[LIMIT / 8];
    for (size_t i = 0; i < LENGTH(entries); i++)
        entries[i] = entry_of(scramble(i));
    f->options.memory_limit = LIMIT;
    remake_tree(f);
    assert_int_equal(hbst_load(f->tree, entries, LENGTH(entries)), -ENOMEM);
    assert_int_equal(stats_of(f->tree).bytes, 0);
    assert_int_equal(hbst_load(f->tree, entries, 100), 0);
}

TEST_ALL(a_load_far_past_the_limit_gives_up_early)
{
    static struct hbst_entry entries[LIMIT];
    for (size_t i = 0; i < LENGTH(entries); i++)
        entries[i] = entry_of(i);
    f->options.memory_limit = LIMIT;
    use_heap(f);
    assert_int_equal(hbst_load(f->tree, entries, LENGTH(entries)), -ENOMEM);
    const size_t refused = f->heap.requests;
    f->options.memory_limit = 0;
    use_heap(f);
    assert_int_equal(hbst_load(f->tree, entries, LENGTH(entries)), 0);
    assert_true(refused < stats_of(f->tree).nodes / 4);
}

TEST_ON(KIND_WIDE, a_cache_that_lives_at_its_limit_stays_shallow)
{
    f->options.memory_limit = (size_t)1 << 20;
    remake_tree(f);
    for (uint64_t key = 0; key < 300000; key++)
        while (hbst_insert(f->tree, key, NULL, NULL) != 0)
            assert_int_equal(hbst_pop_first(f->tree, UINT64_MAX, NULL), 0);
    assert_in_range(stats_of(f->tree).height, 2, 7);
}
