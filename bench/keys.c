/* SPDX-License-Identifier: MIT */

#include "keys.h"

#include "peers/string_keys.h"
#include "random.h"
#include "system.h"

#include <math.h>
#include <string.h>

const char *string_records;

/* A radix sort, since qsort would take longer than most workloads. */
void sort_numbers(uint64_t *numbers, size_t count)
{
    enum { DIGIT_BITS = 11, DIGITS = 1 << DIGIT_BITS }; /* an even number of passes */
    uint64_t *const scratch = map_array(count, sizeof *scratch);
    uint64_t *from = numbers, *to = scratch;
    for (unsigned shift = 0; shift < 64; shift += DIGIT_BITS) {
        size_t next[DIGITS + 1] = {0};
        for (size_t i = 0; i < count; i++)
            next[(from[i] >> shift) % DIGITS + 1]++;
        for (size_t digit = 1; digit < DIGITS; digit++)
            next[digit] += next[digit - 1];
        for (size_t i = 0; i < count; i++)
            to[next[(from[i] >> shift) % DIGITS]++] = from[i];
        to = from;
        from = from == numbers ? scratch : numbers;
    }
    unmap_array(scratch, count, sizeof *scratch);
}

static void generate_random(uint64_t *sorted, size_t count)
{
    uint64_t random = 1;
    for (size_t i = 0; i < count; i++)
        sorted[i] = random_next(&random);
    sort_numbers(sorted, count);
}

static void generate_dense(uint64_t *sorted, size_t count)
{
    for (size_t i = 0; i < count; i++)
        sorted[i] = i;
}

/* Nanosecond times of Poisson arrivals, whose mean gap moves between 1 us and 1 ms in bursts. */
static void generate_timestamps(uint64_t *sorted, size_t count)
{
    const uint64_t mean_burst = 1000;
    uint64_t random = 2, now = UINT64_C(1700000000000000000);
    double mean_gap = 3e4;
    for (size_t i = 0; i < count; i++) {
        if (random_below(&random, mean_burst) == 0)
            mean_gap = pow(10, 3 + 3 * random_fraction(&random));
        now += 1 + (uint64_t)(-mean_gap * log(1 - random_fraction(&random)));
        sorted[i] = now;
    }
}

/*
 * The worst for the wide shape. Each bucket is full; one far key stretches its frame until all the
 * other digests tie; and all have one hash byte, by the multiplier in src/wide/format.h.
 */
static void generate_tied(uint64_t *sorted, size_t count)
{
    const uint64_t multiplier = UINT64_C(0x9e3779b97f4a7c15), bucket_keys = 47, far_bit = 33;
    for (size_t i = 0; i < count; i++) {
        const uint64_t start = i / bucket_keys << (far_bit + 1), place = i % bucket_keys;
        uint64_t key = place == 0                ? start
                       : place + 1 < bucket_keys ? sorted[i - 1] + 1
                                                 : start | UINT64_C(1) << far_bit;
        while (key * multiplier >> 56 != 1)
            key++;
        sorted[i] = key;
    }
}

const struct key_source key_generators[] = {
    {.name = "random", .generate = generate_random},
    {.name = "dense", .generate = generate_dense},
    {.name = "timestamp", .generate = generate_timestamps},
    {.name = "tied", .generate = generate_tied},
};

/* Past the last key if there is room; else the widest gap, which MAX_KEYS keeps wide enough. */
static size_t find_vacancy(const struct key_set *set)
{
    size_t widest = set->count - 1;
    if (UINT64_MAX - set->sorted[widest] > set->count)
        return widest;
    for (size_t i = 0; i < set->count; i++)
        if (key_set_gap(set, i) > key_set_gap(set, widest))
            widest = i;
    return widest;
}

void key_set_make(struct key_set *set, const struct key_source *source, size_t count)
{
    set->count = count;
    set->has_strings = source->strings != NULL;
    string_records = source->strings;
    set->sorted = map_array(count, sizeof *set->sorted);
    if (source->generate)
        source->generate(set->sorted, count);
    else
        memcpy(set->sorted, source->file_keys, count * sizeof *set->sorted);
    set->vacancy = find_vacancy(set);

    set->shuffled = map_array(count, sizeof *set->shuffled);
    uint64_t random = 3;
    for (size_t i = 0; i < count; i++) {
        const size_t other = random_below(&random, i + 1);
        set->shuffled[i] = set->shuffled[other];
        set->shuffled[other] = set->sorted[i];
    }
}

void key_set_free(struct key_set *set)
{
    unmap_array(set->sorted, set->count, sizeof *set->sorted);
    unmap_array(set->shuffled, set->count, sizeof *set->shuffled);
    *set = (struct key_set){0};
}
