/* Sorts entries by key, in place. */
#ifndef HBST_CORE_SORT_H
#define HBST_CORE_SORT_H

#include "platform/public.h"

void hbst_sort_entries(struct hbst_entry *entries, size_t count);

/* For a few entries, and fastest where they are nearly sorted. */
static inline void insertion_sort(struct hbst_entry *entries, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        if (entries[i - 1].key <= entries[i].key)
            continue;
        const struct hbst_entry entry = entries[i];
        size_t place = i;
        for (; place > 0 && entries[place - 1].key > entry.key; place--)
            entries[place] = entries[place - 1];
        entries[place] = entry;
    }
}

/* How many of the sorted entries have a key of at most key. */
static inline size_t count_up_to(const struct hbst_entry *entries, size_t count, uint64_t key)
{
    size_t low = 0;
    while (count > 0) {
        const size_t half = count / 2;
        const bool above = entries[low + half].key > key;
        low = above ? low : low + half + 1;
        count = above ? half : count - half - 1;
    }
    return low;
}

#endif
