#include "memory/lane.h"

#include "platform/wait.h"

#include <stdlib.h>

/* Writers touch the shared backlog once for this much weight. */
#define REPORT_WEIGHT (INT64_C(64) << 10)

#define LONGEST_DELAY (50 * MILLISECOND)
/* A reclaimer that has not moved for this long is stuck behind a reader or a callback. */
#define STALLED_AFTER (250 * MILLISECOND)

struct lane *hbst_lane_open(struct reclaimer *reclaimer, uint32_t seat, int64_t backlog_limit)
{
    struct lane *lane = directory_get(&reclaimer->queues, seat);
    if (lane != NULL)
        return lane;
    lane = aligned_alloc(_Alignof(struct lane), sizeof *lane);
    if (lane == NULL)
        return NULL;
    *lane = (struct lane){.reclaimer = reclaimer, .backlog_limit = backlog_limit};
    if (hbst_queue_init(&lane->queue) && hbst_directory_add(&reclaimer->queues, seat, lane))
        return lane;
    free(lane->queue.head.segment);
    free(lane);
    return NULL;
}

bool hbst_lane_stage(struct lane *lane, struct retired item)
{
    if (!hbst_queue_stage(&lane->queue, item))
        return false;
    lane->staged_bytes += item.size;
    lane->staged_weight += retired_weight(&item);
    return true;
}

void hbst_lane_unstage(struct lane *lane)
{
    hbst_queue_unstage(&lane->queue);
    lane->staged_bytes = lane->staged_weight = 0;
}

static void report(struct lane *lane)
{
    atomic_fetch_add_explicit(&lane->reclaimer->backlog, lane->unreported_weight,
                              memory_order_relaxed);
    lane->unreported_weight = 0;
    lane->is_backed_up = reclaimer_backlog(lane->reclaimer) >= BACKLOG_WORTH_A_PASS;
}

void hbst_lane_publish(struct lane *lane, struct account *account)
{
    if (lane->queue.staged_items == 0)
        return;
    const uint64_t items = lane->queue.staged_items +
                           atomic_load_explicit(&account->retired_items, memory_order_relaxed);
    counter_add(&account->retired_bytes, lane->staged_bytes);
    lane->unreported_weight += lane->staged_weight;
    lane->staged_bytes = lane->staged_weight = 0;
    hbst_queue_publish(&lane->queue);
    /* Pairs with the load in hbst_tree_totals. */
    atomic_store_explicit(&account->retired_items, items, memory_order_release);

    if (lane->unreported_weight >= REPORT_WEIGHT)
        report(lane);
    /* Pairs with the store in rest(): it sees our items, or we see that it sleeps. */
    if (atomic_load(&lane->reclaimer->state) == RECLAIMER_ASLEEP)
        hbst_reclaimer_wake(lane->reclaimer);
}

static bool is_stalled(struct lane *lane, int64_t now)
{
    const int64_t progress = counter_read(&lane->reclaimer->progress);
    if (progress != lane->seen_progress || lane->seen_progress_at == 0) {
        lane->seen_progress = progress;
        lane->seen_progress_at = now;
    }
    return now - lane->seen_progress_at > STALLED_AFTER;
}

static bool should_wait(struct lane *lane, int64_t now)
{
    if (reclaimer_backlog(lane->reclaimer) <= lane->backlog_limit) {
        lane->seen_progress_at = 0;
        return false;
    }
    /* A reader would be waiting for itself, and under QSBR every online thread is one. */
    return !lane->reclaimer->flavor->read_ongoing() && !is_stalled(lane, now);
}

static void put_off(struct lane *lane, struct seat *seat)
{
    if (lane->is_put_off)
        return;
    lane->is_put_off = true;
    lane->next_put_off = seat->put_off;
    seat->put_off = lane;
}

void hbst_lane_attend(struct lane *lane)
{
    if (hbst_self.holds > 0) {
        put_off(lane, hbst_self.seat);
        return;
    }
    /* If this misses a nap that is just beginning, the next report will not. */
    if (atomic_load_explicit(&lane->reclaimer->state, memory_order_relaxed) == RECLAIMER_NAPPING)
        hbst_reclaimer_wake(lane->reclaimer);

    _Atomic uint32_t never_woken = 0;
    const int64_t start = now_ns();
    for (int64_t now = start; should_wait(lane, now); now = now_ns()) {
        if (now - start >= LONGEST_DELAY)
            return; /* and the next update waits again */
        futex_wait(&never_woken, 0, MILLISECOND);
    }
    lane->is_backed_up = false;
}

void hbst_lanes_attend_put_off(struct seat *seat)
{
    for (struct lane *lane; (lane = seat->put_off) != NULL;) {
        seat->put_off = lane->next_put_off;
        lane->is_put_off = false;
        hbst_lane_attend(lane);
    }
}
