/* A thread that waits for grace periods, and then disposes of what its queues hold. */
#ifndef HBST_RECLAIM_RECLAIMER_H
#define HBST_RECLAIM_RECLAIMER_H

#include "reclaim/directory.h"
#include "reclaim/flavor.h"
#include "reclaim/queue.h"

/* An absent one has no thread: not yet, no longer, or in a forked child not until it has work. */
enum reclaimer_state { RECLAIMER_ABSENT, RECLAIMER_ASLEEP, RECLAIMER_NAPPING, RECLAIMER_WORKING };

/* A backlog of this size ends a nap. A short wait keeps the heap small, and its blocks warm. */
#define BACKLOG_WORTH_A_PASS (INT64_C(1) << 20)

enum errand_end { ERRAND_GOES_ROUND, ERRAND_IS_DONE, ERRAND_ENDED_A_TREE };

/*
 * A job for when each reclaimer of a flavor has made a pass. It goes from one to the next, and the
 * last runs it as a callback.
 */
struct errand {
    struct errand *next;
    enum errand_end (*run)(struct errand *errand);
};

struct reclaimer {
    /* Read at each retirement, and written a few times a pass. */
    _Atomic uint32_t state;
    _Atomic uint32_t requested, completed; /* tickets of barriers */
    _Atomic bool stopping;
    _Atomic uint32_t introduced; /* the thread has set is_qsbr */
    _Atomic bool is_qsbr;
    _Atomic int64_t grace_began_at; /* or 0 */
    _Atomic(struct errand *) errands;
    struct errand *ripe_errands; /* taken before the latest grace period began */
    struct directory queues;
    _Atomic(struct post *) posts; /* of the outer queues; the list only grows */

    /* Set while it is absent and unwanted. */
    const struct flavor *flavor;
    struct reclaimer *first, *next; /* of the flavor; the last has no next */
    void (*after_errand)(struct reclaimer *first, enum errand_end end); /* may stop them all */

    /* Under the lock that starts threads. */
    bool is_wanted;
    bool is_lost; /* a fork caught it at work, so it cannot go on in this process */
    pthread_t thread;

    /* For back-pressure alone, so all accesses are relaxed. */
    _Alignas(CACHE_LINE) _Atomic int64_t backlog;
    _Atomic int64_t backlog_limit;
    _Alignas(CACHE_LINE) _Atomic int64_t progress;
};

static inline int64_t reclaimer_backlog(const struct reclaimer *reclaimer)
{
    return atomic_load_explicit(&reclaimer->backlog, memory_order_relaxed);
}

/* The queue of a seat, made at its first use. Returns NULL if memory is short. */
struct queue *hbst_reclaimer_queue(struct reclaimer *reclaimer, uint32_t seat,
                                   enum queue_level level);

static inline struct post *reclaimer_posts(const struct reclaimer *reclaimer)
{
    /* Pairs with the CAS in list_post. */
    return atomic_load(&reclaimer->posts);
}

/* These start the thread if it is absent, and return 0 or -EAGAIN. */
int hbst_reclaimer_start(struct reclaimer *reclaimer);
int hbst_reclaimer_wake(struct reclaimer *reclaimer);

/* Ends the thread, even if that is the caller. Its queues must be empty. */
void hbst_reclaimer_stop(struct reclaimer *reclaimer);

/* Whether the flavor is QSBR, which only a freshly registered thread can find out; or -EAGAIN. */
int hbst_reclaimer_finds_qsbr(struct reclaimer *reclaimer);

/* How long the threads stay. It changes only after the main thread has ended: see fork.c. */
enum tenure { TENURE_WHILE_WANTED, TENURE_WHILE_BUSY, TENURE_FOR_GOOD };
void hbst_reclaimers_set_tenure(enum tenure from_now_on);

/* For its own thread, as it goes to sleep. Returns true if that must end, as its tenure has it. */
bool hbst_reclaimer_leave_if_due(struct reclaimer *reclaimer);

/* Around a fork. */
void hbst_reclaimers_lock(void);
void hbst_reclaimers_unlock(void);
void hbst_reclaimers_forget_threads(void);

#endif
