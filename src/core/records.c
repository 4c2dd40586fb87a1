#include "core/records.h"

#include <string.h>

bool hbst_records_grow(struct records *records, size_t item_size)
{
    void *longer = malloc(4 * records->capacity * item_size);
    if (longer == NULL)
        return false;
    memcpy(longer, records->items, records->count * item_size);
    records_free(records);
    *records = (struct records){longer, records->count, 4 * records->capacity, true};
    return true;
}
