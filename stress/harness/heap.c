/* SPDX-License-Identifier: MIT */

#include "heap.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <sys/param.h>

#include "harness.h"
#include "random.h"

enum { FRESH_BYTE = 0xa5, FREED_BYTE = 0xdb };

static _Thread_local struct {
    uint64_t seed, count;
    unsigned odds;
} refusals;

void heap_refuse(uint64_t seed, unsigned odds)
{
    refusals.seed = seed;
    refusals.odds = odds;
}

uint64_t heap_refusals(void)
{
    return refusals.count;
}

/* A copy of the size follows each block, which also shows up an overrun. */
static void *allocate(size_t size, size_t alignment, void *context)
{
    struct heap *heap = context;
    if (refusals.odds != 0 && random_below(&refusals.seed, refusals.odds) == 0) {
        refusals.count++;
        return NULL;
    }
    void *block = NULL;
    REQUIRE(posix_memalign(&block, MAX(alignment, sizeof(void *)), size + sizeof size) == 0);
    memset(block, FRESH_BYTE, size);
    memcpy((char *)block + size, &size, sizeof size);
    atomic_fetch_add_explicit(&heap->blocks, 1, memory_order_relaxed);
    return block;
}

static void deallocate(void *block, size_t size, void *context)
{
    struct heap *heap = context;
    if (memcmp((char *)block + size, &size, sizeof size) != 0)
        fail("a block was overrun, or given back twice or with the wrong size (%zu)", size);
    memset(block, FREED_BYTE, size + sizeof size);
    /* Keeps the compiler from dropping the stores to a block that is about to be freed. */
    __asm__ volatile("" : : "r"(block) : "memory");
    free(block);
    atomic_fetch_sub_explicit(&heap->blocks, 1, memory_order_relaxed);
}

struct hbst_allocator heap_allocator(struct heap *heap)
{
    return (struct hbst_allocator){allocate, deallocate, heap};
}
