/* SPDX-License-Identifier: MIT */

/*
 * A custom allocator on malloc, so that sanitizers see each node's life. It checks the size that a
 * block comes back with, and overwrites the block, so that a late reader goes wrong in any build.
 */
#ifndef STRESS_HEAP_H
#define STRESS_HEAP_H

#include <hbst.h>

struct heap {
    _Atomic size_t blocks; /* in use */
};

struct hbst_allocator heap_allocator(struct heap *heap);

/* From now on, one in odds of the calling thread's requests is refused. */
void heap_refuse(uint64_t seed, unsigned odds);

/* How many of the calling thread's requests have been refused. */
uint64_t heap_refusals(void);

#endif
