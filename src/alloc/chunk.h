/*
 * Memory from the system, in chunks of one huge page.
 *
 * Chunks are cut from a few large mappings, which are marked for no huge pages. So the kernel never
 * makes one unasked, and never fills in what was given back. A chunk is made huge only here, and
 * ahead of need: clearing 2 MiB can take milliseconds, which no update should.
 */
#ifndef HBST_ALLOC_CHUNK_H
#define HBST_ALLOC_CHUNK_H

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/mman.h>

#define CHUNK_SIZE ((size_t)2 << 20)

enum chunk_kind {
    CHUNK_SMALL_PAGES,
    CHUNK_HUGE_IF_READY, /* a spare */
    CHUNK_HUGE           /* even if the caller must wait for it */
};

/* Must come before any other call. */
void hbst_chunks_init(void);
void hbst_chunks_allow_huge_pages(bool allowed);

/* Returns NULL if memory is short. A huge chunk is all resident; in any other, nothing is. */
void *hbst_chunk_take(enum chunk_kind kind, bool *is_huge);
void hbst_chunk_give_back(void *chunk);

/* Moves a chunk that is in use to a huge page. Returns false if none are wanted. */
bool hbst_chunk_make_huge(void *chunk);

/* Spares are huge chunks that wait to be taken. */
void hbst_chunks_ask_for_spares(size_t count);
bool hbst_chunks_lack_spares(void);
void hbst_chunks_make_spares(void);
void hbst_chunks_drop_spares(void);
size_t hbst_chunks_spare_bytes(void);

/* Around a fork. */
void hbst_chunks_lock(void);
void hbst_chunks_unlock(void);

/* A refusal is no error of the caller's, so errno stays as it was. */
static inline bool advise(void *pages, size_t size, int advice)
{
    const int saved = errno;
    const bool is_taken = madvise(pages, size, advice) == 0;
    errno = saved;
    return is_taken;
}

#endif
