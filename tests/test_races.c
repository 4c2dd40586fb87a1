/* SPDX-License-Identifier: MIT */
/* Threads that race freely. Each check holds for every schedule; stress/ hunts for rare ones. */
#include <sched.h>
#include <signal.h>
#include <sys/time.h>

#include "harness.h"

enum { THREADS = 4, ROUNDS = SCALED(40000), FIXED = 300 };

struct race {
    struct hbst *tree;
    void (*write)(struct hbst *, uint64_t *seed);
    void (*read)(struct hbst *);
    atomic_size_t writers_done, wins;
    atomic_uintptr_t stored_sum;
    atomic_uchar *claims; /* for each key, how many threads won it */
};

static void write_or_read(size_t index, void *context)
{
    struct race *race = context;
    if (index < THREADS / 2) {
        uint64_t seed = index;
        for (unsigned i = 0; i < ROUNDS; i++)
            race->write(race->tree, &seed);
        race->writers_done++;
        return;
    }
    do
        race->read(race->tree);
    while (race->writers_done < THREADS / 2);
}

static void read_beside_writers(struct hbst *tree, void (*read)(struct hbst *),
                                void (*write)(struct hbst *, uint64_t *))
{
    run_threads(THREADS, write_or_read, &(struct race){.tree = tree, .write = write, .read = read});
}

static void toggle_odd_key(struct hbst *tree, uint64_t *seed)
{
    const uint64_t key = 2 * random_below(seed, FIXED) + 1;
    if (hbst_insert(tree, key, value_of(key), NULL) == -EEXIST)
        hbst_remove(tree, key, NULL);
}

static void toggle_or_compact(struct hbst *tree, uint64_t *seed)
{
    if (random_below(seed, 200) == 0)
        REQUIRE(hbst_compact(tree) == 0);
    toggle_odd_key(tree, seed);
}

static void scan_for_even_keys(struct hbst *tree)
{
    struct hbst_entry entries[2 * FIXED + 1];
    for (unsigned reverse = 0; reverse <= 1; reverse++) {
        const size_t count = (reverse ? hbst_scan_reverse : hbst_scan)(tree, 0, UINT64_MAX, entries,
                                                                       LENGTH(entries));
        size_t even = 0;
        for (size_t i = 0; i < count; i++) {
            REQUIRE(entries[i].value == value_of(entries[i].key));
            REQUIRE(i == 0 || entries[i - !reverse].key < entries[i - reverse].key);
            even += entries[i].key % 2 == 0;
        }
        REQUIRE(even == FIXED);
    }
}

TEST_ALL(a_scan_has_each_fixed_key_once_while_others_churn)
{
    add_series(f->tree, 0, 2, FIXED);
    read_beside_writers(f->tree, scan_for_even_keys, toggle_odd_key);
}

TEST_ALL(a_scan_has_each_fixed_key_once_beside_compaction)
{
    add_series(f->tree, 0, 2, FIXED);
    read_beside_writers(f->tree, scan_for_even_keys, toggle_or_compact);
}

static void look_up_neighbours(struct hbst *tree)
{
    for (uint64_t i = 1; i < FIXED; i++) {
        struct hbst_entry entry;
        void *value = NULL;
        REQUIRE(hbst_lower(tree, 2 * i, &entry) && 2 * i - entry.key - 1 < 2);
        REQUIRE(hbst_higher(tree, 2 * i - 2, &entry) && 2 * i - entry.key < 2);
        REQUIRE(!hbst_get(tree, 2 * i - 1, &value) || value == value_of(2 * i - 1));
    }
}

TEST_ALL(lookups_skip_no_fixed_key_and_mix_up_no_value)
{
    add_series(f->tree, 0, 2, FIXED);
    read_beside_writers(f->tree, look_up_neighbours, toggle_odd_key);
}

static void replace_the_key(struct hbst *tree, uint64_t *seed)
{
    REQUIRE(hbst_put(tree, 5, value_of(random_next(seed)), NULL) == 1);
}

static void find_the_key(struct hbst *tree)
{
    struct hbst_entry entries[11];
    REQUIRE(hbst_get(tree, 5, NULL) && hbst_get_many(tree, KEYS(4, 5, 6), NULL, NULL) == 3);
    REQUIRE(hbst_scan(tree, 0, UINT64_MAX, entries, 11) == 10 && entries[5].key == 5);
}

TEST_ALL(a_key_that_is_being_replaced_is_never_absent)
{
    add_series(f->tree, 0, 1, 10);
    read_beside_writers(f->tree, find_the_key, replace_the_key);
}

static void toggle_key_one(struct hbst *tree, uint64_t *seed)
{
    if (random_below(seed, 2) == 0)
        hbst_insert(tree, 1, NULL, NULL);
    else
        hbst_remove(tree, 1, NULL);
}

static void read_the_count(struct hbst *tree)
{
    REQUIRE(hbst_count(tree) <= (size_t)THREADS * ROUNDS);
}

TEST_ALL(the_count_never_wraps_and_is_exact_at_rest)
{
    read_beside_writers(f->tree, read_the_count, toggle_key_one);
    assert_int_equal(hbst_count(f->tree), hbst_get(f->tree, 1, NULL));
}

static int stop_halfway(uint64_t key, void *value, void *context)
{
    (void)value, (void)context;
    return key > FIXED;
}

static void scan_part_way(struct hbst *tree)
{
    struct hbst_entry entries[7];
    hbst_scan(tree, 0, UINT64_MAX, entries, LENGTH(entries));
    REQUIRE(hbst_for_each(tree, 0, UINT64_MAX, stop_halfway, NULL) >= 0);
}

TEST_ALL(memory_returns_to_its_baseline_after_scans_that_stop_early)
{
    use_heap(f);
    const size_t baseline = f->heap.bytes;
    read_beside_writers(f->tree, scan_part_way, toggle_odd_key);
    assert_int_equal(hbst_remove_range(f->tree, 0, UINT64_MAX, NULL), 0);
    assert_int_equal(hbst_compact(f->tree), 0);
    AWAIT(f->heap.bytes == baseline);
}

static void fight_over_one_key(size_t index, void *context)
{
    struct race *race = context;
    uint64_t seed = index;
    for (unsigned i = 0; i < ROUNDS; i++) {
        void *fresh = (void *)random_next(&seed), *seen = NULL;
        bool stored = false;
        hbst_get(race->tree, 1, &seen);
        switch (random_below(&seed, 5)) {
        case 0:
            stored = hbst_put(race->tree, 1, fresh, NULL) >= 0;
            break;
        case 1:
            stored = hbst_replace_if(race->tree, 1, &seen, fresh) == 0;
            break;
        case 2:
            hbst_replace_if(race->tree, 1, &seen, seen);
            break;
        case 3:
            hbst_remove_if(race->tree, 1, &seen);
            break;
        default:
            hbst_remove(race->tree, 1, NULL);
        }
        race->wins += stored;
        race->stored_sum += stored ? (uintptr_t)fresh : 0;
    }
}

TEST_ALL(each_value_is_released_once_when_threads_fight_over_a_key)
{
    struct race race = {.tree = f->tree};
    run_threads(THREADS, fight_over_one_key, &race);
    destroy_tree(f);
    assert_int_equal(f->released, race.wins);
    assert_int_equal(f->released_sum, race.stored_sum);
}

static void increment(size_t index, void *tree)
{
    (void)index;
    void *seen = NULL;
    for (unsigned i = 0; i < ROUNDS;)
        i += hbst_replace_if(tree, 0, &seen, (void *)((uintptr_t)seen + 1)) == 0;
}

TEST_ALL(replace_if_loses_no_increment)
{
    void *total = NULL;
    assert_int_equal(hbst_insert(f->tree, 0, NULL, NULL), 0);
    add_series(f->tree, 1, 1, 30);
    run_threads(THREADS, increment, f->tree);
    assert_true(hbst_get(f->tree, 0, &total));
    assert_int_equal((uintptr_t)total, THREADS * ROUNDS);
}

static void assert_one_winner_per_key(struct hbst *tree, void (*claim)(size_t, void *))
{
    static atomic_uchar claims[ROUNDS];
    run_threads(THREADS, claim, &(struct race){.tree = tree, .claims = claims});
    for (size_t key = 0; key < ROUNDS; key++)
        assert_int_equal(atomic_exchange(&claims[key], 0), 1);
}

static void insert_all(size_t index, void *context)
{
    (void)index;
    struct race *race = context;
    for (uint64_t key = 0; key < ROUNDS; key++)
        race->claims[key] += hbst_insert(race->tree, key, value_of(key), NULL) == 0;
}

TEST_ALL(racing_inserts_below_tombstones_have_one_winner)
{
    add_series(f->tree, 0, 1, ROUNDS + 1);
    take_series(f->tree, 0, 1, ROUNDS);
    assert_one_winner_per_key(f->tree, insert_all);
    assert_int_equal(stats_of(f->tree).keys, ROUNDS + 1);
}

static void remove_all(size_t index, void *context)
{
    (void)index;
    struct race *race = context;
    for (uint64_t key = 0; key < ROUNDS; key++)
        race->claims[key] += hbst_remove(race->tree, key, NULL) == 0;
}

TEST_ALL(racing_removes_have_one_winner)
{
    add_series(f->tree, 0, 1, ROUNDS);
    assert_one_winner_per_key(f->tree, remove_all);
}

static void pop_all(size_t index, void *context)
{
    struct race *race = context;
    struct hbst_entry entry;
    while ((index % 2 == 0 ? hbst_pop_first(race->tree, UINT64_MAX, &entry)
                           : hbst_pop_last(race->tree, 0, &entry)) == 0)
        race->claims[entry.key]++;
}

TEST_ALL(each_entry_is_popped_once)
{
    add_series(f->tree, 0, 1, ROUNDS);
    assert_one_winner_per_key(f->tree, pop_all);
}

enum { HANDED_OVER = 8 };

static atomic_uint dozes_left;

static void doze(int signal)
{
    (void)signal;
    nap(200);
    dozes_left -= dozes_left > 0;
}

static void mask_alarms(int how)
{
    sigset_t alarms;
    sigemptyset(&alarms);
    sigaddset(&alarms, SIGALRM);
    REQUIRE(pthread_sigmask(how, &alarms, NULL) == 0);
}

/* A count goes wrong when its thread is held up halfway, so a timer keeps interrupting it. */
static void add_remove_or_count(size_t index, void *tree)
{
    mask_alarms(index == 2 ? SIG_UNBLOCK : SIG_BLOCK);
    for (uint64_t i = 0; dozes_left > 0; i++) {
        if (index == 0)
            hbst_insert(tree, i % HANDED_OVER, NULL, NULL);
        else if (index == 1)
            hbst_remove(tree, i % HANDED_OVER, NULL);
        else
            REQUIRE(hbst_count(tree) <= HANDED_OVER + 2 * 5);
    }
}

TEST_ALL(the_count_is_off_by_little_while_one_thread_adds_and_another_removes)
{
    const struct timeval period = {.tv_usec = 1000};
    dozes_left = 300;
    mask_alarms(SIG_BLOCK);
    assert_int_equal(sigaction(SIGALRM, &(struct sigaction){.sa_handler = doze}, NULL), 0);
    assert_int_equal(setitimer(ITIMER_REAL, &(struct itimerval){period, period}, NULL), 0);
    run_threads(3, add_remove_or_count, f->tree);
    assert_int_equal(setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL), 0);
    mask_alarms(SIG_UNBLOCK);
}
