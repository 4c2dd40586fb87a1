/* A writer's dealings with its reclaimer: it hands over its queue's items, and is held back. */
#ifndef HBST_RECLAIM_BACKLOG_H
#define HBST_RECLAIM_BACKLOG_H

#include "reclaim/reclaimer.h"
#include "reclaim/thread.h"

/* Publishes what is staged, and sees that the reclaimer will come for it. */
void hbst_backlog_publish(struct queue *queue);

/* Counts bytes that await an errand, or if negative, that an errand has freed. */
static inline void backlog_charge(struct reclaimer *reclaimer, int64_t bytes)
{
    atomic_fetch_add_explicit(&reclaimer->backlog, bytes, memory_order_relaxed);
}

/* A long errand must do this now and then, or writers take the reclaimer to have stalled. */
static inline void backlog_show_progress(struct reclaimer *reclaimer)
{
    atomic_fetch_add_explicit(&reclaimer->progress, 1, memory_order_relaxed);
}

/*
 * Wakes the reclaimer, and delays the caller for a bounded time while the reclaimer is far behind
 * but moving. Under hbst_read_lock both are put off, even the waking: the reclaimer may take over
 * the caller's core, and liburcu sleeps 10 ms on a reader that does not leave at once.
 */
void hbst_backlog_attend(struct queue *queue);
void hbst_backlog_attend_put_off(struct seat *seat);

/* The same for a thread that can wait only now and then, and so waits longer. */
void hbst_backlog_wait_out(struct queue *queue);

/* After a read section in which the queue's thread may have retired or allocated something. */
static ALWAYS_INLINE void yield_to_reclaimer(struct queue *queue)
{
    if (UNLIKELY(queue->pressure.is_backed_up))
        hbst_backlog_attend(queue);
}

#endif
