/* An array that starts out on the stack, and moves to malloc if it outgrows that. */
#ifndef HBST_CORE_ARRAY_H
#define HBST_CORE_ARRAY_H

#include "platform/compiler.h"

#include <stdbool.h>
#include <stdlib.h>

struct array {
    void *items;
    size_t count, capacity;
    bool has_moved;
};

#define ARRAY_IN(first) ((struct array){(first), 0, sizeof(first) / sizeof *(first), false})

bool hbst_array_grow(struct array *array, size_t item_size);

/* Makes room for one more item, which may move them all. Returns false if memory is short. */
static inline bool array_reserve(struct array *array, size_t item_size)
{
    return LIKELY(array->count < array->capacity) || hbst_array_grow(array, item_size);
}

static inline void array_free(const struct array *array)
{
    if (UNLIKELY(array->has_moved))
        free(array->items);
}

#endif
