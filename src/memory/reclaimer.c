#include "memory/reclaimer.h"

#include "memory/thread.h"
#include "platform/wait.h"

#include <signal.h>

#define NAP (10 * MILLISECOND)
#define TRIM_WHEN_IDLE_FOR (250 * MILLISECOND)
#define TRIM_AT_LEAST_EVERY (10 * SECOND)

enum { BATCH_ITEMS = 64 };

/* Reclaimers hold it for reading while they work, so a fork finds each item done or not begun. */
static pthread_rwlock_t fork_gate = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;

static void dispose(const struct retired *item, struct disposal *disposal)
{
    struct account *account = item->account;
    const struct owner *owner = account->owner;
    switch (item->kind) {
    case RETIRED_BLOCK:
        hbst_pool_dispose(disposal, &owner->allocator, (struct block){item->object, item->size});
        counter_add(&account->reclaimed_bytes, item->size);
        break;
    case RETIRED_VALUE:
        owner->release(item->object, owner->release_context);
        break;
    case RETIRED_CALL:
        item->function(item->object);
        break;
    }
}

static void dispose_batch(struct reclaimer *reclaimer, struct queue *queue)
{
    struct disposal disposal;
    disposal.count = 0;
    int64_t weight = 0;

    pthread_rwlock_rdlock(&fork_gate);
    /* Under QSBR the thread is online only here, for the callbacks' sake. */
    reclaimer->flavor->thread_online();
    for (size_t i = 0; i < BATCH_ITEMS && queue->consumed != queue->ripe; i++) {
        const struct retired item = hbst_queue_pop(queue);
        dispose(&item, &disposal);
        weight += retired_weight(&item);
        counter_add(&reclaimer->progress, 1);
    }
    reclaimer->flavor->thread_offline();
    hbst_flavor_leave(hbst_self.memberships, 1);
    hbst_pool_flush(&disposal);
    atomic_fetch_sub_explicit(&reclaimer->backlog, weight, memory_order_relaxed);
    pthread_rwlock_unlock(&fork_gate);
}

static bool mark_queues(struct reclaimer *reclaimer)
{
    bool any = false;
    struct queue *queue;
    DIRECTORY_FOR_EACH(queue, &reclaimer->queues)
        any |= hbst_queue_mark(queue);
    return any;
}

static bool is_completed(const struct reclaimer *reclaimer, uint32_t ticket)
{
    return ticket == atomic_load_explicit(&reclaimer->completed, memory_order_relaxed);
}

/* Returns false if there was nothing to do. */
static bool run_pass(struct reclaimer *reclaimer)
{
    /* Pairs with hbst_reclaimer_request: what was published before a request is marked below. */
    const uint32_t ticket = atomic_load(&reclaimer->requested);
    if (!mark_queues(reclaimer) && is_completed(reclaimer, ticket))
        return false;

    hbst_flavor_synchronize(reclaimer->flavor);
    struct queue *queue;
    DIRECTORY_FOR_EACH(queue, &reclaimer->queues)
        while (queue->consumed != queue->ripe)
            dispose_batch(reclaimer, queue);

    if (!is_completed(reclaimer, ticket)) {
        /* Pairs with the load in hbst_reclaimer_await. */
        atomic_store_explicit(&reclaimer->completed, ticket, memory_order_release);
        futex_wake_all(&reclaimer->completed);
    }
    return true;
}

/*
 * Naps so that a batch can gather, or sleeps until there is any work. Returns false if woken.
 *
 * No wake-up is lost: we store the state and then look for work, wakers store their work and then
 * look at the state, and all four accesses are sequentially consistent.
 */
static bool rest(struct reclaimer *reclaimer, enum reclaimer_state state, int64_t timeout)
{
    atomic_store(&reclaimer->state, state);
    const bool has_work =
        atomic_load(&reclaimer->stopping) ||
        !is_completed(reclaimer, atomic_load(&reclaimer->requested)) ||
        (state == RECLAIMER_ASLEEP ? mark_queues(reclaimer)
                                   : reclaimer_backlog(reclaimer) >= BACKLOG_WORTH_A_PASS);
    if (!has_work)
        futex_wait(&reclaimer->state, state, timeout);
    return atomic_exchange(&reclaimer->state, RECLAIMER_WORKING) == state && !has_work;
}

static int64_t trim(void)
{
    hbst_pool_trim();
    return now_ns();
}

static void *reclaim(void *argument)
{
    struct reclaimer *reclaimer = argument;
    struct memberships memberships = {0};
    pthread_setname_np(pthread_self(), "hbst-reclaimer");
    hbst_self.holds = 1; /* a callback must not wait for its own thread */
    hbst_self.memberships = &memberships;
    hbst_flavor_join(&memberships, reclaimer->flavor);
    /* Only under QSBR is a thread that holds no lock a reader. */
    if (!reclaimer->flavor->is_default && reclaimer->flavor->read_ongoing())
        atomic_store_explicit(&reclaimer->is_qsbr, true, memory_order_relaxed);
    reclaimer->flavor->thread_offline();
    /* Pairs with the load in hbst_reclaimer_finds_qsbr. */
    atomic_store_explicit(&reclaimer->introduced, true, memory_order_release);
    futex_wake_all(&reclaimer->introduced);

    int64_t trimmed_at = now_ns();
    /* Pairs with the store in hbst_reclaimer_stop. */
    while (!atomic_load(&reclaimer->stopping)) {
        if (run_pass(reclaimer)) {
            if (now_ns() - trimmed_at > TRIM_AT_LEAST_EVERY)
                trimmed_at = trim();
            rest(reclaimer, RECLAIMER_NAPPING, NAP);
        } else if (rest(reclaimer, RECLAIMER_ASLEEP, TRIM_WHEN_IDLE_FOR)) {
            trimmed_at = trim();
            rest(reclaimer, RECLAIMER_ASLEEP, FOREVER);
        }
    }
    hbst_flavor_leave(&memberships, 0);
    hbst_self.memberships = NULL;
    return NULL;
}

int hbst_reclaimer_start(struct reclaimer *reclaimer)
{
    if (reclaimer->running)
        return 0;
    /* The thread inherits this mask. A fault in a callback still reaches the program's handler. */
    sigset_t blocked, saved;
    sigfillset(&blocked);
    sigdelset(&blocked, SIGBUS);
    sigdelset(&blocked, SIGFPE);
    sigdelset(&blocked, SIGILL);
    sigdelset(&blocked, SIGSEGV);
    pthread_sigmask(SIG_SETMASK, &blocked, &saved);
    reclaimer->running = pthread_create(&reclaimer->thread, NULL, reclaim, reclaimer) == 0;
    pthread_sigmask(SIG_SETMASK, &saved, NULL);
    return reclaimer->running ? 0 : -EAGAIN;
}

bool hbst_reclaimer_finds_qsbr(struct reclaimer *reclaimer)
{
    /* Pairs with the store in reclaim. */
    while (!atomic_load_explicit(&reclaimer->introduced, memory_order_acquire))
        futex_wait(&reclaimer->introduced, false, FOREVER);
    return atomic_load_explicit(&reclaimer->is_qsbr, memory_order_relaxed);
}

void hbst_reclaimer_stop(struct reclaimer *reclaimer)
{
    if (!reclaimer->running)
        return;
    atomic_store(&reclaimer->stopping, true); /* pairs with the loads in reclaim and rest */
    hbst_reclaimer_wake(reclaimer);
    int cancel_state;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
    pthread_join(reclaimer->thread, NULL);
    pthread_setcancelstate(cancel_state, NULL);
    reclaimer->running = false;
    atomic_store_explicit(&reclaimer->stopping, false, memory_order_relaxed);
}

void hbst_reclaimer_wake(struct reclaimer *reclaimer)
{
    /* Pairs with the store in rest. */
    if (atomic_exchange(&reclaimer->state, RECLAIMER_WORKING) != RECLAIMER_WORKING)
        futex_wake_all(&reclaimer->state);
}

uint32_t hbst_reclaimer_request(struct reclaimer *reclaimer)
{
    /* Pairs with the loads in run_pass and rest. */
    const uint32_t ticket = atomic_fetch_add(&reclaimer->requested, 1) + 1;
    hbst_reclaimer_wake(reclaimer);
    return ticket;
}

void hbst_reclaimer_await(struct reclaimer *reclaimer, uint32_t ticket)
{
    for (;;) {
        /* Pairs with the store in run_pass, so the caller sees all that the callbacks did. */
        const uint32_t done = atomic_load_explicit(&reclaimer->completed, memory_order_acquire);
        if (done - ticket <= INT32_MAX) /* tickets wrap */
            return;
        futex_wait(&reclaimer->completed, done, FOREVER);
    }
}

void hbst_reclaimers_pause(void)
{
    pthread_rwlock_wrlock(&fork_gate);
}

void hbst_reclaimers_resume(bool in_child)
{
    /* The child's copy names its writer by a thread ID of the parent's, and counts lost readers. */
    if (in_child)
        fork_gate = (pthread_rwlock_t)PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
    else
        pthread_rwlock_unlock(&fork_gate);
}
