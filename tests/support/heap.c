/* SPDX-License-Identifier: MIT */
#include "heap.h"

#include <stdlib.h>

#include "process.h"

/* Lies just before each block. */
struct header {
    void *start;
    size_t size;
};

static void *allocate(size_t size, size_t alignment, void *context)
{
    struct heap *heap = context;
    REQUIRE(size > 0 && alignment > 0 && (alignment & (alignment - 1)) == 0);
    const size_t number = heap->requests++;
    if (number == heap->pause_at) {
        heap->paused = true;
        AWAIT(!heap->paused);
    }
    if ((number >= heap->fail_from && number < heap->fail_until) ||
        heap->bytes + size > heap->capacity)
        return NULL;

    /* An odd multiple of the alignment, full of rubbish: no more than the contract promises. */
    const size_t unit = alignment > sizeof(void *) ? alignment : sizeof(void *);
    void *start = NULL;
    REQUIRE(posix_memalign(&start, 2 * unit, 3 * unit + size) == 0);
    void *block = (char *)start + 3 * unit;
    ((struct header *)block)[-1] = (struct header){start, size};
    heap->bytes += size;
    return memset(block, 0xa5, size);
}

static void deallocate(void *block, size_t size, void *context)
{
    struct heap *heap = context;
    const struct header header = ((struct header *)block)[-1];
    REQUIRE(header.size == size);
    explicit_bzero(block, size);
    free(header.start);
    heap->bytes -= size;
}

void heap_init(struct heap *heap)
{
    *heap = (struct heap){
        .allocator = {allocate, deallocate, heap}, .capacity = SIZE_MAX, .pause_at = SIZE_MAX};
}

void heap_fail(struct heap *heap, size_t skip, size_t count)
{
    heap->fail_from = heap->requests + skip;
    heap->fail_until = heap->fail_from + count;
}

bool heap_recover(struct heap *heap)
{
    heap->fail_until = 0;
    return heap->requests > heap->fail_from;
}
