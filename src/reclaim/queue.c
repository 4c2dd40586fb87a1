#include "reclaim/queue.h"

#include "platform/sanitizer.h"

#include <stdlib.h>

/* The ring orders its buffer in assembly. TSan is told the outcome, and not shown the buffer. */
static struct segment *pop_emptied(struct queue *queue)
{
    struct segment *segment = NULL;
    TSAN_LOOK_AWAY();
    const bool popped =
        ck_ring_dequeue_spsc(&queue->emptied, queue->emptied_buffer, (void *)&segment);
    TSAN_LOOK_BACK();
    TSAN_ACQUIRE(&queue->emptied);
    return popped ? segment : NULL;
}

static bool push_emptied(struct queue *queue, struct segment *segment)
{
    TSAN_RELEASE(&queue->emptied);
    TSAN_LOOK_AWAY();
    const bool pushed = ck_ring_enqueue_spsc(&queue->emptied, queue->emptied_buffer, segment);
    TSAN_LOOK_BACK();
    return pushed;
}

static struct segment *take_segment(struct queue *queue)
{
    struct segment *segment = pop_emptied(queue);
    if (segment == NULL)
        segment = hbst_pool_allocate_uncached(sizeof *segment);
    if (segment != NULL)
        segment->next = NULL;
    return segment;
}

static void free_segment(struct segment *segment)
{
    hbst_heap_free(&(struct block){segment, sizeof *segment}, 1);
}

struct queue *hbst_queue_make(struct reclaimer *reclaimer)
{
    struct queue *queue = aligned_alloc(_Alignof(struct queue), sizeof *queue);
    if (queue == NULL)
        return NULL;
    *queue = (struct queue){.reclaimer = reclaimer};
    ck_ring_init(&queue->emptied, EMPTIED_SEGMENTS);
    queue->head.segment = take_segment(queue);
    queue->tail = queue->staged_tail = queue->head;
    if (queue->head.segment != NULL)
        return queue;
    free(queue);
    return NULL;
}

void hbst_queue_free(struct queue *queue)
{
    hbst_queue_reserve(queue, 0);
    for (struct segment *segment; (segment = pop_emptied(queue)) != NULL;)
        free_segment(segment);
    for (struct segment *segment; (segment = queue->head.segment) != NULL; free_segment(segment))
        queue->head.segment = segment->next;
    free(queue);
}

bool hbst_queue_stage(struct queue *queue, struct retired item)
{
    struct position *tail = &queue->staged_tail;
    if (UNLIKELY(tail->index == SEGMENT_ITEMS)) {
        /* An earlier attempt that lost its CAS may have left a segment here. */
        if (tail->segment->next == NULL)
            tail->segment->next = take_segment(queue);
        if (tail->segment->next == NULL)
            return false;
        *tail = (struct position){tail->segment->next, 0};
    }
    tail->segment->items[tail->index++] = item;
    amount_add(&queue->staged, &item);
    return true;
}

void hbst_queue_unstage(struct queue *queue)
{
    queue->staged_tail = queue->tail;
    queue->staged = (struct amount){0};
}

void hbst_queue_unstage_last(struct queue *queue)
{
    ASSERT(queue->staged.items > 0 && queue->staged_tail.index > 0);
    const struct retired *item = &queue->staged_tail.segment->items[--queue->staged_tail.index];
    queue->staged.items--;
    queue->staged.bytes -= item->size;
    queue->staged.values -= item->kind != RETIRED_BLOCK;
    if (queue->staged.items == 0)
        hbst_queue_unstage(queue);
}

bool hbst_queue_reserve(struct queue *queue, size_t items)
{
    struct segment **end = &queue->reserve;
    for (size_t room = 0; room < items; room += SEGMENT_ITEMS, end = &(*end)->next)
        if (*end == NULL && (*end = take_segment(queue)) == NULL)
            return false;
    for (struct segment *extra; (extra = *end) != NULL; free_segment(extra))
        *end = extra->next;
    return true;
}

void hbst_queue_stage_reserved(struct queue *queue, struct retired item)
{
    if (LIKELY(hbst_queue_stage(queue, item)))
        return;
    ASSERT(queue->reserve != NULL);
    struct segment *segment = queue->staged_tail.segment->next = queue->reserve;
    queue->reserve = segment->next;
    segment->next = NULL;
    hbst_queue_stage(queue, item);
}

struct amount hbst_queue_publish(struct queue *queue)
{
    const struct amount amount = queue->staged;
    /* Pairs with the load in hbst_queue_mark, and is one half of the handshake in lie_down. */
    atomic_fetch_add(&queue->published, (uint64_t)amount.items);
    queue->tail = queue->staged_tail;
    queue->staged = (struct amount){0};
    return amount;
}

bool hbst_queue_mark(struct queue *queue)
{
    /* Pairs with the addition in hbst_queue_publish. */
    queue->ripe = atomic_load(&queue->published);
    return queue->ripe != queue->consumed;
}

struct retired hbst_queue_pop(struct queue *queue)
{
    ASSERT(queue->consumed != queue->ripe);
    struct position *head = &queue->head;
    /* A segment is left only for an item in the next, so the writer has left it too. */
    if (head->index == SEGMENT_ITEMS) {
        struct segment *emptied = head->segment;
        *head = (struct position){emptied->next, 0};
        if (!push_emptied(queue, emptied))
            free_segment(emptied);
    }
    queue->consumed++;
    return head->segment->items[head->index++];
}
