/*
 * What one thread has retired, on its way to one reclaimer.
 *
 * The writer stages items before its CAS, where failing is still harmless, and publishes them only
 * if it wins. Published items are the reclaimer's at once, so it matters not if the writer then
 * goes idle or exits.
 */
#ifndef HBST_RECLAIM_QUEUE_H
#define HBST_RECLAIM_QUEUE_H

#include "alloc/pool.h"
#include "platform/testing.h"

#include <ck_ring.h>

enum { SEGMENT_ITEMS = TUNED(255, 3), EMPTIED_SEGMENTS = 4 };

/* A number of retired items. */
struct amount {
    int64_t items;
    int64_t bytes;  /* of those that are blocks */
    int64_t values; /* all the others */
};

/* How to dispose of one tree's blocks and values, and how much of them is gone. */
struct owner {
    struct hbst_allocator allocator;
    void (*release)(void *value, void *context);
    void *release_context;
    /* For statistics alone, so relaxed. */
    _Alignas(CACHE_LINE) _Atomic int64_t reclaimed_items;
    _Atomic int64_t reclaimed_bytes, reclaimed_values;
};

enum retired_kind { RETIRED_BLOCK, RETIRED_VALUE, RETIRED_CALL };

struct retired {
    struct owner *owner;
    void *object;
    void (*function)(void *); /* of a call */
    uint32_t size;            /* of a block */
    enum retired_kind kind;
};

static inline void amount_add(struct amount *amount, const struct retired *item)
{
    amount->items++;
    amount->bytes += item->size;
    amount->values += item->kind != RETIRED_BLOCK;
}

/* The memory that retired items tie up, with a guess for each value. */
static inline int64_t amount_backlog(struct amount amount)
{
    return amount.items * (int64_t)sizeof(struct retired) + amount.bytes +
           amount.values * (int64_t)POOL_SMALL_BLOCK;
}

/* These come from the heaps, so that what a stalled reader piled up goes back to the system. */
struct segment {
    _Alignas(CACHE_LINE) struct segment *next;
    struct retired items[SEGMENT_ITEMS];
};

struct position {
    struct segment *segment;
    size_t index;
};

/* The writer's state for back-pressure: see backlog.h. */
struct pressure {
    int64_t unreported_bytes; /* published, but not yet in the reclaimer's backlog */
    bool is_backed_up;        /* the writer owes a call to hbst_backlog_attend */
    bool is_put_off;
    struct queue *next_put_off;
    int64_t seen_progress, seen_progress_at;
};

/* See core/post.h. A writer has one for each flavor, so it is kept with the writer's queue. */
struct post {
    _Atomic uintptr_t word, topic;
    struct post *next;
};

/* An update may have items staged when it records in a snapshot, so recording has its own queue. */
enum queue_level { QUEUE_OUTER, QUEUE_INNER };

static inline uint32_t queue_number(uint32_t seat, enum queue_level level)
{
    return 2 * seat + level;
}

struct queue {
    /* The writer's side. */
    struct position tail, staged_tail;
    struct amount staged;
    _Atomic uint64_t published;
    struct reclaimer *reclaimer;
    struct pressure pressure;
    struct segment *reserve; /* a list */

    _Alignas(CACHE_LINE) struct post post;

    /* The reclaimer's side. */
    _Alignas(CACHE_LINE) struct position head;
    uint64_t consumed;
    uint64_t ripe; /* published before the latest grace period began */

    /* Emptied segments go back to the writer, so that a steady stream takes no lock. */
    _Alignas(CACHE_LINE) ck_ring_t emptied;
    ck_ring_buffer_t emptied_buffer[EMPTIED_SEGMENTS];
};

/* Returns NULL if memory is short. */
struct queue *hbst_queue_make(struct reclaimer *reclaimer);
void hbst_queue_free(struct queue *queue);

/* For the writer. Staged items are all of one owner. Staging returns false if memory is short. */
bool hbst_queue_stage(struct queue *queue, struct retired item);
void hbst_queue_unstage(struct queue *queue);
void hbst_queue_unstage_last(struct queue *queue);
struct amount hbst_queue_publish(struct queue *queue);

/* Sets room aside, which other items cannot take, for staging that must not fail. */
bool hbst_queue_reserve(struct queue *queue, size_t items);
void hbst_queue_stage_reserved(struct queue *queue, struct retired item);

/* For the reclaimer. hbst_queue_mark notes what is published, and says if any of it is new. */
bool hbst_queue_mark(struct queue *queue);
struct retired hbst_queue_pop(struct queue *queue);

#endif
