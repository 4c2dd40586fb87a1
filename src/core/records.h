/* An array that starts out on the stack, and moves to malloc if it outgrows that. */
#ifndef HBST_CORE_RECORDS_H
#define HBST_CORE_RECORDS_H

#include "platform/compiler.h"

#include <stdbool.h>
#include <stdlib.h>

struct records {
    void *items;
    size_t count, capacity;
    bool has_moved;
};

#define RECORDS_IN(array) ((struct records){(array), 0, sizeof(array) / sizeof *(array), false})

bool hbst_records_grow(struct records *records, size_t item_size);

/* Makes room for one more item, which may move them all. Returns false if memory is short. */
static inline bool records_reserve(struct records *records, size_t item_size)
{
    return LIKELY(records->count < records->capacity) || hbst_records_grow(records, item_size);
}

static inline void records_free(const struct records *records)
{
    if (UNLIKELY(records->has_moved))
        free(records->items);
}

#endif
