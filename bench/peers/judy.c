/* SPDX-License-Identifier: MIT */

/* JudyL. */
#include "peer.h"
#include "system.h"

#include <Judy.h>
#include <stdlib.h>

#define PEER_CAN CAN_AS_ORDERED_MAP
#define PEER_WANTS WANTS_RWLOCK

typedef Pvoid_t peer_index;

static void *create(void)
{
    return allocate_zeroed(sizeof(Pvoid_t));
}

static void peer_destroy(void *array)
{
    JudyLFreeArray(array, PJE0);
    free(array);
}

static inline bool read_slot(PPvoid_t slot, uint64_t *value)
{
    if (!slot)
        return false;
    *value = (uintptr_t)*slot;
    return true;
}

/* Judy gives a new key a slot that holds 0. */
static inline PPvoid_t slot_for(Pvoid_t *array, uint64_t key)
{
    PPvoid_t slot = JudyLIns(array, key, PJE0);
    if (slot == PPJERR)
        die("JudyLIns: out of memory");
    return slot;
}

static inline bool peer_get(Pvoid_t *array, uint64_t key, uint64_t *value)
{
    return read_slot(JudyLGet(*array, key, PJE0), value);
}

static inline bool peer_insert(Pvoid_t *array, uint64_t key, uint64_t value)
{
    PPvoid_t slot = slot_for(array, key);
    if (*slot)
        return false;
    *slot = (void *)(uintptr_t)value;
    return true;
}

static inline bool peer_put(Pvoid_t *array, uint64_t key, uint64_t value)
{
    PPvoid_t slot = slot_for(array, key);
    const bool replaced = *slot != NULL;
    *slot = (void *)(uintptr_t)value;
    return replaced;
}

static inline bool peer_remove(Pvoid_t *array, uint64_t key)
{
    return JudyLDel(array, key, PJE0) == 1;
}

static inline bool peer_floor(Pvoid_t *array, uint64_t key, uint64_t *found, uint64_t *value)
{
    *found = key;
    return read_slot(JudyLLast(*array, found, PJE0), value);
}

static inline bool peer_ceiling(Pvoid_t *array, uint64_t key, uint64_t *found, uint64_t *value)
{
    *found = key;
    return read_slot(JudyLFirst(*array, found, PJE0), value);
}

static inline bool peer_pop(Pvoid_t *array, uint64_t *key, uint64_t *value)
{
    *key = 0;
    return read_slot(JudyLFirst(*array, key, PJE0), value) && peer_remove(array, *key);
}

static inline void peer_scan(Pvoid_t *array, uint64_t key, size_t length, struct digest *digest)
{
    for (PPvoid_t slot = JudyLFirst(*array, &key, PJE0); slot;
         slot = JudyLNext(*array, &key, PJE0)) {
        digest_add(digest, key, (uintptr_t)*slot);
        if (digest->count == length)
            break;
    }
}

static bool peer_load(void *array, const struct load *load)
{
    return JudyLInsArray(array, load->count, load->keys, load->values, PJE0) == 1;
}

#include "loops.h"

DEFINE_PEER(judy, create);
