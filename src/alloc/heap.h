/*
 * A best-fit heap, behind one lock.
 *
 * A tree's buckets all grow in step, which would strand the pages of a size-class allocator. Here
 * freed neighbours merge, so what small buckets leave behind serves larger ones. Each chunk is cut
 * into slabs of 512 units, and a slab's free units are a bitmap, so the heap never touches a block.
 */
#ifndef HBST_ALLOC_HEAP_H
#define HBST_ALLOC_HEAP_H

#include "alloc/chunk.h"
#include "platform/compiler.h"

#include <pthread.h>
#include <stdatomic.h>
#include <sys/queue.h>

enum {
    SLAB_UNITS = 512,
    /* Slabs are binned by their longest hole. One more bin has the empty ones that are not
       resident. */
    BIN_UNTOUCHED = SLAB_UNITS + 1,
    BIN_COUNT,
    BIN_WORDS = (BIN_COUNT + 63) / 64,
};

struct block {
    void *address;
    size_t size;
};

struct heap {
    _Alignas(CACHE_LINE) pthread_mutex_t lock;
    unsigned unit_shift, page_shift;
    size_t chunk_count, used_bytes;
    size_t freed_bytes;            /* since the last trim */
    _Atomic size_t resident_bytes; /* read without the lock for statistics, so relaxed */
    LIST_HEAD(, chunk) chunks;
    uint64_t filled_bins[BIN_WORDS];
    LIST_HEAD(, slab) bins[BIN_COUNT];
};

/* Blocks are multiples of the unit, and aligned to it. The heap must start out zeroed. */
void hbst_heap_init(struct heap *heap, unsigned unit_shift);

/* Allocates up to wanted blocks of at most a slab each, and returns how many. */
size_t hbst_heap_allocate(struct heap *heap, size_t size, void **blocks, size_t wanted,
                          enum chunk_kind growth);

/* Frees blocks, each to the heap that it came from. */
void hbst_heap_free(const struct block *blocks, size_t count);

/* Whether so much around a block is free that it is worth moving. */
bool hbst_heap_is_sparse_at(const void *block);

/*
 * Gives free pages back to the system, and moves full chunks to huge pages. A busy heap keeps more,
 * or it would fault them straight back in. One thread at a time may do either.
 */
enum activity { HEAP_BUSY, HEAP_IDLE };
void hbst_heap_trim(struct heap *heap, enum activity activity);
void hbst_heap_make_huge(struct heap *heap, size_t most_chunks);

#endif
