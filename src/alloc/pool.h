/* Where nodes come from: the user's allocator, or else heaps that all trees share. */
#ifndef HBST_ALLOC_POOL_H
#define HBST_ALLOC_POOL_H

#include "alloc/heap.h"
#include "platform/public.h"

/*
 * A block is whole cache lines, or an odd number of half lines. The second kind has heaps of its
 * own. Fans are of that kind, so the top of a tree takes up few pages and few entries of the TLB.
 */
#define POOL_SMALL_BLOCK (CACHE_LINE / 2)
#define POOL_LARGEST_SMALL_BLOCK ((SLAB_UNITS - 1) * POOL_SMALL_BLOCK)
#define POOL_LARGEST_BLOCK (SLAB_UNITS * CACHE_LINE)

enum { ADDRESS_BITS = 48, POOL_CACHED_SIZES = 31, POOL_CACHED_BLOCKS = 48, DISPOSAL_BLOCKS = 64 };

/* One thread's blocks, by size in half lines. It spares most allocations the heap's lock. */
struct pool_cache {
    bool may_pause;     /* the thread is in a long call anyway, so it makes its own huge pages */
    bool wants_tending; /* see pool_wants_tending */
    struct cached {
        size_t next, end;
        void *blocks[POOL_CACHED_BLOCKS];
    } sizes[POOL_CACHED_SIZES];
};

/* Blocks on their way back, which share one visit to the heap. Start with a count of 0. */
struct disposal {
    size_t count;
    struct block blocks[DISPOSAL_BLOCKS];
};

/* Must come before any other call. */
void hbst_pool_init(void);

/* An allocator without functions means the heaps. */
extern const struct hbst_allocator hbst_heap_allocator;

/* Returns a block below 2^ADDRESS_BITS, or NULL. */
void *hbst_pool_allocate(const struct hbst_allocator *allocator, struct pool_cache *cache,
                         size_t size);

/* From the heaps, and not by way of a cache. Goes back by hbst_heap_free. */
void *hbst_pool_allocate_uncached(size_t size);

void hbst_pool_dispose(struct disposal *disposal, const struct hbst_allocator *allocator,
                       struct block block);
void hbst_pool_flush(struct disposal *disposal);

/* Disposes of one block, and flushes. */
void hbst_pool_free(const struct hbst_allocator *allocator, struct block block);

void hbst_pool_empty_cache(struct pool_cache *cache);

/* Whether moving a block would help to give memory back. */
static inline bool pool_should_move(const struct hbst_allocator *allocator, struct block block)
{
    return allocator->allocate == NULL && block.size <= POOL_LARGEST_BLOCK &&
           hbst_heap_is_sparse_at(block.address);
}

/* Whether the thread should see that someone calls hbst_pool_tend. Says so once. */
static inline bool pool_wants_tending(struct pool_cache *cache)
{
    const bool wants = cache->wants_tending;
    cache->wants_tending = false;
    return wants;
}

/* Slow work for a thread in the background. */
void hbst_pool_tend(void);
void hbst_pool_drop_spares(void);
void hbst_pool_trim(enum activity activity);
void hbst_pool_make_huge(enum activity activity);

size_t hbst_pool_resident_bytes(void);

/* Around a fork. */
void hbst_pool_lock(void);
void hbst_pool_unlock(void);

#endif
