#include "reclaim/directory.h"

#include <stdlib.h>

bool hbst_directory_add(struct directory *directory, uint32_t seat, void *item)
{
    /* The stores pair with directory_get. The CAS also pairs with the load just below. */
    const unsigned tier = directory_tier(seat);
    directory_entry *entries = atomic_load(&directory->tiers[tier]);
    if (entries == NULL) {
        directory_entry *fresh = calloc(bit_at(DIRECTORY_FIRST_TIER_BITS + tier), sizeof *fresh);
        if (fresh == NULL)
            return false;
        if (atomic_compare_exchange_strong(&directory->tiers[tier], &entries, fresh))
            entries = fresh;
        else
            free(fresh);
    }
    atomic_store(&entries[seat - directory_tier_start(tier)], item);
    return true;
}

void *hbst_directory_next(const struct directory *directory, uint32_t *seat)
{
    for (unsigned tier = directory_tier(*seat); tier < DIRECTORY_TIERS; tier++) {
        const uint32_t end = directory_tier_start(tier + 1);
        /* Pairs with the CAS in hbst_directory_add. */
        if (atomic_load(&directory->tiers[tier]) == NULL)
            *seat = end;
        while (*seat < end) {
            void *item = directory_get(directory, (*seat)++);
            if (item != NULL)
                return item;
        }
    }
    return NULL;
}

void hbst_directory_free(struct directory *directory)
{
    void *item;
    DIRECTORY_FOR_EACH(item, directory)
        free(item);
    for (unsigned tier = 0; tier < DIRECTORY_TIERS; tier++)
        free(atomic_load_explicit(&directory->tiers[tier], memory_order_relaxed));
}
