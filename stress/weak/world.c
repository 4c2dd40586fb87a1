/* SPDX-License-Identifier: MIT */

#include "world.h"

#include <urcu/flavor.h>

#include "reclaim/cores.h"
#include "reclaim/domain.h"

static struct world {
    struct domain *domain;
    struct thread threads[MACHINE_THREADS];
    unsigned nesting[MACHINE_THREADS], sections_ended[MACHINE_THREADS];
} world;

/*
 * RCU promises only this much: a section sees all that came before any grace period that began
 * before it, and is over before any other ends. Neither end of a section is a fence.
 */
static void read_lock(void)
{
    if (world.nesting[machine_thread()]++ == 0)
        machine_acquire(&world);
}

static void read_unlock(void)
{
    if (--world.nesting[machine_thread()] > 0)
        return;
    world.sections_ended[machine_thread()]++;
    machine_wake(&world);
}

/* The library's annotations for ThreadSanitizer supply the order after the wait. */
static void synchronize(void)
{
    machine_release(&world);
    const struct world before = world;
    for (unsigned i = 0; i < MACHINE_THREADS; i++)
        while (before.nesting[i] > 0 && world.sections_ended[i] == before.sections_ended[i])
            machine_wait(&world);
}

static int read_ongoing(void)
{
    return world.nesting[machine_thread()] > 0;
}

static void do_nothing(void)
{
}

const struct rcu_flavor_struct world_flavor = {
    .read_lock = read_lock,
    .read_unlock = read_unlock,
    .read_ongoing = read_ongoing,
    .update_synchronize_rcu = synchronize,
    .thread_offline = do_nothing,
    .thread_online = do_nothing,
    .register_thread = do_nothing,
    .unregister_thread = do_nothing,
};

void world_reset(void)
{
    static struct seat seats[MACHINE_THREADS];
    world = (struct world){.domain = calloc(1, offsetof(struct domain, reclaimers[1]))};
    for (unsigned i = 0; i < MACHINE_THREADS; i++) {
        seats[i].number = i;
        world.threads[i] = (struct thread){.bp_reader = hbst_self.bp_reader, .seat = &seats[i]};
    }
    world_resume(0);
}

void world_suspend(unsigned thread)
{
    world.threads[thread] = hbst_self;
}

void world_resume(unsigned thread)
{
    hbst_self = world.threads[thread];
}

void world_start_reclaimer(void)
{
    atomic_store(&world.domain->reclaimers[0].state, RECLAIMER_ABSENT);
    hbst_reclaimer_start(world.domain->reclaimers);
}

void world_stop_reclaimer(void)
{
    atomic_store(&world.domain->reclaimers[0].stopping, true);
    hbst_reclaimer_wake(world.domain->reclaimers);
}

static void after_errand(struct reclaimer *first, enum errand_end end)
{
    (void)first, (void)end;
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker puts these in place of the library's. */
__typeof__(hbst_domain_acquire) __wrap_hbst_domain_acquire;
__typeof__(hbst_cores_place) __wrap_hbst_cores_place;
__typeof__(hbst_thread_leave_seat) __wrap_hbst_thread_leave_seat;
__typeof__(hbst_pool_allocate) __wrap_hbst_pool_allocate;
__typeof__(hbst_pool_allocate_uncached) __wrap_hbst_pool_allocate_uncached;
__typeof__(hbst_heap_free) __wrap_hbst_heap_free;

int __wrap_hbst_domain_acquire(struct domain **domain, const struct flavor *flavor)
{
    struct reclaimer *reclaimer = world.domain->reclaimers;
    world.domain->flavor = *flavor;
    world.domain->reclaimer_count = 1;
    *reclaimer = (struct reclaimer){.state = RECLAIMER_WORKING,
                                    .flavor = &world.domain->flavor,
                                    .first = reclaimer,
                                    .after_errand = after_errand,
                                    .backlog_limit = INT64_MAX};
    *domain = world.domain;
    return 0;
}

void __wrap_hbst_cores_place(pthread_t thread)
{
    (void)thread;
}

void __wrap_hbst_thread_leave_seat(void)
{
}

void *__wrap_hbst_pool_allocate(const struct hbst_allocator *allocator, struct pool_cache *cache,
                                size_t size)
{
    (void)allocator, (void)cache;
    return malloc(size);
}

void *__wrap_hbst_pool_allocate_uncached(size_t size)
{
    return malloc(size);
}

void __wrap_hbst_heap_free(const struct block *blocks, size_t count)
{
    for (size_t i = 0; i < count; i++)
        free(blocks[i].address);
}
/* NOLINTEND(bugprone-reserved-identifier) */
