/* SPDX-License-Identifier: MIT */

#include "grace.h"

#include <stdlib.h>
#include <urcu/flavor.h>

#include "failure.h"
#include "fiber.h"
#include "reclaim/barrier.h"

enum { MAX_PENDING = 4096 };

/* Its one reclaimer is never started. */
static struct domain the_domain;

static struct grace {
    unsigned nesting[FIBERS];
    unsigned open; /* a bit for each thread in a read section */
    size_t pending_count;
} grace;

static struct pending {
    struct retired item;
    unsigned readers; /* whose sections it waits for */
} pending[MAX_PENDING];

/* Comes before each change to the set of open sections, so each item learns the set of its time. */
static void collect(void)
{
    for (unsigned seat = 0; seat < FIBERS; seat++) {
        struct queue *queue = directory_get(&the_domain.reclaimers[0].queues, seat);
        while (queue != NULL && hbst_queue_mark(queue)) {
            if (grace.pending_count == MAX_PENDING)
                fail("more was retired than any script can account for");
            pending[grace.pending_count++] = (struct pending){hbst_queue_pop(queue), grace.open};
        }
    }
}

static void reclaim(const struct retired *item)
{
    const struct owner *owner = item->owner;
    if (item->kind == RETIRED_BLOCK)
        owner->allocator.deallocate(item->object, item->size, owner->allocator.context);
    else
        owner->release(item->object, owner->release_context);
}

static void reclaim_ripe(void)
{
    size_t kept = 0;
    for (size_t i = 0; i < grace.pending_count; i++) {
        pending[i].readers &= grace.open;
        if (pending[i].readers == 0)
            reclaim(&pending[i].item);
        else
            pending[kept++] = pending[i];
    }
    grace.pending_count = kept;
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
    for (uint32_t seat = 0; seat < FIBERS; seat++) {
        struct queue *queue = directory_get(queues, seat);
        if (queue != NULL && hbst_directory_add(queues, seat, NULL))
            hbst_queue_free(queue);
    }
    hbst_directory_free(queues);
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
