/*
 * What one thread has retired, on its way to one reclaimer.
 *
 * The writer stages items before its CAS, where failing is still harmless, and publishes them only
 * if it wins. Published items are the reclaimer's at once, so it matters not if the writer then
 * goes idle or exits.
 */
#ifndef HBST_MEMORY_QUEUE_H
#define HBST_MEMORY_QUEUE_H

#include "memory/counter.h"
#include "memory/pool.h"
#include "platform/testing.h"

#include <ck_ring.h>

enum { SEGMENT_ITEMS = TUNED(255, 3), SPARE_SEGMENTS = 4 };

/* How to dispose of one tree's blocks and values. */
struct owner {
    struct hbst_allocator allocator;
    void (*release)(void *value, void *context);
    void *release_context;
};

/* What one thread has retired for one owner, and how much of it is gone. */
struct account {
    const struct owner *owner;
    _Atomic uint64_t retired_items; /* never ahead of what is published */
    struct counter retired_bytes;
    _Alignas(CACHE_LINE) struct counter reclaimed_bytes;
};

enum retired_kind { RETIRED_BLOCK, RETIRED_VALUE, RETIRED_CALL };

struct retired {
    struct account *account;
    void *object;
    void (*function)(void *); /* of a call */
    uint32_t size;            /* of a block */
    enum retired_kind kind;
};

struct segment {
    struct segment *next;
    struct retired items[SEGMENT_ITEMS];
};

struct position {
    struct segment *segment;
    size_t index;
};

struct queue {
    /* The writer's side. */
    struct position tail, staged_tail;
    uint64_t staged_items;
    _Atomic uint64_t published;

    /* The reclaimer's side. */
    _Alignas(CACHE_LINE) struct position head;
    uint64_t consumed;
    uint64_t ripe; /* published before the latest grace period began */

    /* Emptied segments go back to the writer, so that a steady stream needs no malloc. */
    _Alignas(CACHE_LINE) ck_ring_t spares;
    ck_ring_buffer_t spare_slots[SPARE_SEGMENTS];
};

bool hbst_queue_init(struct queue *queue);

/* For the writer. hbst_queue_stage returns false if memory is short. */
bool hbst_queue_stage(struct queue *queue, struct retired item);
void hbst_queue_unstage(struct queue *queue);
void hbst_queue_publish(struct queue *queue);

/* For the reclaimer. hbst_queue_mark notes what is published, and says if any of it is new. */
bool hbst_queue_mark(struct queue *queue);
struct retired hbst_queue_pop(struct queue *queue);

#endif
