/* The books that a heap keeps at the start of each of its chunks. All need the heap's lock. */
#ifndef HBST_ALLOC_SLAB_H
#define HBST_ALLOC_SLAB_H

#include "alloc/bitmap.h"
#include "alloc/heap.h"

struct slab {
    uint64_t free[SLAB_UNITS / 64]; /* a bit for each unit */
    LIST_ENTRY(slab) in_bin;
    unsigned bin;
};

struct chunk {
    struct heap *heap;
    LIST_ENTRY(chunk) in_heap;
    size_t used_bytes, resident_bytes;
    bool is_huge;
    uint64_t resident[CHUNK_SIZE / SMALLEST_PAGE / 64]; /* a bit for each of the system's pages */
    struct slab slabs[];
};

static inline struct chunk *chunk_of(const void *address)
{
    return (struct chunk *)((uintptr_t)address & ~(CHUNK_SIZE - 1));
}

static inline size_t offset_in_chunk(const void *address)
{
    return (uintptr_t)address & (CHUNK_SIZE - 1);
}

static inline size_t slab_size(const struct heap *heap)
{
    return (size_t)SLAB_UNITS << heap->unit_shift;
}

static inline size_t slabs_per_chunk(const struct heap *heap)
{
    return CHUNK_SIZE / SLAB_UNITS >> heap->unit_shift;
}

static inline struct slab *slab_of(const struct heap *heap, const void *address)
{
    return &chunk_of(address)->slabs[(offset_in_chunk(address) >> heap->unit_shift) / SLAB_UNITS];
}

static inline void enter_bin(struct heap *heap, struct slab *slab, unsigned bin)
{
    slab->bin = bin;
    LIST_INSERT_HEAD(&heap->bins[bin], slab, in_bin);
    bitmap_flip(heap->filled_bins, bin, LIST_NEXT(slab, in_bin) == NULL ? 1 : 0);
}

static inline void leave_bin(struct heap *heap, struct slab *slab)
{
    LIST_REMOVE(slab, in_bin);
    bitmap_flip(heap->filled_bins, slab->bin, LIST_EMPTY(&heap->bins[slab->bin]) ? 1 : 0);
}

static inline void move_to_bin(struct heap *heap, struct slab *slab, unsigned bin)
{
    leave_bin(heap, slab);
    enter_bin(heap, slab, bin);
}

static inline bool page_is_resident(const struct chunk *chunk, size_t page)
{
    return (chunk->resident[page / 64] >> page % 64 & 1) != 0;
}

/* Notes whether the pages that these bytes of a chunk touch are resident. */
static inline void set_resident(struct chunk *chunk, size_t offset, size_t size, bool is_resident)
{
    struct heap *heap = chunk->heap;
    size_t bytes = 0;
    for (size_t page = offset >> heap->page_shift; page << heap->page_shift < offset + size;
         page++) {
        if (page_is_resident(chunk, page) != is_resident) {
            bitmap_flip(chunk->resident, (unsigned)page, 1);
            bytes += bit_at(heap->page_shift);
        }
    }
    if (bytes == 0)
        return;
    chunk->resident_bytes += is_resident ? bytes : -bytes;
    atomic_fetch_add_explicit(&heap->resident_bytes, is_resident ? bytes : -bytes,
                              memory_order_relaxed);
}

#endif
