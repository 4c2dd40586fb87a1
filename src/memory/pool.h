/* Where nodes come from: the user's allocator, or else heaps that all trees share. */
#ifndef HBST_MEMORY_POOL_H
#define HBST_MEMORY_POOL_H

#include "memory/heap.h"
#include "platform/public.h"

/*
 * A block is whole cache lines, or an odd number of half lines. The second kind has heaps of its
 * own. Fans are of that kind, so the top of a tree takes up few pages and few entries of the TLB.
 */
#define POOL_SMALL_BLOCK (CACHE_LINE / 2)
#define POOL_LARGEST_SMALL_BLOCK ((PAGE_GRANULES - 1) * POOL_SMALL_BLOCK)
#define POOL_LARGEST_BLOCK (PAGE_GRANULES * CACHE_LINE)

enum { ADDRESS_BITS = 48, POOL_CACHED_SIZES = 31, POOL_SHELF_BLOCKS = 48, DISPOSAL_BLOCKS = 64 };

/* One thread's stock of blocks, by size in half lines. It spares most allocations the heap's lock.
 */
struct pool_cache {
    struct shelf {
        size_t next, end;
        void *blocks[POOL_SHELF_BLOCKS];
    } shelves[POOL_CACHED_SIZES];
};

/* Blocks on their way back, which share one visit to the heap. Start with a count of 0. */
struct disposal {
    size_t count;
    struct block blocks[DISPOSAL_BLOCKS];
};

/* Must come before any other call. */
void hbst_pool_init(void);

/* Returns a block below 2^ADDRESS_BITS, or NULL. An allocator without functions means the heaps. */
void *hbst_pool_allocate(const struct hbst_allocator *allocator, struct pool_cache *cache,
                         size_t size);

void hbst_pool_dispose(struct disposal *disposal, const struct hbst_allocator *allocator,
                       struct block block);
void hbst_pool_flush(struct disposal *disposal);
void hbst_pool_empty_cache(struct pool_cache *cache);
void hbst_pool_trim(void);

/* Around a fork. */
void hbst_pool_lock(void);
void hbst_pool_unlock(void);

#endif
