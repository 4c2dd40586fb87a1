#include "alloc/slab.h"
#include "platform/sanitizer.h"

#include <string.h>
#include <unistd.h>

/* A heap keeps a spare chunk ready for each so many that it has, up to a limit. */
enum { CHUNKS_PER_SPARE = 8, MAX_SPARES = 4 };

static unsigned units_for(const struct heap *heap, size_t size)
{
    return (unsigned)((size - 1) >> heap->unit_shift) + 1;
}

static void ask_for_spares(const struct heap *heap)
{
    hbst_chunks_ask_for_spares(MIN(1 + heap->chunk_count / CHUNKS_PER_SPARE, MAX_SPARES));
}

static bool add_chunk(struct heap *heap, enum chunk_kind kind)
{
    /* A program with only small trees does not pay for a whole huge page. */
    bool is_huge;
    struct chunk *chunk =
        hbst_chunk_take(heap->chunk_count == 0 ? CHUNK_SMALL_PAGES : kind, &is_huge);
    if (chunk == NULL)
        return false;
    if (heap->chunk_count++ > 0 && kind == CHUNK_HUGE_IF_READY)
        ask_for_spares(heap);

    const size_t books = sizeof *chunk + slabs_per_chunk(heap) * sizeof(struct slab);
    memset(chunk, 0, books);
    chunk->heap = heap;
    chunk->is_huge = is_huge;
    set_resident(chunk, 0, is_huge ? CHUNK_SIZE : books, true);
    LIST_INSERT_HEAD(&heap->chunks, chunk, in_heap);
    for (size_t i = slabs_per_chunk(heap) - 1; i > 0; i--) {
        bitmap_flip(chunk->slabs[i].free, 0, SLAB_UNITS);
        enter_bin(heap, &chunk->slabs[i], is_huge ? SLAB_UNITS : BIN_UNTOUCHED);
    }
    const unsigned taken = units_for(heap, books);
    bitmap_flip(chunk->slabs[0].free, taken, SLAB_UNITS - taken);
    enter_bin(heap, &chunk->slabs[0], SLAB_UNITS - taken);
    return true;
}

/* Cuts up to wanted blocks out of a slab's holes. Returns how many. */
static size_t carve(struct heap *heap, struct slab *slab, unsigned units, void **blocks,
                    size_t wanted)
{
    struct chunk *chunk = chunk_of(slab);
    const size_t index = (size_t)(slab - chunk->slabs), size = (size_t)units << heap->unit_shift;
    if (heap->chunk_count == 1 && slab->bin == BIN_UNTOUCHED && index == slabs_per_chunk(heap) / 2)
        ask_for_spares(heap);

    size_t count = 0;
    unsigned longest = 0;
    unsigned start = bitmap_next(slab->free, SLAB_UNITS, 0, true);
    while (start < SLAB_UNITS) {
        const unsigned end = bitmap_next(slab->free, SLAB_UNITS, start, false);
        unsigned rest = start;
        for (; count < wanted && end - rest >= units; rest += units) {
            const size_t offset = (index * SLAB_UNITS + rest) << heap->unit_shift;
            blocks[count++] = (char *)chunk + offset;
            if (!chunk->is_huge)
                set_resident(chunk, offset, size, true);
        }
        bitmap_flip(slab->free, start, rest - start);
        longest = MAX(longest, end - rest);
        start = bitmap_next(slab->free, SLAB_UNITS, end, true);
    }
    chunk->used_bytes += count * size;
    heap->used_bytes += count * size;
    move_to_bin(heap, slab, longest);
    return count;
}

static void free_block(struct heap *heap, struct block block)
{
    struct slab *slab = slab_of(heap, block.address);
    const unsigned start = (offset_in_chunk(block.address) >> heap->unit_shift) % SLAB_UNITS;

    ASAN_POISON(block.address, block.size);
    bitmap_flip(slab->free, start, units_for(heap, block.size));
    chunk_of(slab)->used_bytes -= block.size;
    heap->used_bytes -= block.size;
    heap->freed_bytes += block.size;
    const unsigned hole =
        bitmap_next(slab->free, SLAB_UNITS, start, false) - bitmap_run_start(slab->free, start);
    if (hole > slab->bin)
        move_to_bin(heap, slab, hole);
}

void hbst_heap_init(struct heap *heap, unsigned unit_shift)
{
    pthread_mutex_init(&heap->lock, NULL);
    heap->unit_shift = unit_shift;
    heap->page_shift = lowest_bit((uint64_t)sysconf(_SC_PAGESIZE));
}

size_t hbst_heap_allocate(struct heap *heap, size_t size, void **blocks, size_t wanted,
                          enum chunk_kind growth)
{
    const unsigned units = units_for(heap, size);
    size_t count = 0;
    pthread_mutex_lock(&heap->lock);
    while (count < wanted) {
        const unsigned bin = bitmap_next(heap->filled_bins, BIN_WORDS * 64, units, true);
        if (bin < BIN_COUNT)
            count +=
                carve(heap, LIST_FIRST(&heap->bins[bin]), units, blocks + count, wanted - count);
        else if (count > 0 || !add_chunk(heap, growth))
            break;
    }
    pthread_mutex_unlock(&heap->lock);
    return count;
}

void hbst_heap_free(const struct block *blocks, size_t count)
{
    for (size_t i = 0; i < count;) {
        struct heap *heap = chunk_of(blocks[i].address)->heap;
        pthread_mutex_lock(&heap->lock);
        for (; i < count && chunk_of(blocks[i].address)->heap == heap; i++)
            free_block(heap, blocks[i]);
        pthread_mutex_unlock(&heap->lock);
    }
}

bool hbst_heap_is_sparse_at(const void *block)
{
    struct heap *heap = chunk_of(block)->heap;
    const struct slab *slab = slab_of(heap, block);
    unsigned free_units = 0;
    pthread_mutex_lock(&heap->lock);
    for (size_t i = 0; i < SLAB_UNITS / 64; i++)
        free_units += bit_count(slab->free[i]);
    const bool is_large = heap->chunk_count > 1;
    pthread_mutex_unlock(&heap->lock);
    return is_large && free_units > SLAB_UNITS / 4;
}
