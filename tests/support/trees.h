/* SPDX-License-Identifier: MIT */
/* Filling and inspecting trees, on any thread. A key is stored with value_of(key). */
#ifndef HBST_TESTS_TREES_H
#define HBST_TESTS_TREES_H

#include <pthread.h>
#include <stdatomic.h>

#include "spelled.h"

#define BIT(n) (UINT64_C(1) << (n))

/* Spreads into its elements and their number: add_keys(tree, KEYS(1, 2, 3)). */
#define KEYS(...)                                                                                  \
    (const uint64_t[]){__VA_ARGS__}, sizeof((uint64_t[]){__VA_ARGS__}) / sizeof(uint64_t)

static inline void *value_of(uint64_t key)
{
    return (void *)(uintptr_t)(key * 3 + 1);
}

static inline struct hbst_entry entry_of(uint64_t key)
{
    return (struct hbst_entry){key, value_of(key)};
}

/* These abort unless each key is new, or for the removals present. */
void add(struct hbst *tree, uint64_t key);
void add_keys(struct hbst *tree, const uint64_t *keys, size_t count);
void add_series(struct hbst *tree, uint64_t first, uint64_t stride, size_t count);
/* Adds scramble(first) to scramble(first + count - 1). */
void add_scrambled(struct hbst *tree, uint64_t first, size_t count);
void take(struct hbst *tree, uint64_t key);
void take_series(struct hbst *tree, uint64_t first, uint64_t stride, size_t count);

/* Whether key is there, with its own value. */
bool holds(const struct hbst *tree, uint64_t key);
/* Whether the tree has just these keys, given in rising order, by lookup and by scan both ways. */
bool holds_exactly(const struct hbst *tree, const uint64_t *keys, size_t count);

struct hbst_stats stats_of(const struct hbst *tree);
struct hbst_usage usage_of(const struct hbst *tree);

/* A deferred function, and a visitor, that add one to an atomic_size_t. */
void count_call(void *counter);
int count_visit(uint64_t key, void *value, void *counter);

/* A thread that stays in a read section from stall_reader until resume_reader. */
struct stalled_reader {
    const struct hbst *tree;
    pthread_t thread;
    atomic_bool inside, resumed;
};

void stall_reader(struct stalled_reader *reader, const struct hbst *tree);
void resume_reader(struct stalled_reader *reader);

#endif
