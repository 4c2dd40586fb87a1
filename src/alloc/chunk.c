#include "alloc/chunk.h"

#include "platform/compiler.h"
#include "platform/sanitizer.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#ifndef MADV_COLLAPSE
#define MADV_COLLAPSE 25 /* since Linux 6.1; older kernels refuse it */
#endif

#define FIRST_MAPPING_SIZE (16 * CHUNK_SIZE)

struct idle_chunk {
    struct idle_chunk *next;
};

static struct {
    pthread_mutex_t lock;
    char *next, *end; /* what is left of the newest mapping, and not yet accessible */
    size_t mapped;
    bool address_space_is_limited;
    struct idle_chunk *unused, *spares;

    /* Changed under the lock. They are read without it as hints, so relaxed. */
    _Atomic size_t spare_count, spares_wanted;
    _Atomic bool system_has_huge_pages, host_refuses_huge_pages;
} chunks = {.lock = PTHREAD_MUTEX_INITIALIZER};

/* MADV_COLLAPSE ignores this setting, so we must not. */
static bool system_has_huge_pages(void)
{
    char setting[64] = "";
    const int file = open("/sys/kernel/mm/transparent_hugepage/enabled", O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return true;
    const bool has_them =
        read(file, setting, sizeof setting - 1) < 0 || !strstr(setting, "[never]");
    close(file);
    return has_them;
}

void hbst_chunks_init(void)
{
    struct rlimit limit;
    chunks.address_space_is_limited =
        getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur != RLIM_INFINITY;
    atomic_store_explicit(&chunks.system_has_huge_pages, system_has_huge_pages(),
                          memory_order_relaxed);
}

void hbst_chunks_allow_huge_pages(bool allowed)
{
    atomic_store_explicit(&chunks.host_refuses_huge_pages, !allowed, memory_order_relaxed);
}

static bool wants_huge_pages(void)
{
    return atomic_load_explicit(&chunks.system_has_huge_pages, memory_order_relaxed) &&
           !atomic_load_explicit(&chunks.host_refuses_huge_pages, memory_order_relaxed);
}

/* Reserves addresses only, so neither overcommit nor mlockall counts what is not yet in use. */
static bool reserve(size_t size)
{
    const size_t padded = size + CHUNK_SIZE;
    char *mapped = mmap(NULL, padded, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapped == MAP_FAILED)
        return false;
    advise(mapped, padded, MADV_NOHUGEPAGE);
    chunks.next = (char *)round_up((uintptr_t)mapped, CHUNK_SIZE);
    chunks.end = chunks.next + size;
    chunks.mapped += size;
    return true;
}

static bool add_mapping(void)
{
    size_t size = chunks.address_space_is_limited ? chunks.mapped / 8 + 1
                                                  : MAX(2 * chunks.mapped, FIRST_MAPPING_SIZE);
    for (size = round_up(size, CHUNK_SIZE); !reserve(size); size = round_up(size / 4, CHUNK_SIZE))
        if (size == CHUNK_SIZE)
            return false;
    return true;
}

static void *pop(struct idle_chunk **list)
{
    struct idle_chunk *chunk = *list;
    if (chunk != NULL)
        *list = chunk->next;
    return chunk;
}

static void push(struct idle_chunk **list, void *chunk)
{
    *(struct idle_chunk *)chunk = (struct idle_chunk){*list};
    *list = chunk;
}

static void *cut_new(void)
{
    if ((chunks.next == chunks.end && !add_mapping()) ||
        mprotect(chunks.next, CHUNK_SIZE, PROT_READ | PROT_WRITE) != 0)
        return NULL;
    lsan_add_roots(chunks.next, CHUNK_SIZE);
    chunks.next += CHUNK_SIZE;
    return chunks.next - CHUNK_SIZE;
}

static void *take_small(void)
{
    pthread_mutex_lock(&chunks.lock);
    void *chunk = chunks.unused != NULL ? pop(&chunks.unused) : cut_new();
    pthread_mutex_unlock(&chunks.lock);
    return chunk;
}

static void *take_spare(void)
{
    pthread_mutex_lock(&chunks.lock);
    void *chunk = pop(&chunks.spares);
    atomic_fetch_sub_explicit(&chunks.spare_count, chunk != NULL, memory_order_relaxed);
    pthread_mutex_unlock(&chunks.lock);
    return chunk;
}

static void *make_huge_chunk(void)
{
    char *chunk = take_small();
    if (chunk == NULL)
        return NULL;
    advise(chunk, CHUNK_SIZE, MADV_HUGEPAGE);
    *(volatile char *)chunk = 0;
    /* A chunk that was used before has small pages' tables, which keep a fault from being huge. */
    advise(chunk, CHUNK_SIZE, MADV_COLLAPSE);
    for (size_t offset = 0; offset < CHUNK_SIZE; offset += SMALLEST_PAGE)
        ((volatile char *)chunk)[offset] = 0;
    advise(chunk, CHUNK_SIZE, MADV_NOHUGEPAGE);
    return chunk;
}

void *hbst_chunk_take(enum chunk_kind kind, bool *is_huge)
{
    void *chunk = kind == CHUNK_SMALL_PAGES ? NULL : take_spare();
    if (chunk == NULL && kind == CHUNK_HUGE && wants_huge_pages())
        chunk = make_huge_chunk();
    *is_huge = chunk != NULL;
    if (chunk == NULL)
        chunk = take_small();
    if (chunk == NULL)
        *is_huge = (chunk = take_spare()) != NULL;
    return chunk;
}

void hbst_chunk_give_back(void *chunk)
{
    advise(chunk, CHUNK_SIZE, MADV_DONTNEED);
    ASAN_UNPOISON(chunk, CHUNK_SIZE);
    pthread_mutex_lock(&chunks.lock);
    push(&chunks.unused, chunk);
    pthread_mutex_unlock(&chunks.lock);
}

bool hbst_chunk_make_huge(void *chunk)
{
    if (!wants_huge_pages())
        return false;
    advise(chunk, CHUNK_SIZE, MADV_HUGEPAGE);
    advise(chunk, CHUNK_SIZE, MADV_COLLAPSE);
    advise(chunk, CHUNK_SIZE, MADV_NOHUGEPAGE);
    return true;
}

void hbst_chunks_ask_for_spares(size_t count)
{
    atomic_store_explicit(&chunks.spares_wanted, wants_huge_pages() ? count : 0,
                          memory_order_relaxed);
}

bool hbst_chunks_lack_spares(void)
{
    return atomic_load_explicit(&chunks.spare_count, memory_order_relaxed) <
           atomic_load_explicit(&chunks.spares_wanted, memory_order_relaxed);
}

void hbst_chunks_make_spares(void)
{
    /* No more than were lacking at first, or a growing tree could keep the caller here. */
    size_t most = atomic_load_explicit(&chunks.spares_wanted, memory_order_relaxed);
    for (; most > 0 && hbst_chunks_lack_spares(); most--) {
        void *chunk = make_huge_chunk();
        if (chunk == NULL) {
            hbst_chunks_ask_for_spares(0);
            return;
        }
        pthread_mutex_lock(&chunks.lock);
        push(&chunks.spares, chunk);
        atomic_fetch_add_explicit(&chunks.spare_count, 1, memory_order_relaxed);
        pthread_mutex_unlock(&chunks.lock);
    }
}

void hbst_chunks_drop_spares(void)
{
    hbst_chunks_ask_for_spares(0);
    for (void *chunk; (chunk = take_spare()) != NULL;)
        hbst_chunk_give_back(chunk);
}

size_t hbst_chunks_spare_bytes(void)
{
    return atomic_load_explicit(&chunks.spare_count, memory_order_relaxed) * CHUNK_SIZE;
}

void hbst_chunks_lock(void)
{
    pthread_mutex_lock(&chunks.lock);
}

void hbst_chunks_unlock(void)
{
    pthread_mutex_unlock(&chunks.lock);
}
