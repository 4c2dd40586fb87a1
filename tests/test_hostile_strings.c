/* SPDX-License-Identifier: MIT */
/* Byte strings that are chosen to hurt cost memory in proportion to their bytes, and no stack. */
#include "harness.h"

enum { COUNT = SANITIZED ? 2500 : 4000, STRIDE = 1009, SHARED = 60000, STACK = 128 << 10 };

struct family {
    size_t (*spell)(uint8_t *key, size_t number);
    size_t count;
    struct hbst *tree;
};

static size_t differing_in_length(uint8_t *key, size_t number)
{
    memset(key, 0, number);
    return number;
}

static size_t sharing_most(uint8_t *key, size_t number)
{
    memset(key, 'x', SHARED);
    memcpy(key + SHARED, &number, sizeof number);
    return SHARED + sizeof number;
}

static size_t leaving_at_the_last_byte(uint8_t *key, size_t number)
{
    memset(key, 'a', number);
    key[number] = 'b';
    return number + 1;
}

/* No two forks share a comb, so the tree is as high as it has keys. */
static size_t leaving_far_apart(uint8_t *key, size_t number)
{
    return leaving_at_the_last_byte(key, 65 * number);
}

static int count_string(const void *key, size_t size, void *value, void *count)
{
    (void)key, (void)size, (void)value;
    ++*(size_t *)count;
    return 0;
}

static void use_every_call(const struct family *family, uint8_t *key)
{
    struct hbst *tree = family->tree;
    size_t visits = 0, steps = 0;
    REQUIRE(hbst_bytes_for_each(tree, NULL, count_string, &visits) == 0);
    REQUIRE(hbst_bytes_for_each_reverse(tree, NULL, count_string, &visits) == 0);
    struct hbst_bytes_entry entry = {.key = key, .capacity = HBST_MAX_KEY_SIZE};
    for (bool found = hbst_bytes_last(tree, NULL, &entry); found; steps++)
        found = hbst_bytes_lower(tree, key, entry.size, &entry);
    REQUIRE(visits == 2 * family->count && steps == family->count);
    for (size_t i = 0; i < family->count; i += 7) {
        size_t size = family->spell(key, i), matched = 0;
        void *value = NULL;
        key[size] = 0xff;
        REQUIRE(hbst_bytes_longest_prefix(tree, key, size + 1, &matched, &value));
        REQUIRE(matched == size && value == (void *)i);
    }
    FILE *nowhere = fopen("/dev/null", "we");
    REQUIRE(hbst_write_dot(tree, nowhere) == 0 && fclose(nowhere) == 0);
    REQUIRE(hbst_compact(tree) == 0 && hbst_verify(tree) == 0);
}

static void fill(const struct family *family, size_t first, size_t stride, uint8_t *key)
{
    size_t bytes = 0;
    for (size_t i = 0; i < family->count; i++) {
        const size_t number = (first + i * stride) % family->count;
        const size_t size = family->spell(key, number);
        REQUIRE(hbst_bytes_insert(family->tree, key, size, (void *)number, NULL) == 0);
        bytes += size;
    }
    const struct hbst_stats stats = stats_of(family->tree);
    REQUIRE(stats.bytes <= bytes + 400 * family->count);
    REQUIRE(stats.height <= 10 + family->count / 8 || family->spell == leaving_far_apart);
}

static void *live_through(void *argument)
{
    static uint8_t key[HBST_MAX_KEY_SIZE + 1];
    const struct family *family = argument;
    fill(family, 0, 1, key);
    use_every_call(family, key);
    while (hbst_bytes_pop_first(family->tree, NULL, NULL) == 0)
        continue;
    REQUIRE(stats_of(family->tree).nodes == 0);
    fill(family, family->count - 1, family->count - 1, key);
    REQUIRE(hbst_bytes_remove_range(family->tree, NULL, NULL) == 0);
    REQUIRE(stats_of(family->tree).nodes == 0);
    fill(family, 0, STRIDE, key);
    REQUIRE(hbst_verify(family->tree) == 0 && hbst_destroy(family->tree) == 0);
    return NULL;
}

static void run_on_a_small_stack(struct fixture *f, struct family family)
{
    pthread_attr_t small;
    pthread_t thread;
    family.tree = make_tree(f);
    assert_int_equal(pthread_attr_init(&small), 0);
    assert_int_equal(pthread_attr_setstacksize(&small, SANITIZED ? 16 * STACK : STACK), 0);
    assert_int_equal(pthread_create(&thread, &small, live_through, &family), 0);
    join_thread(thread);
    pthread_attr_destroy(&small);
    assert_int_equal(released_after_barrier(f), 3 * family.count);
}

TEST_ON(KIND_BYTES, keys_that_differ_only_in_length)
{
    run_on_a_small_stack(f, (struct family){.spell = differing_in_length, .count = SCALED(COUNT)});
}

TEST_ON(KIND_BYTES, keys_that_share_sixty_thousand_bytes)
{
    run_on_a_small_stack(f, (struct family){.spell = sharing_most, .count = SCALED(COUNT / 2)});
}

TEST_ON(KIND_BYTES, keys_that_each_leave_the_one_before_at_its_last_byte)
{
    run_on_a_small_stack(
        f, (struct family){.spell = leaving_at_the_last_byte, .count = SCALED(COUNT)});
}

TEST_ON(KIND_BYTES, keys_that_leave_each_other_far_apart)
{
    run_on_a_small_stack(
        f, (struct family){.spell = leaving_far_apart, .count = SANITIZED ? 150 : 1000});
}

TEST_ON(KIND_BYTES, a_window_of_rising_keys_stays_small)
{
    enum { WINDOW = 1000, KEYS = SCALED(SCALED(2000000)) };
    char key[64];
    for (size_t i = 0; i < KEYS; i++) {
        const int size = snprintf(key, sizeof key, "event:%012zu:tenant:%zu", i, i % 7);
        REQUIRE(hbst_bytes_insert(f->tree, key, (size_t)size, NULL, NULL) == 0);
        REQUIRE(i < WINDOW || hbst_bytes_pop_first(f->tree, NULL, NULL) == 0);
        if (i % 997 == 0)
            assert_in_range(stats_of(f->tree).bytes, 0, 100 * 1000);
    }
}

static uint8_t long_key[HBST_MAX_KEY_SIZE];

TEST_ON(KIND_BYTES, removed_long_keys_do_not_stay_among_short_ones)
{
    enum { GROUPS = 500, LONG = 4000 };
    for (int step = 0; step < 4; step++) {
        for (size_t group = 0; group < GROUPS; group++) {
            memcpy(long_key, (uint8_t[]){(uint8_t)(group >> 8), (uint8_t)group, step % 3 & 3}, 3);
            const size_t size = step % 3 == 0 ? LONG : 3;
            REQUIRE((step < 3 ? hbst_bytes_insert(f->tree, long_key, size, NULL, NULL)
                              : hbst_bytes_remove(f->tree, long_key, size, NULL)) == 0);
        }
    }
    assert_in_range(stats_of(f->tree).bytes, 0, 2 * GROUPS * 200);
}

TEST_ON(KIND_BYTES, a_short_key_comes_and_goes_with_no_copy_of_a_long_neighbour)
{
    use_heap(f);
    assert_int_equal(hbst_bytes_insert(f->tree, long_key, sizeof long_key, NULL, NULL), 0);
    f->heap.capacity = f->heap.bytes + 1000;
    assert_int_equal(hbst_bytes_insert(f->tree, "z", 1, NULL, NULL), 0);
    assert_int_equal(hbst_bytes_remove(f->tree, "z", 1, NULL), 0);
    assert_int_equal(stats_of(f->tree).nodes, 1);
}

struct race {
    struct hbst *tree;
    atomic_bool has_answered;
};

static void look_or_churn(size_t index, void *context)
{
    struct race *race = context;
    for (unsigned i = 0; index == 0 && i < SCALED(200); i++)
        REQUIRE(hbst_bytes_ceiling(race->tree, "", 1, NULL));
    race->has_answered |= index == 0;
    for (size_t rounds = 0; !race->has_answered; rounds++)
        REQUIRE(rounds < 20000000 && hbst_bytes_insert(race->tree, "y1", 2, NULL, NULL) == 0 &&
                hbst_bytes_remove(race->tree, "y1", 2, NULL) == 0);
}

TEST_ON(KIND_BYTES, removals_elsewhere_do_not_hold_up_a_neighbour_in_a_deep_tree)
{
    memset(long_key, 0, sizeof long_key);
    for (size_t size = 65; size < sizeof long_key; size += 65) {
        long_key[size - 1] = 1;
        REQUIRE(hbst_bytes_insert(f->tree, long_key, size, NULL, NULL) == 0);
        long_key[size - 1] = 0;
    }
    for (char key[] = "y0"; key[1] <= '4'; key[1] += 2)
        REQUIRE(hbst_bytes_insert(f->tree, key, 2, NULL, NULL) == 0);
    run_threads(2, look_or_churn, &(struct race){.tree = f->tree});
}
