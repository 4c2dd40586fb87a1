/*
 * A lock-free table from seat numbers to items, which grows without moving. Only the thread that
 * has a seat sets its entry; any thread may read. An all-zero directory is empty.
 */
#ifndef HBST_RECLAIM_DIRECTORY_H
#define HBST_RECLAIM_DIRECTORY_H

#include "platform/compiler.h"

#include <stdatomic.h>
#include <stdbool.h>

/* Tier n has 8 << n entries: in all, more than Linux has thread IDs. */
enum { DIRECTORY_FIRST_TIER_BITS = 3, DIRECTORY_TIERS = 20 };

typedef _Atomic(void *) directory_entry;

struct directory {
    _Atomic(directory_entry *) tiers[DIRECTORY_TIERS];
};

static inline unsigned directory_tier(uint32_t seat)
{
    return bit_length(((uint64_t)seat >> DIRECTORY_FIRST_TIER_BITS) + 1) - 1;
}

static inline uint32_t directory_tier_start(unsigned tier)
{
    return (uint32_t)low_bits(tier) << DIRECTORY_FIRST_TIER_BITS;
}

static inline void *directory_get(const struct directory *directory, uint32_t seat)
{
    const unsigned tier = LIKELY(seat < directory_tier_start(1)) ? 0 : directory_tier(seat);
    /* Both loads pair with the stores in hbst_directory_add. */
    directory_entry *entries = atomic_load(&directory->tiers[tier]);
    return entries == NULL ? NULL : atomic_load(&entries[seat - directory_tier_start(tier)]);
}

/* Enters an item that came from malloc. Returns false if memory is short. */
bool hbst_directory_add(struct directory *directory, uint32_t seat, void *item);

/* Returns the first item at or after *seat and moves *seat past it, or returns NULL. */
void *hbst_directory_next(const struct directory *directory, uint32_t *seat);

/* Frees the tiers and the items. */
void hbst_directory_free(struct directory *directory);

#define DIRECTORY_FOR_EACH(item, directory)                                                        \
    for (uint32_t seat_ = 0; ((item) = hbst_directory_next(directory, &seat_)) != NULL;)

#endif
