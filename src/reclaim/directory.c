#include "reclaim/directory.h"

#include <stdlib.h>

bool hbst_directory_add(struct directory *directory, uint32_t seat, void *record)
{
    /* The stores publish to directory_get, and rows also to other callers of this function. */
    const unsigned row = directory_row(seat);
    directory_entry *entries = atomic_load(&directory->rows[row]);
    if (entries == NULL) {
        directory_entry *fresh = calloc(bit_at(DIRECTORY_FIRST_ROW_BITS + row), sizeof *fresh);
        if (fresh == NULL)
            return false;
        if (atomic_compare_exchange_strong(&directory->rows[row], &entries, fresh))
            entries = fresh;
        else
            free(fresh);
    }
    atomic_store(&entries[seat - directory_row_start(row)], record);
    return true;
}

void *hbst_directory_next(const struct directory *directory, uint32_t *seat)
{
    for (unsigned row = directory_row(*seat); row < DIRECTORY_ROWS; row++) {
        const uint32_t end = directory_row_start(row + 1);
        /* Pairs with the CAS in hbst_directory_add. */
        if (atomic_load(&directory->rows[row]) == NULL)
            *seat = end;
        while (*seat < end) {
            void *record = directory_get(directory, (*seat)++);
            if (record != NULL)
                return record;
        }
    }
    return NULL;
}

void hbst_directory_free(struct directory *directory)
{
    void *record;
    DIRECTORY_FOR_EACH(record, directory)
        free(record);
    for (unsigned row = 0; row < DIRECTORY_ROWS; row++)
        free(atomic_load_explicit(&directory->rows[row], memory_order_relaxed));
}
