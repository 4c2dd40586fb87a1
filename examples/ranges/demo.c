/* SPDX-License-Identifier: MIT */

/* Looks up addresses from several threads while another updates the table; checks every answer. */
#include "range_file.h"
#include "range_table.h"

#include <err.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

enum { GENERATED_RANGES = 660000, READERS_MIN = 3, READERS_MAX = 64, BATCH = 16 };
enum { TIMED_LOOKUPS = 1000000 };

/* The updater takes each range round this cycle. */
enum state { ORIGINAL, REMOVED, MOVED, STATES };
static const char moved_label[] = "moved";

static struct range_file file;
static struct range_table *table;
static _Atomic bool stop;

/*
 * For each range, a count that rises just before an update and again just after. Read on both sides
 * of a lookup, it tells which states the lookup may have seen. These accesses are sequentially
 * consistent: update_batch's two increments pair with look_up_batch's two loads.
 */
static _Atomic uint64_t *ticks;

struct lookup {
    size_t index;
    struct address address;
    const struct range *answer;
    uint64_t finished_before, begun_after; /* counts of the range's updates */
};

struct worker {
    pthread_t thread;
    void (*run_batch)(uint64_t *seed);
    uint64_t seed, steps;
};

static void must(int result, const char *action)
{
    if (result < 0)
        errx(EXIT_FAILURE, "cannot %s: %s", action, strerror(-result));
}

static uint32_t next_random(uint64_t *seed)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(*seed >> 32);
}

static size_t random_index(uint64_t *seed)
{
    return next_random(seed) * file.count >> 32;
}

/* An address in the range, or in the gap below it. */
static struct address random_address(uint64_t *seed, size_t index)
{
    const struct range *range = &file.ranges[index];
    const uint128 least = index == 0 || range[-1].family != range->family ? 0 : range[-1].high + 1;
    const uint128 span = range->high - least, share = next_random(seed);
    const uint128 offset = (span >> 32) * share + (((span & UINT32_MAX) + 1) * share >> 32);
    return (struct address){range->family, least + offset};
}

static struct range range_in_state(size_t index, uint64_t updates)
{
    const struct range original = file.ranges[index];
    const char *const labels[STATES] = {[ORIGINAL] = original.label, [MOVED] = moved_label};
    return (struct range){original.family, original.low, original.high, labels[updates % STATES]};
}

static void update_batch(uint64_t *seed)
{
    for (size_t i = 0; i < BATCH; i++) {
        const size_t index = random_index(seed);
        const struct range next = range_in_state(index, atomic_fetch_add(&ticks[index], 1) / 2 + 1);
        struct range obstacle;
        if (next.label == NULL)
            must(range_table_remove(table, &next), "remove a range");
        else
            must(range_table_put(table, &next, &obstacle), "put a range");
        atomic_fetch_add(&ticks[index], 1);
    }
}

static bool agrees(const struct range *answer, uint128 address, struct range expected)
{
    if (expected.label == NULL || address < expected.low || address > expected.high)
        return answer == NULL;
    return answer != NULL && same_bounds(answer, &expected) &&
           strcmp(answer->label, expected.label) == 0;
}

static void check(const struct lookup *lookup)
{
    for (uint64_t updates = lookup->finished_before; updates <= lookup->begun_after; updates++)
        if (agrees(lookup->answer, lookup->address.number, range_in_state(lookup->index, updates)))
            return;
    errx(EXIT_FAILURE, "wrong answer for %s: %s",
         written(lookup->address.family, lookup->address.number).text,
         lookup->answer != NULL ? lookup->answer->label : "no range");
}

/* Works in passes, so that the cache misses of the checking can overlap. */
static void look_up_batch(uint64_t *seed)
{
    struct lookup batch[BATCH];
    for (struct lookup *each = batch; each < batch + BATCH; each++) {
        each->index = random_index(seed);
        each->address = random_address(seed, each->index);
        each->finished_before = atomic_load(&ticks[each->index]) / 2;
        __builtin_prefetch(file.ranges[each->index].label);
    }
    hbst_read_lock(NULL);
    for (struct lookup *each = batch; each < batch + BATCH; each++) {
        each->answer = range_table_find(table, each->address);
        each->begun_after = (atomic_load(&ticks[each->index]) + 1) / 2;
    }
    for (size_t i = 0; i < BATCH; i++)
        check(&batch[i]);
    hbst_read_unlock(NULL);
}

static void *work(void *argument)
{
    struct worker *worker = argument;
    uint64_t seed = worker->seed, steps = 0;
    do {
        worker->run_batch(&seed);
        steps += BATCH;
    } while (!atomic_load_explicit(&stop, memory_order_relaxed));
    worker->steps = steps;
    return NULL;
}

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void generate_ranges(void)
{
    static const char *const labels[] = {"north", "east", "south", "west"};
    file.ranges = calloc(GENERATED_RANGES, sizeof *file.ranges);
    if (file.ranges == NULL)
        err(EXIT_FAILURE, "cannot generate ranges");
    uint64_t seed = 0;
    for (enum family family = IPV4; family < FAMILIES; family++) {
        const unsigned scale = family == IPV4 ? 0 : 76;
        uint128 low = family == IPV4 ? (uint128)1 << 24 : (uint128)0x2001 << 112;
        for (size_t i = 0; i < GENERATED_RANGES / FAMILIES; i++) {
            const uint128 size = (uint128)16 << (scale + next_random(&seed) % 12);
            file.ranges[file.count++] = (struct range){family, low, low + size - 1, labels[i % 4]};
            low += size + (next_random(&seed) % 8 == 0 ? (uint128)4096 << scale : 0);
        }
    }
}

static void load_table(void)
{
    size_t dropped_edits;
    must(range_table_create(&table, file.count), "create the table");
    const double start = now();
    must(range_table_load(table, file.ranges, file.count, &dropped_edits), "load the table");
    printf("Loaded %zu ranges in %.0f ms.\n", file.count, (now() - start) * 1e3);
}

/* Addresses are drawn before the clock starts, and answers are checked once it has stopped. */
static double time_lookups(size_t first, size_t count)
{
    static struct address addresses[TIMED_LOOKUPS];
    static const struct range *wanted[TIMED_LOOKUPS], *answers[TIMED_LOOKUPS];
    uint64_t seed = 0;
    for (size_t i = 0; i < TIMED_LOOKUPS; i++) {
        const size_t index = first + (next_random(&seed) * count >> 32);
        wanted[i] = &file.ranges[index];
        addresses[i] = random_address(&seed, index);
        answers[i] = NULL; /* faults its page in */
    }
    const double start = now();
    for (size_t i = 0; i < TIMED_LOOKUPS; i++)
        answers[i] = range_table_next(table, addresses[i]);
    const double elapsed = now() - start;
    for (size_t i = 0; i < TIMED_LOOKUPS; i++)
        if (!agrees(answers[i], wanted[i]->high, *wanted[i]))
            errx(EXIT_FAILURE, "wrong answer for %s",
                 written(addresses[i].family, addresses[i].number).text);
    return TIMED_LOOKUPS / elapsed;
}

static void measure_indexes(void)
{
    hbst_read_lock(NULL);
    size_t first = 0;
    for (enum family family = IPV4; family < FAMILIES; family++) {
        struct hbst_stats stats = HBST_STATS_INIT;
        must(range_table_stats(table, family, &stats), "measure the table");
        if (stats.keys == 0)
            continue;
        printf("%s, %zu ranges:\n", family == IPV4 ? "IPv4" : "IPv6", stats.keys);
        printf("  The index takes %.1f bytes per key, not counting the ranges that it points to.\n",
               (double)stats.bytes / (double)stats.keys);
        printf("  The index alone does %.2f million lookups per second on one thread.\n",
               time_lookups(first, stats.keys) / 1e6);
        first += stats.keys;
    }
    hbst_read_unlock(NULL);
}

static void race(uint32_t seconds)
{
    const long others = sysconf(_SC_NPROCESSORS_ONLN) - 1;
    const long readers = others < READERS_MIN   ? READERS_MIN
                         : others > READERS_MAX ? READERS_MAX
                                                : others;
    printf("Running %ld readers and 1 updater for %" PRIu32 " s...\n", readers, seconds);
    fflush(stdout);

    struct worker workers[1 + READERS_MAX];
    const double start = now();
    for (long i = 0; i <= readers; i++) {
        workers[i] =
            (struct worker){.run_batch = i ? look_up_batch : update_batch, .seed = (uint64_t)i};
        must(-pthread_create(&workers[i].thread, NULL, work, &workers[i]), "start a thread");
    }
    sleep(seconds);
    atomic_store_explicit(&stop, true, memory_order_relaxed);
    uint64_t lookups = 0;
    for (long i = 0; i <= readers; i++) {
        pthread_join(workers[i].thread, NULL);
        lookups += i ? workers[i].steps : 0;
    }
    const double elapsed = now() - start;
    printf("%.2f million lookups per second, checks included, beside %.0f updates per second.\n",
           (double)lookups / elapsed / 1e6, (double)workers[0].steps / elapsed);
    printf("All %" PRIu64 " answers were right.\n", lookups);
}

int main(int argc, char **argv)
{
    uint32_t seconds = 3;
    int next = 1;
    if (argc > 2 && strcmp(argv[1], "--seconds") == 0 && parse_number(argv[2], 1, 86400, &seconds))
        next = 3;
    const char *path = argv[next];
    if (argc > next + 1 || (path != NULL && *path == '-'))
        errx(2, "usage: range-demo [--seconds 1..86400] [FILE]");

    struct problem problem;
    if (path == NULL) {
        puts("No file of ranges: using generated ones, not real data.");
        generate_ranges();
    } else if (!range_file_read(path, &file, &problem)) {
        errx(EXIT_FAILURE, "%s: %s", path, problem.text);
    }
    ticks = calloc(file.count, sizeof *ticks);
    if (ticks == NULL)
        err(EXIT_FAILURE, "cannot track the updates");

    load_table();
    measure_indexes();
    race(seconds);

    range_table_destroy(table);
    range_file_free(&file);
    free(ticks);
    return EXIT_SUCCESS;
}
