#include "reclaim/barrier.h"

#include "platform/wait.h"
#include "reclaim/pass.h"
#include "reclaim/rcu.h"

#include <errno.h>

/* Takes the caller offline, if it is online under QSBR, for as long as it waits. */
static int wait_offline(struct domain *domain, int (*wait)(struct domain *))
{
    if (hbst_self.no_wait_depth > 0)
        return -EDEADLK;
    if (!hbst_flavor_is_reading(&domain->flavor))
        return wait(domain);
    /* It is reading, or else it is merely online, and only a reclaimer can have learned which. */
    if (domain->flavor.is_default)
        return -EDEADLK;
    int result = hbst_reclaimer_finds_qsbr(&domain->reclaimers[0]);
    if (result != 1)
        return result < 0 ? result : -EDEADLK;
    TSAN_RELEASE(&hbst_rcu_sections_ended);
    domain->flavor.thread_offline();
    result = wait(domain);
    domain->flavor.thread_online();
    return result;
}

/* Asks for a whole pass, grace period included, with a ticket to wait for. Returns 0 or -EAGAIN. */
static int request_pass(struct reclaimer *reclaimer, uint32_t *ticket)
{
    /* Pairs with the loads in hbst_pass_is_requested and hbst_pass_run. */
    *ticket = atomic_fetch_add(&reclaimer->requested, 1) + 1;
    return hbst_reclaimer_wake(reclaimer);
}

static void await_ticket(struct reclaimer *reclaimer, uint32_t ticket)
{
    for (;;) {
        /* Pairs with the store in complete, so the caller sees all that the callbacks did. */
        const uint32_t done = atomic_load_explicit(&reclaimer->completed, memory_order_acquire);
        if (done - ticket <= INT32_MAX) /* tickets wrap */
            return;
        futex_wait(&reclaimer->completed, done, FOREVER);
    }
}

static int await_passes(struct domain *domain)
{
    /*
     * An errand goes from each reclaimer to the next, so the barrier must follow it.
     * Pairs with the subtraction in release_after_errand.
     */
    const bool goes_in_turn = atomic_load_explicit(&domain->errands, memory_order_acquire) > 0;
    uint32_t tickets[HBST_MAX_RECLAIMERS];
    const size_t count = domain->reclaimer_count;
    for (size_t i = 0; i < count; i++) {
        const int error = request_pass(&domain->reclaimers[i], &tickets[i]);
        if (error != 0)
            return error;
        if (goes_in_turn)
            await_ticket(&domain->reclaimers[i], tickets[i]);
    }
    for (size_t i = 0; i < count; i++)
        await_ticket(&domain->reclaimers[i], tickets[i]);
    return 0;
}

int hbst_domain_barrier(struct domain *domain)
{
    return wait_offline(domain, await_passes);
}

static int await_each_domain(void)
{
    int error = 0;
    for (struct domain *domain = hbst_domains_first(); domain != NULL && error == 0;
         domain = domain->next) {
        if (hbst_domain_retain(domain)) {
            error = hbst_domain_barrier(domain);
            hbst_domain_release(domain);
        }
    }
    return error;
}

int hbst_domains_barrier(void)
{
    if (hbst_self.no_wait_depth > 0)
        return -EDEADLK;
    for (;;) {
        const uint32_t sequels = hbst_errands_sequels();
        const int error = await_each_domain();
        if (error != 0 || hbst_errands_sequels() == sequels)
            return error;
    }
}

static int await_backlog(struct domain *domain)
{
    const struct seat *seat = hbst_self.seat;
    struct queue *queue = seat == NULL
                              ? NULL
                              : directory_get(&domain_reclaimer(domain, seat->number)->queues,
                                              queue_number(seat->number, QUEUE_OUTER));
    if (queue != NULL)
        hbst_backlog_wait_out(queue);
    return 0;
}

int hbst_domain_keep_pace(struct domain *domain)
{
    return wait_offline(domain, await_backlog);
}
