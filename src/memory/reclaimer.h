/* A thread that waits for grace periods, and then disposes of what its queues hold. */
#ifndef HBST_MEMORY_RECLAIMER_H
#define HBST_MEMORY_RECLAIMER_H

#include "memory/directory.h"
#include "memory/flavor.h"
#include "memory/queue.h"

enum reclaimer_state { RECLAIMER_WORKING, RECLAIMER_NAPPING, RECLAIMER_ASLEEP };

/* A backlog of this weight ends a nap. A short wait keeps the heap small, and its blocks warm. */
#define BACKLOG_WORTH_A_PASS (INT64_C(1) << 20)

struct reclaimer {
    /* Read at each retirement, and written a few times a pass. */
    _Atomic uint32_t state;
    _Atomic uint32_t requested, completed; /* tickets of barriers */
    _Atomic bool stopping;
    _Atomic uint32_t introduced; /* the thread has registered, and set is_qsbr */
    _Atomic bool is_qsbr;
    bool running;
    pthread_t thread;
    const struct flavor *flavor;
    struct directory queues; /* each record starts with a struct queue */

    /* For back-pressure alone, so all accesses are relaxed. */
    _Alignas(CACHE_LINE) _Atomic int64_t backlog;
    _Alignas(CACHE_LINE) struct counter progress;
};

/* What an item adds to the backlog: the memory that it ties up, with a guess for a value. */
static inline int64_t retired_weight(const struct retired *item)
{
    return (int64_t)(sizeof *item + MAX(item->size, POOL_SMALL_BLOCK));
}

static inline int64_t reclaimer_backlog(const struct reclaimer *reclaimer)
{
    return atomic_load_explicit(&reclaimer->backlog, memory_order_relaxed);
}

/* Starts the thread unless it is running. Returns 0 or -EAGAIN. */
int hbst_reclaimer_start(struct reclaimer *reclaimer);

/* Whether the flavor is QSBR, which only a freshly registered thread can find out. */
bool hbst_reclaimer_finds_qsbr(struct reclaimer *reclaimer);

/* Ends the thread. Its queues must be empty. */
void hbst_reclaimer_stop(struct reclaimer *reclaimer);

void hbst_reclaimer_wake(struct reclaimer *reclaimer);

/* Asks for a whole pass, grace period included, and returns the ticket to wait for. */
uint32_t hbst_reclaimer_request(struct reclaimer *reclaimer);
void hbst_reclaimer_await(struct reclaimer *reclaimer, uint32_t ticket);

/* Around a fork: holds all reclaimers between two items. */
void hbst_reclaimers_pause(void);
void hbst_reclaimers_resume(bool in_child);

#endif
