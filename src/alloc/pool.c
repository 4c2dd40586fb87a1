#include "alloc/pool.h"

#include "platform/sanitizer.h"
#include "platform/testing.h"

#include <sched.h>
#include <stdlib.h>
#include <unistd.h>

enum { MAX_HEAP_PAIRS = 16, CORES_PER_PAIR = TUNED(4, 1), CACHED_BYTES = 16 << 10 };
enum { CHUNKS_MADE_HUGE_WHILE_BUSY = 16 };

const struct hbst_allocator hbst_heap_allocator = {0};

/* A few cores share a pair of heaps, one for each kind of block. */
static struct heap heaps[2 * MAX_HEAP_PAIRS];
static size_t heap_count;

/* Held through the slow work, and never taken by an update. */
static pthread_mutex_t tending = PTHREAD_MUTEX_INITIALIZER;

static void init_heaps(void)
{
    const size_t cores = (size_t)MAX(sysconf(_SC_NPROCESSORS_CONF), 1);
    const size_t count = 2 * MIN((cores - 1) / CORES_PER_PAIR + 1, MAX_HEAP_PAIRS);
    hbst_chunks_init();
    for (size_t i = 0; i < count; i++)
        hbst_heap_init(&heaps[i], lowest_bit(i % 2 == 0 ? POOL_SMALL_BLOCK : CACHE_LINE));
    heap_count = count;
}

void hbst_pool_init(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, init_heaps);
}

static size_t allocate_nearby(size_t size, void **blocks, size_t wanted, bool may_pause)
{
    const size_t pair = (size_t)sched_getcpu() / CORES_PER_PAIR;
    struct heap *heap = &heaps[(2 * pair + (size % CACHE_LINE == 0)) % heap_count];
    return hbst_heap_allocate(heap, size, blocks, wanted,
                              may_pause ? CHUNK_HUGE : CHUNK_HUGE_IF_READY);
}

static NOINLINE bool refill(struct pool_cache *cache, struct cached *cached, size_t size)
{
    cached->next = 0;
    cached->end = allocate_nearby(size, cached->blocks,
                                  MIN(CACHED_BYTES / size, POOL_CACHED_BLOCKS), cache->may_pause);
    cache->wants_tending = hbst_chunks_lack_spares();
    return cached->end > 0;
}

void *hbst_pool_allocate_uncached(size_t size)
{
    void *block = NULL;
    if (allocate_nearby(size, &block, 1, false) == 1)
        ASAN_UNPOISON(block, size);
    return block;
}

/* Only a commit of many steps, or a bucket with a very long key, is too large for the heaps. */
static void *take_from_malloc(size_t size)
{
    void *block = aligned_alloc(CACHE_LINE, size);
    lsan_ignore(block); /* it cannot tell that a link points here */
    return block;
}

static void *take_from_heaps(struct pool_cache *cache, size_t size)
{
    if (UNLIKELY(size / POOL_SMALL_BLOCK >= POOL_CACHED_SIZES))
        return size > POOL_LARGEST_BLOCK ? take_from_malloc(size)
                                         : hbst_pool_allocate_uncached(size);
    struct cached *cached = &cache->sizes[size / POOL_SMALL_BLOCK];
    if (UNLIKELY(cached->next == cached->end) && !refill(cache, cached, size))
        return NULL;
    void *block = cached->blocks[cached->next++];
    /* Freed blocks are cold, and the CAS that publishes one waits for its stores. */
    if (cached->next < cached->end)
        prefetch_block((uintptr_t)cached->blocks[cached->next], size);
    ASAN_UNPOISON(block, size);
    return block;
}

void *hbst_pool_allocate(const struct hbst_allocator *allocator, struct pool_cache *cache,
                         size_t size)
{
    ASSERT(size > 0 && size % POOL_SMALL_BLOCK == 0);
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
    if (UNLIKELY(block.size > POOL_LARGEST_BLOCK)) {
        free(block.address);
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

void hbst_pool_free(const struct hbst_allocator *allocator, struct block block)
{
    struct disposal disposal;
    disposal.count = 0;
    hbst_pool_dispose(&disposal, allocator, block);
    hbst_pool_flush(&disposal);
}

void hbst_pool_empty_cache(struct pool_cache *cache)
{
    for (size_t halves = 1; halves < POOL_CACHED_SIZES; halves++) {
        struct cached *cached = &cache->sizes[halves];
        for (; cached->next < cached->end; cached->next++)
            hbst_heap_free(&(struct block){cached->blocks[cached->next], halves * POOL_SMALL_BLOCK},
                           1);
    }
}

void hbst_pool_tend(void)
{
    if (!hbst_chunks_lack_spares())
        return;
    pthread_mutex_lock(&tending);
    hbst_chunks_make_spares();
    pthread_mutex_unlock(&tending);
}

void hbst_pool_drop_spares(void)
{
    pthread_mutex_lock(&tending);
    hbst_chunks_drop_spares();
    pthread_mutex_unlock(&tending);
}

void hbst_pool_trim(enum activity activity)
{
    pthread_mutex_lock(&tending);
    for (size_t i = 0; i < heap_count; i++)
        hbst_heap_trim(&heaps[i], activity);
    pthread_mutex_unlock(&tending);
}

void hbst_pool_make_huge(enum activity activity)
{
    pthread_mutex_lock(&tending);
    for (size_t i = 0; i < heap_count; i++)
        hbst_heap_make_huge(&heaps[i],
                            activity == HEAP_IDLE ? SIZE_MAX : CHUNKS_MADE_HUGE_WHILE_BUSY);
    pthread_mutex_unlock(&tending);
}

size_t hbst_pool_resident_bytes(void)
{
    size_t bytes = hbst_chunks_spare_bytes();
    for (size_t i = 0; i < heap_count; i++)
        bytes += atomic_load_explicit(&heaps[i].resident_bytes, memory_order_relaxed);
    return bytes;
}

void hbst_pool_lock(void)
{
    hbst_pool_init();
    pthread_mutex_lock(&tending);
    for (size_t i = 0; i < heap_count; i++)
        pthread_mutex_lock(&heaps[i].lock);
    hbst_chunks_lock();
}

void hbst_pool_unlock(void)
{
    hbst_chunks_unlock();
    for (size_t i = 0; i < heap_count; i++)
        pthread_mutex_unlock(&heaps[i].lock);
    pthread_mutex_unlock(&tending);
}
