/* SPDX-License-Identifier: MIT */

/* Key sets: generated, or read from the user's file. */
#ifndef BENCH_KEYS_H
#define BENCH_KEYS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MIN_KEYS = 100, MAX_KEYS = 2000000000 };

/* Where keys come from: a generator of any number of them, or a file's. */
struct key_source {
    const char *name;
    void (*generate)(uint64_t *sorted, size_t count);
    const uint64_t *file_keys;
    size_t file_count;
    unsigned needs; /* the CAN_ flags for its kind of key: see peers/string_keys.h */
    const char *strings;
};

extern const struct key_source key_generators[4];

/* Distinct keys, in two orders. */
struct key_set {
    size_t count;
    uint64_t *sorted, *shuffled;
    bool has_strings;
    size_t vacancy; /* more than count absent keys follow sorted[vacancy] */
};

void key_set_make(struct key_set *set, const struct key_source *source, size_t count);
void key_set_free(struct key_set *set);

/* How many absent keys follow sorted[position], wrapping around from the last key to the first. */
static inline uint64_t key_set_gap(const struct key_set *set, size_t position)
{
    return set->sorted[position + 1 < set->count ? position + 1 : 0] - set->sorted[position] - 1;
}

void sort_numbers(uint64_t *numbers, size_t count);

#endif
