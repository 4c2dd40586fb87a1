/* SPDX-License-Identifier: MIT */
/* One writer stops at each of its allocations in turn, while another updates the same keys. */
#include "harness.h"

enum { COUNT = 80 };

struct scene {
    struct hbst *tree;
    void (*paused)(struct scene *);
    atomic_bool finished;
    atomic_size_t wins;
};

typedef void part_fn(struct scene *);

static void *play(void *argument)
{
    struct scene *scene = argument;
    scene->paused(scene);
    scene->finished = true;
    return NULL;
}

/* That meanwhile returns at all shows that the paused writer holds up no other. */
static void pause_at_each_allocation(struct fixture *f, size_t keys, part_fn *paused,
                                     part_fn *meanwhile, part_fn *check)
{
    size_t skip = 0;
    for (bool reached = true; reached; skip++) {
        use_heap(f);
        add_series(f->tree, 0, 2, keys);
        struct scene scene = {.tree = f->tree, .paused = paused};
        f->heap.pause_at = f->heap.requests + skip;
        const pthread_t thread = start_thread(play, &scene);
        AWAIT(f->heap.paused || scene.finished);
        reached = f->heap.paused;
        f->heap.pause_at = SIZE_MAX;
        meanwhile(&scene);
        f->heap.paused = false;
        join_thread(thread);
        assert_int_equal(hbst_verify(f->tree), 0);
        check(&scene);
    }
    assert_true(skip > 1);
}

static void insert_odd_keys(struct scene *scene)
{
    for (uint64_t i = 0; i < COUNT; i++)
        scene->wins += hbst_insert(scene->tree, 2 * i + 1, value_of(2 * i + 1), NULL) == 0;
}

static void remove_even_keys(struct scene *scene)
{
    take_series(scene->tree, 0, 2, COUNT);
    REQUIRE(hbst_compact(scene->tree) == 0);
}

static void check_each_odd_key_went_in_once(struct scene *scene)
{
    uint64_t keys[COUNT];
    for (size_t i = 0; i < COUNT; i++)
        keys[i] = 2 * i + 1;
    assert_true(holds_exactly(scene->tree, keys, COUNT));
    assert_int_equal(scene->wins, COUNT);
}

TEST_ALL(two_inserts_of_one_key_have_one_winner)
{
    pause_at_each_allocation(f, 0, insert_odd_keys, insert_odd_keys,
                             check_each_odd_key_went_in_once);
}

TEST_ALL(an_insert_survives_the_unlinking_of_the_nodes_above_it)
{
    pause_at_each_allocation(f, COUNT, insert_odd_keys, remove_even_keys,
                             check_each_odd_key_went_in_once);
}

TEST_ALL(inserts_go_on_under_a_node_that_is_being_unlinked)
{
    pause_at_each_allocation(f, COUNT, remove_even_keys, insert_odd_keys,
                             check_each_odd_key_went_in_once);
}

static void load_even_keys(struct scene *scene)
{
    struct hbst_entry entries[COUNT];
    for (size_t i = 0; i < COUNT; i++)
        entries[i] = entry_of(2 * i);
    const int result = hbst_load(scene->tree, entries, COUNT);
    REQUIRE(result == 0 || result == -ENOTEMPTY);
    scene->wins += result == 0;
}

static void insert_one(struct scene *scene)
{
    const size_t count = stats_of(scene->tree).keys;
    REQUIRE(count == 0 || count == COUNT); /* a load appears all at once */
    add(scene->tree, 1);
}

static void check_nothing_is_lost(struct scene *scene)
{
    assert_true(holds(scene->tree, 1));
    assert_int_equal(stats_of(scene->tree).keys, 1 + scene->wins * COUNT);
}

TEST_ALL(a_load_and_an_insert_lose_nothing)
{
    pause_at_each_allocation(f, 0, load_even_keys, insert_one, check_nothing_is_lost);
    pause_at_each_allocation(f, 0, insert_one, load_even_keys, check_nothing_is_lost);
}

static void check_one_load_won(struct scene *scene)
{
    assert_int_equal(scene->wins, 1);
    assert_int_equal(hbst_count(scene->tree), COUNT);
}

TEST_ALL(two_loads_have_one_winner)
{
    pause_at_each_allocation(f, 0, load_even_keys, load_even_keys, check_one_load_won);
}
