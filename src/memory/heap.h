/*
 * A best-fit heap on huge pages, behind one lock.
 *
 * A tree's buckets all grow in step, which would strand the pages of a size-class allocator. Here
 * freed neighbours merge, so what small buckets leave behind serves larger ones. Free space is kept
 * in bitmaps, so the heap never touches a block.
 */
#ifndef HBST_MEMORY_HEAP_H
#define HBST_MEMORY_HEAP_H

#include "platform/compiler.h"

#include <pthread.h>
#include <sys/queue.h>

enum {
    PAGE_GRANULES = 512,
    /* Pages are binned by their longest hole. One more bin has those that are not resident. */
    BIN_UNTOUCHED = PAGE_GRANULES + 1,
    BIN_COUNT,
    BIN_WORDS = (BIN_COUNT + 63) / 64,
};

struct block {
    void *address;
    size_t size;
};

struct heap {
    _Alignas(CACHE_LINE) pthread_mutex_t lock;
    unsigned granule_shift;
    size_t chunks;
    size_t empty_pages; /* resident, yet wholly free */
    uint64_t filled_bins[BIN_WORDS];
    LIST_HEAD(, page) bins[BIN_COUNT];
};

/* Blocks are multiples of the granule, and aligned to it. The heap must start out zeroed. */
void hbst_heap_init(struct heap *heap, unsigned granule_shift);

/* Allocates up to wanted blocks of at most a page each. Returns how many. */
size_t hbst_heap_allocate(struct heap *heap, size_t size, void **blocks, size_t wanted);

/* Frees blocks, each to the heap that it came from. */
void hbst_heap_free(const struct block *blocks, size_t count);

/* Hands empty pages back to the system, if there are many. */
void hbst_heap_trim(struct heap *heap);

#endif
