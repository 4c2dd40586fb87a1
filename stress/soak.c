/* SPDX-License-Identifier: MIT */

/*
 * A long run at a constant number of keys, in which memory must stay level and nothing be lost.
 * One tree of each shape and flavor lives throughout, and they take turns under new threads. Keys
 * never repeat, and nothing calls hbst_compact or hbst_barrier, so the trees must shrink unasked.
 */
#include <inttypes.h>
#include <stdatomic.h>
#include <unistd.h>

#include "harness.h"
#include "level.h"
#include "random.h"
#include "vector.h"

enum {
    THREADS = 8,
    TREES = KIND_COUNT * FLAVOR_COUNT,
    KEYS_PER_THREAD = 4096,
    SCAN = 16,
    REPORTS = 40,
    PATIENCE_SECONDS = 120
};

/* A thread changes only its own keys, so it knows exactly what it must find. */
struct owner {
    struct hbst_entry entries[KEYS_PER_THREAD];
    uint64_t serial;
};

struct subject {
    struct hbst *tree;
    const struct flavor *flavor;
    _Atomic uint64_t unreleased;
    struct owner owners[THREADS];
};

/* A value is a copy of its key on the heap, so a leaked one shows in resident memory. */
static void *new_value(struct subject *subject, uint64_t key)
{
    uint64_t *value = must_have(malloc(sizeof *value));
    *value = key;
    atomic_fetch_add_explicit(&subject->unreleased, 1, memory_order_relaxed);
    return value;
}

static void release_value(void *value, void *context)
{
    struct subject *subject = context;
    atomic_fetch_sub_explicit(&subject->unreleased, 1, memory_order_relaxed);
    free(value);
}

/* Half of the keys are a rising window that all threads share, and half are scattered. */
static void renew(struct subject *subject, struct hbst_entry *entry, uint64_t number, bool rising)
{
    void *old = NULL;
    if (entry->value != NULL)
        REQUIRE(hbst_remove(subject->tree, entry->key, &old) == 0 && old == entry->value);
    entry->key = rising ? number : scramble(number);
    entry->value = new_value(subject, entry->key);
    REQUIRE(hbst_insert(subject->tree, entry->key, entry->value, NULL) == 0);
}

static void replace(struct subject *subject, struct hbst_entry *entry)
{
    void *old = NULL;
    void *value = new_value(subject, entry->key);
    REQUIRE(hbst_put(subject->tree, entry->key, value, &old) == 1 && old == entry->value);
    entry->value = value;
}

static void scan_from(const struct subject *subject, const struct hbst_entry *entry)
{
    struct hbst_entry entries[SCAN];
    hbst_read_lock(subject->tree);
    const size_t count = hbst_scan(subject->tree, entry->key, UINT64_MAX, entries, SCAN);
    REQUIRE(count > 0 && entries[0].value == entry->value);
    for (size_t i = 0; i < count; i++)
        REQUIRE(*(const uint64_t *)entries[i].value == entries[i].key);
    hbst_read_unlock(subject->tree);
}

static void renew_all(unsigned index, void *context)
{
    struct subject *subject = context;
    struct owner *owner = &subject->owners[index];
    for (size_t i = 0; i < KEYS_PER_THREAD; i++) {
        const uint64_t number = ++owner->serial * THREADS + index;
        renew(subject, &owner->entries[i], number, i % 2 == 0);
        struct hbst_entry *other = &owner->entries[scramble(number) % (i + 1)];
        if (i % 4 == 0)
            scan_from(subject, other);
        else
            replace(subject, other);
        subject->flavor->rcu->read_quiescent_state();
    }
}

static void take_turn(struct subject *subject)
{
    alarm(PATIENCE_SECONDS);
    flavor_enter(subject->flavor);
    team_run(subject->flavor, THREADS, renew_all, subject);
    REQUIRE(hbst_count(subject->tree) == (size_t)THREADS * KEYS_PER_THREAD);
    REQUIRE(hbst_verify(subject->tree) == 0);
    flavor_leave(subject->flavor);
}

static void start(struct subject *subject, size_t index)
{
    subject->flavor = &flavors[index / KIND_COUNT];
    struct hbst_options options = HBST_OPTIONS_INIT;
    options_set_kind(&options, (enum kind)(index % KIND_COUNT));
    options.rcu = subject->flavor->option;
    options.release = release_value;
    options.release_context = subject;
    flavor_enter(subject->flavor);
    REQUIRE(hbst_create(&subject->tree, &options) == 0);
    flavor_leave(subject->flavor);
}

static void finish(struct subject *subject)
{
    flavor_enter(subject->flavor);
    for (size_t i = 0; i < (size_t)THREADS * KEYS_PER_THREAD; i++)
        scan_from(subject, &subject->owners[i % THREADS].entries[i / THREADS]);
    REQUIRE(hbst_barrier(subject->tree) == 0);
    REQUIRE(atomic_load_explicit(&subject->unreleased, memory_order_relaxed) ==
            hbst_count(subject->tree));
    REQUIRE(hbst_destroy(subject->tree) == 0);
    REQUIRE(atomic_load_explicit(&subject->unreleased, memory_order_relaxed) == 0);
    flavor_leave(subject->flavor);
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        fprintf(stderr, "usage: %s SECONDS\n", argv[0]);
        return 2;
    }
    const double seconds = (double)parse_number(argv[1]);
    struct subject *subjects = zeroed_array(TREES, sizeof *subjects);
    for (size_t i = 0; i < TREES; i++)
        start(&subjects[i], i);

    VECTOR(size_t) samples = {0};
    const double began = seconds_now();
    double elapsed = 0;
    double next_report = 0;
    while (elapsed < seconds || samples.count < LEVEL_LEAST_SAMPLES) {
        for (size_t i = 0; i < TREES; i++)
            take_turn(&subjects[i]);
        const size_t resident = resident_bytes();
        VECTOR_PUSH(samples, resident);
        elapsed = seconds_now() - began;
        if (elapsed >= next_report) {
            printf("%6.0f s  %12" PRIu64 " keys inserted  %7.1f MiB resident\n", elapsed,
                   subjects[0].owners[0].serial * THREADS * TREES, (double)resident / MIB);
            fflush(stdout);
            next_report += seconds / REPORTS;
        }
    }
    for (size_t i = 0; i < TREES; i++)
        finish(&subjects[i]);

    const struct level level = level_of(samples.items, samples.count);
    printf("Nothing was lost. Median resident memory: %.1f MiB in the second quarter, "
           "%.1f MiB in the last: %s.\n",
           (double)level.second_quarter / MIB, (double)level.last_quarter / MIB,
           level.holds ? "level" : "NOT level");
    free(samples.items);
    free(subjects);
    return level.holds ? EXIT_SUCCESS : EXIT_FAILURE;
}
