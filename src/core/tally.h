/*
 * The figures that a tree keeps as it goes. Each is the sum of a common part and one for each
 * writer, so that writers share no line. It is exact at rest.
 *
 * A reader cannot load all the parts at one instant. For a figure that rises and falls, a writer
 * therefore moves its part to the common one before it grows large, which bounds the error.
 */
#ifndef HBST_CORE_TALLY_H
#define HBST_CORE_TALLY_H

#include "platform/compiler.h"

#include <stdatomic.h>
#include <stdbool.h>

enum figure {
    FIGURE_KEYS,
    FIGURE_TOMBSTONES, /* of the binary shape */
    FIGURE_BYTES,
    /* The rest only rise. */
    FIGURE_ANNOUNCED_REMOVALS,
    FIGURE_RETIRED_ITEMS, /* never ahead of what is published */
    FIGURE_RETIRED_BYTES,
    FIGURE_RETIRED_VALUES,
    FIGURE_COUNT
};

struct tally {
    _Atomic int64_t figures[FIGURE_COUNT];
};

/* Pairs with tally_add_shared and tally_set: whoever sees an addition sees what came before. */
static inline int64_t tally_read(const struct tally *tally, enum figure figure)
{
    return atomic_load_explicit(&tally->figures[figure], memory_order_acquire);
}

/* Returns the sum. Pairs with tally_read. */
static inline int64_t tally_add_shared(struct tally *tally, enum figure figure, int64_t amount)
{
    return amount +
           atomic_fetch_add_explicit(&tally->figures[figure], amount, memory_order_release);
}

/* For the one thread that changes this tally. Pairs with tally_read. */
static inline void tally_set(struct tally *tally, enum figure figure, int64_t value)
{
    atomic_store_explicit(&tally->figures[figure], value, memory_order_release);
}

#endif
