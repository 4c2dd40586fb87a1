#include "reclaim/backlog.h"

#include "platform/wait.h"

/* Writers touch the shared backlog once for this many bytes. */
#define REPORT_BYTES (INT64_C(64) << 10)

#define LONGEST_DELAY (50 * MILLISECOND)
#define LONGEST_WAIT SECOND
/* A reclaimer that has not moved for this long is stuck behind a reader or a callback. */
#define STALLED_AFTER (250 * MILLISECOND)

static void report(struct queue *queue)
{
    atomic_fetch_add_explicit(&queue->reclaimer->backlog, queue->pressure.unreported_bytes,
                              memory_order_relaxed);
    queue->pressure.unreported_bytes = 0;
    queue->pressure.is_backed_up = reclaimer_backlog(queue->reclaimer) >= BACKLOG_WORTH_A_PASS;
}

void hbst_backlog_publish(struct queue *queue)
{
    queue->pressure.unreported_bytes += amount_backlog(hbst_queue_publish(queue));
    if (queue->pressure.unreported_bytes >= REPORT_BYTES)
        report(queue);
    /* Pairs with the store in lie_down: it sees our items, or we see that it sleeps. */
    if (atomic_load(&queue->reclaimer->state) <= RECLAIMER_ASLEEP)
        hbst_reclaimer_wake(queue->reclaimer);
}

static bool is_far_behind(const struct reclaimer *reclaimer)
{
    return reclaimer_backlog(reclaimer) >
           atomic_load_explicit(&reclaimer->backlog_limit, memory_order_relaxed);
}

static bool is_stalled(struct queue *queue, int64_t now)
{
    struct pressure *pressure = &queue->pressure;
    const int64_t progress =
        atomic_load_explicit(&queue->reclaimer->progress, memory_order_relaxed);
    if (progress != pressure->seen_progress || pressure->seen_progress_at == 0) {
        pressure->seen_progress = progress;
        pressure->seen_progress_at = now;
    }
    return now - pressure->seen_progress_at > STALLED_AFTER;
}

static bool should_wait(struct queue *queue, int64_t now)
{
    if (!is_far_behind(queue->reclaimer)) {
        queue->pressure.seen_progress_at = 0;
        return false;
    }
    /* A reader would be waiting for itself, and under QSBR every online thread is one. */
    return !hbst_flavor_is_reading(queue->reclaimer->flavor) && !is_stalled(queue, now);
}

static void hold_back(struct queue *queue, int64_t longest)
{
    hbst_reclaimer_wake(queue->reclaimer);

    const int64_t start = now_ns();
    for (int64_t now = start; should_wait(queue, now); now = now_ns()) {
        if (now - start >= longest)
            return; /* and the next update waits again */
        sleep_ns(MILLISECOND);
    }
    queue->pressure.is_backed_up = false;
}

void hbst_backlog_attend(struct queue *queue)
{
    struct pressure *pressure = &queue->pressure;
    if (hbst_self.no_wait_depth == 0) {
        hold_back(queue, LONGEST_DELAY);
    } else if (!pressure->is_put_off) {
        pressure->is_put_off = true;
        pressure->next_put_off = hbst_self.seat->put_off;
        hbst_self.seat->put_off = queue;
    }
}

void hbst_backlog_attend_put_off(struct seat *seat)
{
    for (struct queue *queue; (queue = seat->put_off) != NULL;) {
        seat->put_off = queue->pressure.next_put_off;
        queue->pressure.is_put_off = false;
        hold_back(queue, LONGEST_DELAY);
    }
}

void hbst_backlog_wait_out(struct queue *queue)
{
    if (is_far_behind(queue->reclaimer))
        hold_back(queue, LONGEST_WAIT);
}
