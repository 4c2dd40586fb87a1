/*
 * A lock-free table from seat numbers to records, which grows without moving. Only the thread that
 * holds a seat sets its entry; any thread may read. An all-zero directory is empty.
 */
#ifndef HBST_RECLAIM_DIRECTORY_H
#define HBST_RECLAIM_DIRECTORY_H

#include "platform/compiler.h"

#include <stdatomic.h>
#include <stdbool.h>

/* Row r has 8 << r entries: in all, more than Linux has thread IDs. */
enum { DIRECTORY_FIRST_ROW_BITS = 3, DIRECTORY_ROWS = 20 };

typedef _Atomic(void *) directory_entry;

struct directory {
    _Atomic(directory_entry *) rows[DIRECTORY_ROWS];
};

static inline unsigned directory_row(uint32_t seat)
{
    return bit_length(((uint64_t)seat >> DIRECTORY_FIRST_ROW_BITS) + 1) - 1;
}

static inline uint32_t directory_row_start(unsigned row)
{
    return (uint32_t)low_bits(row) << DIRECTORY_FIRST_ROW_BITS;
}

static inline void *directory_get(const struct directory *directory, uint32_t seat)
{
    const unsigned row = LIKELY(seat < directory_row_start(1)) ? 0 : directory_row(seat);
    /* Both loads pair with the stores in hbst_directory_add. */
    directory_entry *entries = atomic_load(&directory->rows[row]);
    return entries == NULL ? NULL : atomic_load(&entries[seat - directory_row_start(row)]);
}

/* Enters a record that came from malloc. Returns false if memory is short. */
bool hbst_directory_add(struct directory *directory, uint32_t seat, void *record);

/* Returns the first record at or after *seat and moves *seat past it, or returns NULL. */
void *hbst_directory_next(const struct directory *directory, uint32_t *seat);

/* Frees the rows and the records. */
void hbst_directory_free(struct directory *directory);

#define DIRECTORY_FOR_EACH(record, directory)                                                      \
    for (uint32_t seat_ = 0; ((record) = hbst_directory_next(directory, &seat_)) != NULL;)

#endif
