/* SPDX-License-Identifier: MIT */

/* JudySL, whose keys end at their first zero byte. */
#include "peers/string_keys.h"
#include "system.h"

#include <Judy.h>
#include <stdlib.h>

#define PEER_CAN (CAN_STRINGS | CAN_BALANCE)
#define PEER_WANTS WANTS_RWLOCK

typedef Pvoid_t peer_index;

static void *create(void)
{
    return allocate_zeroed(sizeof(Pvoid_t));
}

static void peer_destroy(void *array)
{
    JudySLFreeArray(array, PJE0);
    free(array);
}

static inline const uint8_t *text_of(uint64_t key)
{
    return (const uint8_t *)string_of(key).bytes;
}

static inline bool peer_get(Pvoid_t *array, uint64_t key, uint64_t *value)
{
    PPvoid_t slot = JudySLGet(*array, text_of(key), PJE0);
    if (slot)
        *value = (uintptr_t)*slot;
    return slot != NULL;
}

/* Judy gives a new key a slot that holds 0. */
static inline PPvoid_t slot_for(Pvoid_t *array, uint64_t key)
{
    PPvoid_t slot = JudySLIns(array, text_of(key), PJE0);
    if (slot == PPJERR)
        die("JudySLIns: out of memory");
    return slot;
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

#include "loops.h"

DEFINE_PEER(judy_string, create);
