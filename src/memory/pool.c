#include "memory/pool.h"

#include "platform/sanitizer.h"
#include "platform/testing.h"

#include <sched.h>
#include <unistd.h>

enum { MAX_ARENAS = 16, CORES_PER_ARENA = TUNED(4, 1), SHELF_BYTES = 16 << 10 };

/* An arena is a pair of heaps, for small blocks and for whole lines, that a few cores share. */
static struct heap heaps[2 * MAX_ARENAS];
static size_t heap_count;

static void init_heaps(void)
{
    const size_t cores = (size_t)MAX(sysconf(_SC_NPROCESSORS_CONF), 1);
    heap_count = 2 * MIN((cores - 1) / CORES_PER_ARENA + 1, MAX_ARENAS);
    for (size_t i = 0; i < heap_count; i++)
        hbst_heap_init(&heaps[i], lowest_bit(i % 2 == 0 ? POOL_SMALL_BLOCK : CACHE_LINE));
}

void hbst_pool_init(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, init_heaps);
}

static struct heap *nearest_heap(size_t size)
{
    const size_t arena = (size_t)sched_getcpu() / CORES_PER_ARENA;
    return &heaps[(2 * arena + (size % CACHE_LINE == 0)) % heap_count];
}

static void *take_from_shelf(struct shelf *shelf, size_t size)
{
    if (shelf->next == shelf->end) {
        shelf->next = 0;
        shelf->end = hbst_heap_allocate(nearest_heap(size), size, shelf->blocks,
                                        MIN(SHELF_BYTES / size, POOL_SHELF_BLOCKS));
        if (shelf->end == 0)
            return NULL;
    }
    void *block = shelf->blocks[shelf->next++];
    /* Freed blocks are cold, and the CAS that publishes one waits for its stores. */
    if (shelf->next < shelf->end)
        prefetch_block((uintptr_t)shelf->blocks[shelf->next], size);
    return block;
}

static void *take_from_heaps(struct pool_cache *cache, size_t size)
{
    void *block = NULL;
    if (size / POOL_SMALL_BLOCK < POOL_CACHED_SIZES)
        block = take_from_shelf(&cache->shelves[size / POOL_SMALL_BLOCK], size);
    else
        hbst_heap_allocate(nearest_heap(size), size, &block, 1);
    if (block != NULL)
        ASAN_UNPOISON(block, size);
    return block;
}

void *hbst_pool_allocate(const struct hbst_allocator *allocator, struct pool_cache *cache,
                         size_t size)
{
    /* Linux maps nothing beyond 48 bits unless it is asked to. */
    if (LIKELY(allocator->allocate == NULL))
        return take_from_heaps(cache, size);

    void *block = allocator->allocate(size, MIN(size & -size, CACHE_LINE), allocator->context);
    if ((uintptr_t)block >> ADDRESS_BITS == 0)
        return block;
    allocator->deallocate(block, size, allocator->context);
    return NULL;
}

void hbst_pool_dispose(struct disposal *disposal, const struct hbst_allocator *allocator,
                       struct block block)
{
    if (allocator->deallocate != NULL) {
        allocator->deallocate(block.address, block.size, allocator->context);
        return;
    }
    disposal->blocks[disposal->count++] = block;
    if (disposal->count == DISPOSAL_BLOCKS)
        hbst_pool_flush(disposal);
}

void hbst_pool_flush(struct disposal *disposal)
{
    hbst_heap_free(disposal->blocks, disposal->count);
    disposal->count = 0;
}

void hbst_pool_empty_cache(struct pool_cache *cache)
{
    for (size_t halves = 1; halves < POOL_CACHED_SIZES; halves++) {
        struct shelf *shelf = &cache->shelves[halves];
        const size_t size = halves * POOL_SMALL_BLOCK;
        for (; shelf->next < shelf->end; shelf->next++)
            hbst_heap_free(&(struct block){shelf->blocks[shelf->next], size}, 1);
    }
}

void hbst_pool_trim(void)
{
    for (size_t i = 0; i < heap_count; i++)
        hbst_heap_trim(&heaps[i]);
}

void hbst_pool_lock(void)
{
    hbst_pool_init();
    for (size_t i = 0; i < heap_count; i++)
        pthread_mutex_lock(&heaps[i].lock);
}

void hbst_pool_unlock(void)
{
    for (size_t i = 0; i < heap_count; i++)
        pthread_mutex_unlock(&heaps[i].lock);
}
