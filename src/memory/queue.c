#include "memory/queue.h"

#include "platform/sanitizer.h"

#include <stdlib.h>

/* The ring orders its slots in assembly. TSan is told the outcome, and not shown the slots. */
static struct segment *pop_spare(struct queue *queue)
{
    struct segment *segment = NULL;
    TSAN_LOOK_AWAY();
    const bool popped = ck_ring_dequeue_spsc(&queue->spares, queue->spare_slots, (void *)&segment);
    TSAN_LOOK_BACK();
    TSAN_ACQUIRE(&queue->spares);
    return popped ? segment : NULL;
}

static bool push_spare(struct queue *queue, struct segment *segment)
{
    TSAN_RELEASE(&queue->spares);
    TSAN_LOOK_AWAY();
    const bool pushed = ck_ring_enqueue_spsc(&queue->spares, queue->spare_slots, segment);
    TSAN_LOOK_BACK();
    return pushed;
}

static struct segment *take_segment(struct queue *queue)
{
    struct segment *segment = pop_spare(queue);
    if (segment == NULL)
        segment = malloc(sizeof *segment);
    if (segment != NULL)
        segment->next = NULL;
    return segment;
}

bool hbst_queue_init(struct queue *queue)
{
    *queue = (struct queue){0};
    ck_ring_init(&queue->spares, SPARE_SEGMENTS);
    queue->head.segment = take_segment(queue);
    queue->tail = queue->staged_tail = queue->head;
    return queue->head.segment != NULL;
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
    queue->staged_items++;
    return true;
}

void hbst_queue_unstage(struct queue *queue)
{
    queue->staged_tail = queue->tail;
    queue->staged_items = 0;
}

void hbst_queue_publish(struct queue *queue)
{
    /* Pairs with the load in hbst_queue_mark, and is one half of the handshake in rest(). */
    atomic_fetch_add(&queue->published, queue->staged_items);
    queue->tail = queue->staged_tail;
    queue->staged_items = 0;
}

bool hbst_queue_mark(struct queue *queue)
{
    /* Pairs with the addition in hbst_queue_publish. */
    queue->ripe = atomic_load(&queue->published);
    return queue->ripe != queue->consumed;
}

struct retired hbst_queue_pop(struct queue *queue)
{
    struct position *head = &queue->head;
    /* A segment is left only for an item in the next, so the writer has left it too. */
    if (head->index == SEGMENT_ITEMS) {
        struct segment *emptied = head->segment;
        *head = (struct position){emptied->next, 0};
        if (!push_spare(queue, emptied))
            free(emptied);
    }
    queue->consumed++;
    return head->segment->items[head->index++];
}
