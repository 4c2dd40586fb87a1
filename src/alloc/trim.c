/*
 * Keeps what a heap holds from the system in step with what it uses.
 *
 * Only these functions take a chunk out of its heap, so they may walk the list while they drop the
 * lock. They drop it around each slow step, so that no writer waits long.
 */
#include "alloc/slab.h"

/* Giving back a page breaks up its huge page, which is worth it only for this much. */
#define WORTH_A_HUGE_PAGE (CHUNK_SIZE / 8)
#define GIVEN_BACK_AT_A_TIME (CHUNK_SIZE / 8)

static bool has_surplus(const struct heap *heap, enum activity activity)
{
    const size_t reserve = activity == HEAP_BUSY ? CHUNK_SIZE + heap->used_bytes / 4
                                                 : WORTH_A_HUGE_PAGE + heap->used_bytes / 32;
    return atomic_load_explicit(&heap->resident_bytes, memory_order_relaxed) >
           heap->used_bytes + reserve;
}

static bool page_is_surplus(const struct chunk *chunk, size_t offset)
{
    const struct heap *heap = chunk->heap;
    const size_t end = (offset + bit_at(heap->page_shift)) >> heap->unit_shift;
    for (size_t unit = offset >> heap->unit_shift; unit < end; unit += 64)
        if (chunk->slabs[unit / SLAB_UNITS].free[unit % SLAB_UNITS / 64] != UINT64_MAX)
            return false;
    return page_is_resident(chunk, offset >> heap->page_shift);
}

static size_t surplus_bytes(const struct chunk *chunk)
{
    const size_t page = bit_at(chunk->heap->page_shift);
    size_t bytes = 0;
    for (size_t offset = 0; offset < CHUNK_SIZE; offset += page)
        bytes += page_is_surplus(chunk, offset) ? page : 0;
    return bytes;
}

/* Fails where the host has locked its memory. */
static void give_back_run(struct chunk *chunk, size_t start, size_t end)
{
    struct heap *heap = chunk->heap;
    if (!advise((char *)chunk + start, end - start, MADV_DONTNEED))
        return;
    chunk->is_huge = false;
    set_resident(chunk, start, end - start, false);
    for (size_t i = start / slab_size(heap); i * slab_size(heap) < end; i++)
        if (chunk->slabs[i].bin == SLAB_UNITS)
            move_to_bin(heap, &chunk->slabs[i], BIN_UNTOUCHED);
}

static void give_back_pages(struct chunk *chunk)
{
    struct heap *heap = chunk->heap;
    const size_t page = bit_at(heap->page_shift);
    for (size_t start = 0, end; start < CHUNK_SIZE; start = MAX(end, start + page)) {
        for (end = start;
             end < MIN(start + GIVEN_BACK_AT_A_TIME, CHUNK_SIZE) && page_is_surplus(chunk, end);)
            end += page;
        if (end > start) {
            give_back_run(chunk, start, end);
            pthread_mutex_unlock(&heap->lock);
            pthread_mutex_lock(&heap->lock);
        }
    }
}

static void give_back_chunk(struct chunk *chunk)
{
    struct heap *heap = chunk->heap;
    for (size_t i = 0; i < slabs_per_chunk(heap); i++)
        leave_bin(heap, &chunk->slabs[i]);
    set_resident(chunk, 0, CHUNK_SIZE, false);
    LIST_REMOVE(chunk, in_heap);
    heap->chunk_count--;
    pthread_mutex_unlock(&heap->lock);
    hbst_chunk_give_back(chunk);
    pthread_mutex_lock(&heap->lock);
}

static bool is_worth_trimming(const struct chunk *chunk)
{
    const size_t least = chunk->is_huge ? WORTH_A_HUGE_PAGE : 1;
    return chunk->resident_bytes >= chunk->used_bytes + least && surplus_bytes(chunk) >= least;
}

void hbst_heap_trim(struct heap *heap, enum activity activity)
{
    pthread_mutex_lock(&heap->lock);
    /* Holes smaller than a page are a surplus that stays. A busy heap ignores them. */
    if (activity == HEAP_IDLE || heap->freed_bytes > heap->used_bytes / 16) {
        heap->freed_bytes = 0;
        struct chunk *chunk, *next;
        for (chunk = LIST_FIRST(&heap->chunks); chunk != NULL && has_surplus(heap, activity);
             chunk = next) {
            next = LIST_NEXT(chunk, in_heap);
            if (chunk->used_bytes == 0)
                give_back_chunk(chunk);
        }
        LIST_FOREACH(chunk, &heap->chunks, in_heap) {
            if (!has_surplus(heap, activity))
                break;
            if (is_worth_trimming(chunk))
                give_back_pages(chunk);
            pthread_mutex_unlock(&heap->lock);
            pthread_mutex_lock(&heap->lock);
        }
    }
    pthread_mutex_unlock(&heap->lock);
}

void hbst_heap_make_huge(struct heap *heap, size_t most_chunks)
{
    pthread_mutex_lock(&heap->lock);
    struct chunk *chunk;
    LIST_FOREACH(chunk, &heap->chunks, in_heap) {
        if (chunk->is_huge || chunk->resident_bytes < CHUNK_SIZE - CHUNK_SIZE / 64)
            continue;
        pthread_mutex_unlock(&heap->lock);
        const bool is_huge = most_chunks-- > 0 && hbst_chunk_make_huge(chunk);
        pthread_mutex_lock(&heap->lock);
        if (!is_huge)
            break;
        chunk->is_huge = true;
        set_resident(chunk, 0, CHUNK_SIZE, true);
    }
    pthread_mutex_unlock(&heap->lock);
}
