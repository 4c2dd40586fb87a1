/* SPDX-License-Identifier: MIT */

/* ConcurrencyKit's hash table in direct mode: readers take no lock, writers take turns. */
#include "peer.h"
#include "system.h"

#include <ck_ht.h>
#include <stdlib.h>

#define PEER_CAN CAN_AS_MAP
#define PEER_WANTS (WANTS_WRITER_MUTEX | WANTS_SETTLING)

/* The table reserves keys 0 and UINT64_MAX, so those go to a second one, as 2 and 1. */
typedef struct {
    ck_ht_t ordinary, reserved;
    bool has_tombstones;
} peer_index;

/* Arrays that the table outgrew, which readers may be in until the next rest. */
static struct outgrown {
    struct outgrown *next;
    void *array;
} * outgrown;

static void retire(void *array, size_t size, bool defer)
{
    (void)size;
    if (!defer) {
        free(array);
        return;
    }
    struct outgrown *record = allocate(sizeof *record);
    *record = (struct outgrown){outgrown, array};
    outgrown = record;
}

static void peer_settle(void *opaque, size_t keys)
{
    (void)keys;
    peer_index *index = opaque;
    if (index->has_tombstones && !ck_ht_gc(&index->ordinary, 0, 0))
        die("ck_ht_gc failed");
    index->has_tombstones = false;
    while (outgrown) {
        struct outgrown *record = outgrown;
        outgrown = record->next;
        free(record->array);
        free(record);
    }
}

static void *create(void)
{
    static struct ck_malloc allocator = {.malloc = allocate, .free = retire};
    const uint64_t capacity = 8, seed = 1;
    peer_index *index = allocate_zeroed(sizeof *index);
    if (!ck_ht_init(&index->ordinary, CK_HT_MODE_DIRECT, NULL, &allocator, capacity, seed) ||
        !ck_ht_init(&index->reserved, CK_HT_MODE_DIRECT, NULL, &allocator, capacity, seed))
        die("ck_ht_init failed");
    return index;
}

static void peer_destroy(void *opaque)
{
    peer_index *index = opaque;
    peer_settle(index, 0);
    ck_ht_destroy(&index->ordinary);
    ck_ht_destroy(&index->reserved);
    free(index);
}

typedef bool table_call(ck_ht_t *table, ck_ht_hash_t hash, ck_ht_entry_t *entry);

/* Makes the call with an entry for key and value, and leaves its answer in that entry. */
static inline bool call(table_call *function, peer_index *index, uint64_t key, uint64_t value,
                        ck_ht_entry_t *entry)
{
    ck_ht_t *table = &index->ordinary;
    if (key == CK_HT_KEY_EMPTY || key == CK_HT_KEY_TOMBSTONE) {
        table = &index->reserved;
        key += 2;
    }
    ck_ht_hash_t hash;
    ck_ht_hash_direct(&hash, table, key);
    ck_ht_entry_set_direct(entry, hash, key, value);
    return function(table, hash, entry);
}

static inline bool peer_get(peer_index *index, uint64_t key, uint64_t *value)
{
    ck_ht_entry_t entry;
    const bool found = call(ck_ht_get_spmc, index, key, 0, &entry);
    *value = ck_ht_entry_value_direct(&entry);
    return found;
}

static inline bool peer_insert(peer_index *index, uint64_t key, uint64_t value)
{
    ck_ht_entry_t entry;
    return call(ck_ht_put_spmc, index, key, value, &entry);
}

static inline bool peer_put(peer_index *index, uint64_t key, uint64_t value)
{
    ck_ht_entry_t entry;
    return call(ck_ht_set_spmc, index, key, value, &entry) && !ck_ht_entry_empty(&entry);
}

static inline bool peer_remove(peer_index *index, uint64_t key)
{
    ck_ht_entry_t entry;
    if (!index->has_tombstones) /* readers share the line */
        index->has_tombstones = true;
    return call(ck_ht_remove_spmc, index, key, 0, &entry);
}

#include "loops.h"

DEFINE_PEER(ck_ht, create);
