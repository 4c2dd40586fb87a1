/* SPDX-License-Identifier: MIT */

#include "grace.h"

#include <stdlib.h>
#include <urcu/flavor.h>

#include "arena.h"
#include "failure.h"
#include "fiber.h"
#include "reclaim/barrier.h"
#include "reclaim/pass.h"

enum { MAX_PENDING = 4096, QUEUES = 2 * FIBERS };

/* Its one reclaimer is never started. */
static struct domain the_domain;

static struct grace {
    unsigned nesting[FIBERS];
    unsigned open; /* a bit for each thread in a read section */
    size_t pending_count;
    bool is_reclaiming;
} grace;

static struct pending {
    struct retired item;
    unsigned readers; /* whose sections it waits for */
    bool has_repeated;
    struct errand *errand; /* in place of an item */
} pending[MAX_PENDING];

static void add_pending(struct retired item, struct errand *errand)
{
    if (grace.pending_count == MAX_PENDING)
        fail("more was retired than any script can account for");
    pending[grace.pending_count++] = (struct pending){item, grace.open, false, errand};
}

/* Comes before each change to the set of open sections, so each item learns the set of its time. */
static void collect(void)
{
    for (unsigned number = 0; number < QUEUES; number++) {
        struct queue *queue = directory_get(&the_domain.reclaimers[0].queues, number);
        while (queue != NULL && hbst_queue_mark(queue))
            add_pending(hbst_queue_pop(queue), NULL);
    }
}

static void reclaim(const struct pending *ripe)
{
    const struct retired *item = &ripe->item;
    if (ripe->errand != NULL)
        ripe->errand->run(ripe->errand);
    else if (item->kind == RETIRED_BLOCK)
        hbst_pool_free(&item->owner->allocator,
                       (struct block){memset(item->object, POISON, item->size), item->size});
    else
        item->owner->release(item->object, item->owner->release_context);
}

static void reclaim_ripe(void)
{
    size_t kept = 0;
    grace.is_reclaiming = true;
    for (size_t i = 0; i < grace.pending_count; i++) {
        pending[i].readers &= grace.open;
        if (pending[i].readers == 0 && !pending[i].has_repeated && grace_period_must_repeat()) {
            pending[i].readers = grace.open;
            pending[i].has_repeated = true;
        }
        if (pending[i].readers == 0)
            reclaim(&pending[i]);
        else
            pending[kept++] = pending[i];
    }
    grace.is_reclaiming = false;
    grace.pending_count = kept;
}

bool grace_is_reclaiming(void)
{
    return grace.is_reclaiming;
}

void grace_before_step(unsigned thread)
{
    if (grace.nesting[thread] > 0 && (grace.open >> thread & 1) == 0) {
        collect();
        reclaim_ripe();
        grace.open |= 1U << thread;
    }
}

static void read_lock(void)
{
    grace.nesting[fiber_current()]++;
}

static void read_unlock(void)
{
    const unsigned thread = fiber_current();
    if (grace.nesting[thread] == 0)
        fail("a read section was closed that was not open");
    if (--grace.nesting[thread] == 0) {
        collect();
        grace.open &= ~(1U << thread);
        reclaim_ripe();
    }
}

static int read_ongoing(void)
{
    return grace.nesting[fiber_current()] > 0;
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

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker puts these in place of the library's. */
__typeof__(hbst_domain_acquire) __wrap_hbst_domain_acquire;
__typeof__(hbst_domain_release) __wrap_hbst_domain_release;
__typeof__(hbst_domain_barrier) __wrap_hbst_domain_barrier;
__typeof__(hbst_domain_send) __wrap_hbst_domain_send;

int __wrap_hbst_domain_acquire(struct domain **domain, const struct flavor *flavor)
{
    (void)flavor;
    hbst_pool_init();
    grace = (struct grace){0};
    the_domain.reclaimer_count = 1;
    the_domain.reclaimers[0] =
        (struct reclaimer){.state = RECLAIMER_WORKING, .backlog_limit = INT64_MAX};
    *domain = &the_domain;
    return 0;
}

void __wrap_hbst_domain_release(struct domain *domain)
{
    /* The library keeps its queues, but each run must start from the same state. */
    struct directory *queues = &domain->reclaimers[0].queues;
    for (uint32_t number = 0; number < QUEUES; number++) {
        struct queue *queue = directory_get(queues, number);
        if (queue != NULL && hbst_directory_add(queues, number, NULL))
            hbst_queue_free(queue);
    }
    hbst_directory_free(queues);
}

void __wrap_hbst_domain_send(struct domain *domain, struct errand *errand)
{
    (void)domain;
    collect();
    add_pending((struct retired){0}, errand);
    reclaim_ripe();
}

/* Called only at rest. */
int __wrap_hbst_domain_barrier(struct domain *domain)
{
    (void)domain;
    for (unsigned thread = 0; thread < FIBERS; thread++)
        if (grace.nesting[thread] > 0)
            fail("a read section was left open");
    collect();
    reclaim_ripe();
    return 0;
}
/* NOLINTEND(bugprone-reserved-identifier) */
