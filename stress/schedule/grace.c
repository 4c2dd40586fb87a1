/* SPDX-License-Identifier: MIT */

#include "grace.h"

#include <stdlib.h>
#include <urcu/flavor.h>

#include "failure.h"
#include "fiber.h"
#include "memory/domain.h"

enum { MAX_PENDING = 4096 };

static struct domain {
    struct reclaimer reclaimer; /* never started */
    struct lane *lanes[FIBERS];
    unsigned nesting[FIBERS];
    unsigned open; /* a bit for each thread in a read section */
    size_t pending_count;
} the_domain;

static struct pending {
    struct retired item;
    unsigned readers; /* whose sections it waits for */
} pending[MAX_PENDING];

/* Comes before each change to the set of open sections, so each item learns the set of its time. */
static void collect(void)
{
    for (unsigned seat = 0; seat < FIBERS; seat++) {
        struct lane *lane = the_domain.lanes[seat];
        while (lane != NULL && hbst_queue_mark(&lane->queue)) {
            if (the_domain.pending_count == MAX_PENDING)
                fail("more was retired than any script can account for");
            pending[the_domain.pending_count++] =
                (struct pending){hbst_queue_pop(&lane->queue), the_domain.open};
        }
    }
}

static void reclaim(const struct retired *item)
{
    const struct owner *owner = item->account->owner;
    if (item->kind == RETIRED_BLOCK)
        owner->allocator.deallocate(item->object, item->size, owner->allocator.context);
    else
        owner->release(item->object, owner->release_context);
    counter_add(&item->account->reclaimed_bytes, item->size);
}

static void reclaim_ripe(void)
{
    size_t kept = 0;
    for (size_t i = 0; i < the_domain.pending_count; i++) {
        pending[i].readers &= the_domain.open;
        if (pending[i].readers == 0)
            reclaim(&pending[i].item);
        else
            pending[kept++] = pending[i];
    }
    the_domain.pending_count = kept;
}

void grace_before_step(unsigned thread)
{
    if (the_domain.nesting[thread] > 0 && (the_domain.open >> thread & 1) == 0) {
        collect();
        reclaim_ripe();
        the_domain.open |= 1U << thread;
    }
}

static void read_lock(void)
{
    the_domain.nesting[fiber_current()]++;
}

static void read_unlock(void)
{
    const unsigned thread = fiber_current();
    if (the_domain.nesting[thread] == 0)
        fail("a read section was closed that was not open");
    if (--the_domain.nesting[thread] == 0) {
        collect();
        the_domain.open &= ~(1U << thread);
        reclaim_ripe();
    }
}

static int read_ongoing(void)
{
    return the_domain.nesting[fiber_current()] > 0;
}

static void unexpected(void)
{
    fail("a call waited for a grace period, or changed its thread's registration");
}

const struct rcu_flavor_struct grace_flavor = {
    .read_lock = read_lock,
    .read_unlock = read_unlock,
    .read_ongoing = read_ongoing,
    .update_synchronize_rcu = unexpected,
    .thread_offline = unexpected,
    .thread_online = unexpected,
    .register_thread = unexpected,
    .unregister_thread = unexpected,
};

int hbst_domain_acquire(struct domain **domain, const struct flavor *flavor)
{
    (void)flavor;
    the_domain = (struct domain){0};
    *domain = &the_domain;
    return 0;
}

void hbst_domain_release(struct domain *domain)
{
    /* The library keeps its lanes, but each run must start from the same state. */
    struct queue *queue;
    DIRECTORY_FOR_EACH(queue, &domain->reclaimer.queues) {
        struct segment *segment = NULL;
        while (ck_ring_dequeue_spsc(&queue->spares, queue->spare_slots, (void *)&segment))
            free(segment);
        while ((segment = queue->head.segment) != NULL) {
            queue->head.segment = segment->next;
            free(segment);
        }
    }
    hbst_directory_free(&domain->reclaimer.queues);
}

struct lane *hbst_domain_lane(struct domain *domain, uint32_t seat)
{
    return domain->lanes[seat] = hbst_lane_open(&domain->reclaimer, seat, INT64_MAX);
}

/* Called only at rest. */
int hbst_domain_barrier(struct domain *domain)
{
    for (unsigned thread = 0; thread < FIBERS; thread++)
        if (domain->nesting[thread] > 0)
            fail("a read section was left open");
    collect();
    reclaim_ripe();
    return 0;
}

void hbst_domains_before_fork(void)
{
    unexpected();
}

void hbst_domains_after_fork(bool in_child)
{
    (void)in_child;
    unexpected();
}
