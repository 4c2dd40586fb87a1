/* SPDX-License-Identifier: MIT */

#include "scenario.h"

#include <stdlib.h>

#include "random.h"

#define PICK(seed, array) (array)[random_below(seed, COUNT_OF(array))]

struct scenario scenario_of(uint64_t number)
{
    static const unsigned threads[] = {2, 2, 3, 4, 4, 8, 16, MAX_THREADS};
    static const size_t key_counts[] = {1, 3, 6, 12, 24, 48, 100, 400, 2000, 20000};
    static const enum memory memories[] = {MEMORY_DEFAULT, MEMORY_DEFAULT, MEMORY_CUSTOM,
                                           MEMORY_CUSTOM,  MEMORY_FAILING, MEMORY_LIMITED};
    uint64_t seed = scramble(number);
    struct scenario scenario = {
        .kind = (enum kind)(number % KIND_COUNT),
        .flavor = &flavors[number / KIND_COUNT % FLAVOR_COUNT],
    };
    scenario.threads = PICK(&seed, threads);
    scenario.key_count = PICK(&seed, key_counts);
    scenario.pattern = (enum pattern)random_below(&seed, PATTERNS);
    scenario.memory = PICK(&seed, memories);
    scenario.fixed_width = random_below(&seed, 4) == 0;
    /* If hbst_defer itself could fail, a removed value would have nowhere to go. */
    scenario.deferred = random_below(&seed, 4) == 0 && scenario.memory != MEMORY_FAILING;
    scenario.seed = random_next(&seed);
    scenario.spelling = (enum spelling)random_below(&seed, SPELLING_COUNT);
    return scenario;
}

void scenario_print(const struct scenario *scenario, FILE *out)
{
    static const char *const patterns[] = {"dense",   "random", "clustered", "timestamp",
                                           "extreme", "tied",   "nested"};
    static const char *const memories[] = {"default", "custom", "failing", "limited"};
    fprintf(out, "%-6s %-4s %2u threads %5zu %-9s keys, %-7s memory, %-7s",
            kind_names[scenario->kind], scenario->flavor->name, scenario->threads,
            scenario->key_count, patterns[scenario->pattern], memories[scenario->memory],
            scenario->deferred ? "defer" : "release");
}

static uint64_t make_key(const struct scenario *scenario, uint64_t index, uint64_t *seed)
{
    const uint64_t bits = random_next(seed);
    switch (scenario->pattern) {
    case KEYS_DENSE:
        return index;
    case KEYS_CLUSTERED:
        return scramble(scenario->seed + bits % 5) + (bits >> 8) % (4 * scenario->key_count);
    case KEYS_TIMESTAMPS:
        return (scenario->seed >> 4) + index * 1000 + bits % 1000;
    case KEYS_TIED:
        /* Runs at each scale beside far keys, for every frame that a bucket can have. */
        return (index / 8) << (bits % 4 == 0 ? 44 : 24) | (bits >> 8) % 64 << scenario->seed % 20;
    case KEYS_NESTED:
        /* As strings the first few are prefixes of each other, and the rest come after them. */
        return index < 8 ? UINT64_C(0x4545454545454545) & ~(UINT64_MAX >> 8 * index)
                         : UINT64_C(0x4545454545454545) | bits >> bits % 64;
    case KEYS_EXTREME: {
        /* Around the powers of two and their complements, which make the deepest paths. */
        const uint64_t key = index < 2 ? 0 : (UINT64_C(1) << bits % 64) - (bits >> 8) % 3;
        return index % 2 == 0 ? key : ~key;
    }
    default:
        return bits;
    }
}

static int by_key(const void *a, const void *b)
{
    const uint64_t *first = a;
    const uint64_t *second = b;
    return (*first > *second) - (*first < *second);
}

size_t scenario_keys(const struct scenario *scenario, uint64_t *keys)
{
    uint64_t seed = scenario->seed;
    for (size_t i = 0; i < scenario->key_count; i++)
        keys[i] = make_key(scenario, i, &seed);
    qsort(keys, scenario->key_count, sizeof *keys, by_key);
    size_t count = 1;
    for (size_t i = 1; i < scenario->key_count; i++)
        if (keys[i] != keys[count - 1])
            keys[count++] = keys[i];
    return count;
}
