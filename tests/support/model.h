/* SPDX-License-Identifier: MIT */
/* What a tree should hold, as a sorted array. For one thread; aborts if memory runs out. */
#ifndef HBST_TESTS_MODEL_H
#define HBST_TESTS_MODEL_H

#include "spelled.h"

enum { MODEL_SNAPSHOTS = 3 };

struct model {
    struct hbst_entry *entries; /* in rising order */
    size_t count, capacity;
    uint64_t max_key;                    /* the widest that key_bits allows */
    size_t dropped;                      /* values that a tree with a release function owes it */
    uintptr_t dropped_sum;               /* their sum, wrapping */
    struct past *pasts[MODEL_SNAPSHOTS]; /* for step.h */
};

/* The entries from index begin up to, but not including, end. */
struct model_span {
    size_t begin, end;
};

void model_init(struct model *model, unsigned key_bits);
/* Drops the remaining values, as hbst_destroy does; the totals stay readable. */
void model_destroy(struct model *model);

struct model_span model_range(const struct model *model, uint64_t low, uint64_t high);
/* NULL if key is absent. Valid until the next change. */
const struct hbst_entry *model_find(const struct model *model, uint64_t key);

void model_put(struct model *model, uint64_t key, void *value);
/* Returns how many it removed. */
size_t model_remove(struct model *model, uint64_t low, uint64_t high);

#endif
