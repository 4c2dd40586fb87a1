#include "core/array.h"

#include <string.h>

bool hbst_array_grow(struct array *array, size_t item_size)
{
    void *longer = malloc(4 * array->capacity * item_size);
    if (longer == NULL)
        return false;
    memcpy(longer, array->items, array->count * item_size);
    array_free(array);
    *array = (struct array){longer, array->count, 4 * array->capacity, true};
    return true;
}
