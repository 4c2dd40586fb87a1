#include "reclaim/pass.h"

#include "platform/wait.h"
#include "reclaim/gate.h"
#include "reclaim/thread.h"

enum { BATCH_ITEMS = 64 };

_Atomic uint32_t hbst_grace_periods_under_way, hbst_post_readers;
static _Atomic uint32_t sequels;

/* The thread is a member of flavors only while it runs callbacks, and so never during a fork. */
static void begin_callbacks(const struct reclaimer *reclaimer)
{
    hbst_gate_enter();
    hbst_flavor_join(hbst_self.memberships, reclaimer->flavor);
}

static void end_callbacks(void)
{
    hbst_flavor_leave_all(hbst_self.memberships);
    hbst_gate_leave();
}

static void dispose(const struct retired *item, struct disposal *disposal)
{
    const struct owner *owner = item->owner;
    switch (item->kind) {
    case RETIRED_BLOCK:
        hbst_pool_dispose(disposal, &owner->allocator, (struct block){item->object, item->size});
        break;
    case RETIRED_VALUE:
        owner->release(item->object, owner->release_context);
        break;
    case RETIRED_CALL:
        item->function(item->object);
        break;
    }
}

static void credit(struct owner *owner, struct amount amount)
{
    if (amount.items == 0)
        return;
    atomic_fetch_add_explicit(&owner->reclaimed_items, amount.items, memory_order_relaxed);
    atomic_fetch_add_explicit(&owner->reclaimed_bytes, amount.bytes, memory_order_relaxed);
    atomic_fetch_add_explicit(&owner->reclaimed_values, amount.values, memory_order_relaxed);
}

static void dispose_batch(struct reclaimer *reclaimer, struct queue *queue)
{
    struct disposal disposal;
    disposal.count = 0;
    struct owner *owner = NULL;
    struct amount batch = {0}, of_owner = {0};
    const int64_t progress = atomic_load_explicit(&reclaimer->progress, memory_order_relaxed);

    begin_callbacks(reclaimer);
    do {
        const struct retired item = hbst_queue_pop(queue);
        if (batch.items == 0 || item.owner != owner) {
            credit(owner, of_owner);
            owner = item.owner;
            of_owner = (struct amount){0};
        }
        dispose(&item, &disposal);
        amount_add(&batch, &item);
        amount_add(&of_owner, &item);
        atomic_store_explicit(&reclaimer->progress, progress + batch.items, memory_order_relaxed);
    } while (batch.items < BATCH_ITEMS && queue->consumed != queue->ripe && !gate_is_closing());
    credit(owner, of_owner);
    hbst_pool_flush(&disposal);
    atomic_fetch_sub_explicit(&reclaimer->backlog, amount_backlog(batch), memory_order_relaxed);
    end_callbacks();
}

static void hand_over(struct reclaimer *reclaimer, struct errand *errand)
{
    /* Pairs with the exchange in take_errands, and is one half of the handshake in lie_down. */
    errand->next = atomic_load_explicit(&reclaimer->errands, memory_order_relaxed);
    while (!atomic_compare_exchange_weak(&reclaimer->errands, &errand->next, errand))
        continue;
    /* Pairs with the store in lie_down. A nap is left to run, so errands share a grace period. */
    if (atomic_load(&reclaimer->state) <= RECLAIMER_ASLEEP)
        hbst_reclaimer_wake(reclaimer);
}

void hbst_errand_send(struct reclaimer *first, struct errand *errand)
{
    hand_over(first, errand);
    if (hbst_self.memberships != NULL) /* pairs with the load in hbst_errands_sequels */
        atomic_fetch_add_explicit(&sequels, 1, memory_order_release);
}

uint32_t hbst_errands_sequels(void)
{
    /* Pairs with the addition in hbst_errand_send, so each one counted has been handed over. */
    return atomic_load_explicit(&sequels, memory_order_acquire);
}

/* Puts them in the order in which they came. Only after a fork may any be ripe already. */
static void take_errands(struct reclaimer *reclaimer)
{
    struct errand **end = &reclaimer->ripe_errands;
    while (*end != NULL)
        end = &(*end)->next;
    /* Pairs with the CAS in hand_over. */
    for (struct errand *errand = atomic_exchange(&reclaimer->errands, NULL), *older; errand != NULL;
         errand = older) {
        older = errand->next;
        errand->next = *end;
        *end = errand;
    }
}

static enum errand_end pass_on_errand(struct reclaimer *reclaimer)
{
    begin_callbacks(reclaimer);
    struct errand *errand = reclaimer->ripe_errands;
    reclaimer->ripe_errands = errand->next;
    const enum errand_end end = reclaimer->next == NULL ? errand->run(errand) : ERRAND_GOES_ROUND;
    if (reclaimer->next != NULL)
        hand_over(reclaimer->next, errand);
    else if (end == ERRAND_GOES_ROUND)
        hbst_errand_send(reclaimer->first, errand);
    end_callbacks();
    return end;
}

static bool mark_queues(struct reclaimer *reclaimer)
{
    bool any = false;
    struct queue *queue;
    DIRECTORY_FOR_EACH(queue, &reclaimer->queues)
        any |= hbst_queue_mark(queue);
    return any;
}

bool hbst_pass_is_requested(const struct reclaimer *reclaimer)
{
    /* Pairs with request_pass. */
    return atomic_load(&reclaimer->requested) !=
           atomic_load_explicit(&reclaimer->completed, memory_order_relaxed);
}

bool hbst_pass_is_due(struct reclaimer *reclaimer)
{
    /* Pairs with the CAS in hand_over. */
    return hbst_pass_is_requested(reclaimer) || atomic_load(&reclaimer->errands) != NULL ||
           reclaimer->ripe_errands != NULL || mark_queues(reclaimer);
}

/* Outside the gate, since the thread that closes it may be one of the readers waited for. */
static void await_grace_period(struct reclaimer *reclaimer)
{
    hbst_gate_enter();
    take_errands(reclaimer);
    mark_queues(reclaimer);
    atomic_store_explicit(&reclaimer->grace_began_at, now_ns(), memory_order_relaxed);
    hbst_gate_leave();

    atomic_fetch_add_explicit(&hbst_grace_periods_under_way, 1, memory_order_relaxed);
    hbst_flavor_synchronize(reclaimer->flavor);
    if (grace_period_must_repeat())
        hbst_flavor_synchronize(reclaimer->flavor);
    atomic_fetch_sub_explicit(&hbst_grace_periods_under_way, 1, memory_order_relaxed);
    /* Pairs with hbst_domain_grace_period_age: a fork that sees it finds liburcu's locks free. */
    atomic_store_explicit(&reclaimer->grace_began_at, 0, memory_order_release);
}

static void complete(struct reclaimer *reclaimer, uint32_t ticket)
{
    if (ticket == atomic_load_explicit(&reclaimer->completed, memory_order_relaxed))
        return;
    /* Whoever waits for a barrier may look at the process's memory next. */
    hbst_gate_enter();
    hbst_pool_trim(HEAP_BUSY);
    hbst_gate_leave();
    /* Pairs with the load in await_ticket. */
    atomic_store_explicit(&reclaimer->completed, ticket, memory_order_release);
    futex_wake_all(&reclaimer->completed);
}

bool hbst_pass_run(struct reclaimer *reclaimer)
{
    /* Pairs with request_pass: what was published before a request is marked below. */
    const uint32_t ticket = atomic_load(&reclaimer->requested);
    await_grace_period(reclaimer);
    struct queue *queue;
    DIRECTORY_FOR_EACH(queue, &reclaimer->queues)
        while (queue->consumed != queue->ripe)
            dispose_batch(reclaimer, queue);
    while (reclaimer->ripe_errands != NULL) {
        const enum errand_end end = pass_on_errand(reclaimer);
        if (end != ERRAND_GOES_ROUND)
            reclaimer->after_errand(reclaimer->first, end);
        if (hbst_self.is_dismissed)
            return false;
    }
    complete(reclaimer, ticket);
    return true;
}
