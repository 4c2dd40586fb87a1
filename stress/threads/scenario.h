/* SPDX-License-Identifier: MIT */

/* The settings of one stress case, all of which follow from its number. */
#ifndef STRESS_SCENARIO_H
#define STRESS_SCENARIO_H

#include "harness.h"

/* So many consecutive cases cover each kind of tree with each flavor. */
enum { SCENARIO_CYCLE = KIND_COUNT * FLAVOR_COUNT };

enum pattern {
    KEYS_DENSE,
    KEYS_RANDOM,
    KEYS_CLUSTERED,
    KEYS_TIMESTAMPS,
    KEYS_EXTREME,
    KEYS_TIED,
    KEYS_NESTED,
    PATTERNS
};

enum memory {
    MEMORY_DEFAULT,
    MEMORY_CUSTOM,  /* an allocator that checks its blocks, and whose misuse sanitizers can see */
    MEMORY_FAILING, /* the same, refusing some requests */
    MEMORY_LIMITED, /* the default allocator under a memory limit */
    MEMORIES
};

struct scenario {
    uint64_t seed;
    enum kind kind;
    enum spelling spelling;
    const struct flavor *flavor;
    unsigned threads;
    size_t key_count; /* at most: a pattern may repeat a key */
    enum pattern pattern;
    enum memory memory;
    bool fixed_width; /* key_bits is set, to just fit the keys */
    bool deferred;    /* release is unset, and removed values go through hbst_defer */
};

struct scenario scenario_of(uint64_t number);
void scenario_print(const struct scenario *scenario, FILE *out);

/* Fills keys, which has room for key_count, with distinct rising keys. Returns how many. */
size_t scenario_keys(const struct scenario *scenario, uint64_t *keys);

#endif
