/* SPDX-License-Identifier: MIT */

#include "arena.h"

#include "failure.h"
#include "fiber.h"

enum {
    ARENA_SIZE = 4 << 20,
    GRANULE = 64,
};

static _Alignas(GRANULE) unsigned char memory[ARENA_SIZE];
static uint32_t live_sizes[ARENA_SIZE / GRANULE];

static struct usage {
    size_t used, live_bytes;
    uint64_t until_refusal[FIBERS];
    unsigned refusals[FIBERS];
} usage;

static void *allocate(size_t size, size_t alignment, void *context)
{
    (void)context;
    const unsigned thread = fiber_current();
    if (usage.until_refusal[thread] > 0 && --usage.until_refusal[thread] == 0) {
        usage.refusals[thread]++;
        return NULL;
    }
    const size_t padded = (size + GRANULE - 1) / GRANULE * GRANULE;
    if (alignment > GRANULE || padded > ARENA_SIZE - usage.used)
        fail("more was allocated than any script can account for");
    unsigned char *block = memory + usage.used;
    memset(block, UNWRITTEN, size);
    memset(block + size, POISON, padded - size);
    live_sizes[usage.used / GRANULE] = (uint32_t)size;
    usage.used += padded;
    usage.live_bytes += size;
    return block;
}

static void deallocate(void *block, size_t size, void *context)
{
    (void)context;
    const uintptr_t offset = (uintptr_t)block - (uintptr_t)memory;
    if (offset >= usage.used || offset % GRANULE != 0 || live_sizes[offset / GRANULE] != size)
        fail("a node was freed twice, or with the wrong address or size");
    live_sizes[offset / GRANULE] = 0;
    usage.live_bytes -= size;
    memset(block, POISON, size);
}

const struct hbst_allocator arena_allocator = {allocate, deallocate, NULL};

void arena_refuse(uint64_t nth)
{
    usage.until_refusal[fiber_current()] = nth;
}

unsigned arena_refusals(void)
{
    return usage.refusals[fiber_current()];
}

bool arena_has_refused(void)
{
    unsigned refusals = 0;
    for (unsigned thread = 0; thread < FIBERS; thread++)
        refusals += usage.refusals[thread];
    return refusals > 0;
}

void arena_finish(void)
{
    if (usage.live_bytes != 0)
        fail("a node was leaked");
    if (usage.used > 0 && (memory[0] != POISON || memcmp(memory, memory + 1, usage.used - 1) != 0))
        fail("a node was written after it was freed, or beyond its end");
    usage = (struct usage){0};
}
