/* SPDX-License-Identifier: MIT */
/* An allocator that checks how it is used, and can fail or pause at a chosen allocation. */
#ifndef HBST_TESTS_HEAP_H
#define HBST_TESTS_HEAP_H

#include <hbst.h>
#include <stdatomic.h>

struct heap {
    struct hbst_allocator allocator;
    atomic_size_t bytes;    /* handed out and not yet returned */
    atomic_size_t capacity; /* a request that would take bytes past this fails */
    atomic_size_t requests; /* so far; the next one has this number */
    atomic_size_t fail_from, fail_until;
    atomic_size_t pause_at;
    atomic_bool paused; /* set by the thread that pauses; clear it to let that thread go on */
};

void heap_init(struct heap *heap);

/* Lets skip allocations through, then refuses count of them. */
void heap_fail(struct heap *heap, size_t skip, size_t count);
/* Ends the failures, and tells whether any allocation met one. */
bool heap_recover(struct heap *heap);

#endif
