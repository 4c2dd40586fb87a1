#include "memory/heap.h"

#include "memory/bitmap.h"
#include "platform/sanitizer.h"

#include <stdbool.h>
#include <sys/mman.h>
#include <unistd.h>

#define CHUNK_SIZE ((size_t)2 << 20) /* a huge page */

struct page {
    uint64_t free[PAGE_GRANULES / 64]; /* a bit for each granule */
    LIST_ENTRY(page) in_bin;
    unsigned bin;
};

/* Stands at the start of its own memory, which is aligned to its size. */
struct chunk {
    struct heap *heap;
    size_t used_granules;
    struct page pages[];
};

static struct chunk *chunk_of(const void *address)
{
    return (struct chunk *)((uintptr_t)address & ~(CHUNK_SIZE - 1));
}

static size_t page_size(const struct heap *heap)
{
    return (size_t)PAGE_GRANULES << heap->granule_shift;
}

static size_t chunk_pages(const struct heap *heap)
{
    return CHUNK_SIZE / page_size(heap);
}

static char *page_start(const struct heap *heap, const struct page *page)
{
    struct chunk *chunk = chunk_of(page);
    return (char *)chunk + (size_t)(page - chunk->pages) * page_size(heap);
}

static unsigned granules_for(const struct heap *heap, size_t size)
{
    return (unsigned)((size - 1) >> heap->granule_shift) + 1;
}

static void enter_bin(struct heap *heap, struct page *page, unsigned bin)
{
    page->bin = bin;
    LIST_INSERT_HEAD(&heap->bins[bin], page, in_bin);
    bitmap_flip(heap->filled_bins, bin, LIST_NEXT(page, in_bin) == NULL ? 1 : 0);
    heap->empty_pages += bin == PAGE_GRANULES;
}

static void leave_bin(struct heap *heap, struct page *page)
{
    LIST_REMOVE(page, in_bin);
    bitmap_flip(heap->filled_bins, page->bin, LIST_EMPTY(&heap->bins[page->bin]) ? 1 : 0);
    heap->empty_pages -= page->bin == PAGE_GRANULES;
}

static void move_to_bin(struct heap *heap, struct page *page, unsigned bin)
{
    leave_bin(heap, page);
    enter_bin(heap, page, bin);
}

static struct chunk *map_chunk(void)
{
    char *mapped =
        mmap(NULL, 2 * CHUNK_SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapped == MAP_FAILED)
        return NULL;
    char *start = (char *)chunk_of(mapped + CHUNK_SIZE - 1);
    if (start != mapped)
        munmap(mapped, (size_t)(start - mapped));
    munmap(start + CHUNK_SIZE, (size_t)(mapped + CHUNK_SIZE - start));
    return (struct chunk *)(void *)start;
}

static bool add_chunk(struct heap *heap)
{
    struct chunk *chunk = map_chunk();
    if (chunk == NULL)
        return false;
    /* A program with only small trees does not pay for a whole huge page. */
    if (heap->chunks++ > 0)
        madvise(chunk, CHUNK_SIZE, MADV_HUGEPAGE);
    lsan_add_roots(chunk, CHUNK_SIZE);

    chunk->heap = heap;
    for (size_t i = chunk_pages(heap) - 1; i > 0; i--) {
        bitmap_flip(chunk->pages[i].free, 0, PAGE_GRANULES);
        enter_bin(heap, &chunk->pages[i], BIN_UNTOUCHED);
    }
    const size_t header_size = sizeof *chunk + chunk_pages(heap) * sizeof(struct page);
    const unsigned header = granules_for(heap, header_size);
    bitmap_flip(chunk->pages[0].free, header, PAGE_GRANULES - header);
    enter_bin(heap, &chunk->pages[0], PAGE_GRANULES - header);
    return true;
}

static void remove_chunk(struct heap *heap, struct chunk *chunk)
{
    for (size_t i = 0; i < chunk_pages(heap); i++)
        leave_bin(heap, &chunk->pages[i]);
    heap->chunks--;
    ASAN_UNPOISON(chunk, CHUNK_SIZE);
    lsan_remove_roots(chunk, CHUNK_SIZE);
    munmap(chunk, CHUNK_SIZE);
}

/* Cuts up to wanted blocks out of a page's holes. Returns how many. */
static size_t carve(struct heap *heap, struct page *page, unsigned granules, void **blocks,
                    size_t wanted)
{
    char *const base = page_start(heap, page);
    size_t count = 0;
    unsigned longest = 0;
    unsigned start = bitmap_next(page->free, PAGE_GRANULES, 0, true);
    while (start < PAGE_GRANULES) {
        const unsigned end = bitmap_next(page->free, PAGE_GRANULES, start, false);
        unsigned rest = start;
        for (; count < wanted && end - rest >= granules; rest += granules)
            blocks[count++] = base + ((size_t)rest << heap->granule_shift);
        bitmap_flip(page->free, start, rest - start);
        longest = MAX(longest, end - rest);
        start = bitmap_next(page->free, PAGE_GRANULES, end, true);
    }
    chunk_of(page)->used_granules += count * granules;
    move_to_bin(heap, page, longest);
    return count;
}

static void free_block(struct heap *heap, struct block block)
{
    struct chunk *chunk = chunk_of(block.address);
    const size_t granule = ((uintptr_t)block.address & (CHUNK_SIZE - 1)) >> heap->granule_shift;
    struct page *page = &chunk->pages[granule / PAGE_GRANULES];
    const unsigned start = (unsigned)(granule % PAGE_GRANULES);
    const unsigned granules = granules_for(heap, block.size);

    ASAN_POISON(block.address, block.size);
    bitmap_flip(page->free, start, granules);
    chunk->used_granules -= granules;
    const unsigned hole =
        bitmap_next(page->free, PAGE_GRANULES, start, false) - bitmap_run_start(page->free, start);
    if (hole > page->bin)
        move_to_bin(heap, page, hole);
}

void hbst_heap_init(struct heap *heap, unsigned granule_shift)
{
    pthread_mutex_init(&heap->lock, NULL);
    heap->granule_shift = granule_shift;
}

size_t hbst_heap_allocate(struct heap *heap, size_t size, void **blocks, size_t wanted)
{
    const unsigned granules = granules_for(heap, size);
    size_t count = 0;
    pthread_mutex_lock(&heap->lock);
    while (count < wanted) {
        const unsigned bin = bitmap_next(heap->filled_bins, BIN_WORDS * 64, granules, true);
        if (bin < BIN_COUNT)
            count +=
                carve(heap, LIST_FIRST(&heap->bins[bin]), granules, blocks + count, wanted - count);
        else if (count > 0 || !add_chunk(heap))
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

/* A chunk's worth and an eighth of the heap stay, or a busy tree would fault them straight back. */
static bool has_surplus(const struct heap *heap)
{
    return heap->empty_pages > chunk_pages(heap) + heap->chunks * chunk_pages(heap) / 8;
}

static void give_back(struct heap *heap, struct page *page)
{
    if (chunk_of(page)->used_granules == 0) {
        remove_chunk(heap, chunk_of(page));
        return;
    }
    /* Where the system's pages are larger than ours, this would wipe the neighbours too. */
    if (page_size(heap) >= (size_t)sysconf(_SC_PAGESIZE))
        madvise(page_start(heap, page), page_size(heap), MADV_DONTNEED);
    move_to_bin(heap, page, BIN_UNTOUCHED);
}

void hbst_heap_trim(struct heap *heap)
{
    /* A page at a time, so that no writer waits long for the lock. */
    for (bool surplus = true; surplus;) {
        pthread_mutex_lock(&heap->lock);
        surplus = has_surplus(heap);
        if (surplus)
            give_back(heap, LIST_FIRST(&heap->bins[PAGE_GRANULES]));
        pthread_mutex_unlock(&heap->lock);
    }
}
