/* Starts, wakes and stops a reclaimer's thread. work.c has what that does in between. */
#include "reclaim/reclaimer.h"

#include "platform/wait.h"
#include "reclaim/cores.h"
#include "reclaim/gate.h"
#include "reclaim/pass.h"
#include "reclaim/thread.h"
#include "reclaim/work.h"

#include <signal.h>

/* Guards each change to or from RECLAIMER_ABSENT. Nobody waits for anything while holding it. */
static pthread_mutex_t start_lock = PTHREAD_MUTEX_INITIALIZER;

static _Atomic(enum tenure) tenure;

static void list_post(struct reclaimer *reclaimer, struct post *post)
{
    /* Pairs with the load in reclaimer_posts. */
    post->next = atomic_load_explicit(&reclaimer->posts, memory_order_relaxed);
    while (!atomic_compare_exchange_weak(&reclaimer->posts, &post->next, post))
        continue;
}

struct queue *hbst_reclaimer_queue(struct reclaimer *reclaimer, uint32_t seat,
                                   enum queue_level level)
{
    struct queue *queue = directory_get(&reclaimer->queues, queue_number(seat, level));
    if (queue != NULL || (queue = hbst_queue_make(reclaimer)) == NULL)
        return queue;
    if (!hbst_directory_add(&reclaimer->queues, queue_number(seat, level), queue)) {
        hbst_queue_free(queue);
        return NULL;
    }
    if (level == QUEUE_OUTER)
        list_post(reclaimer, &queue->post);
    return queue;
}

bool hbst_reclaimer_leave_if_due(struct reclaimer *reclaimer)
{
    /* Pairs with the store in hbst_reclaimers_set_tenure, whose caller then wakes us. */
    if (atomic_load(&tenure) != TENURE_WHILE_BUSY)
        return false;
    uint32_t asleep = RECLAIMER_ASLEEP;
    pthread_mutex_lock(&start_lock);
    /* Pairs with the CAS in hbst_reclaimer_wake, whose caller otherwise starts a new thread. */
    const bool has_left = reclaimer->is_wanted && atomic_compare_exchange_strong(
                                                      &reclaimer->state, &asleep, RECLAIMER_ABSENT);
    pthread_mutex_unlock(&start_lock);
    if (has_left)
        pthread_detach(pthread_self());
    return has_left;
}

static void introduce(struct reclaimer *reclaimer)
{
    hbst_gate_enter();
    hbst_flavor_join(hbst_self.memberships, reclaimer->flavor);
    /* Only under QSBR is a thread that holds no lock a reader. */
    atomic_store_explicit(&reclaimer->is_qsbr, hbst_flavor_is_reading(reclaimer->flavor),
                          memory_order_relaxed);
    hbst_flavor_leave_all(hbst_self.memberships);
    hbst_gate_leave();
    /* Pairs with the load in hbst_reclaimer_finds_qsbr. */
    atomic_store_explicit(&reclaimer->introduced, true, memory_order_release);
    futex_wake_all(&reclaimer->introduced);
}

static void *reclaim(void *reclaimer)
{
    struct memberships memberships = {0};
    pthread_setname_np(pthread_self(), "hbst-reclaimer");
    hbst_gate_leave();
    hbst_self.no_wait_depth = 1; /* a callback must not wait for its own thread */
    hbst_self.memberships = &memberships;
    introduce(reclaimer);
    hbst_reclaimer_work(reclaimer);

    hbst_gate_enter();
    hbst_thread_leave_seat();
    hbst_gate_leave();
    /* If it is the last thread of the process, it goes on to run the exit handlers. */
    hbst_self.memberships = NULL;
    hbst_self.no_wait_depth = 0;
    hbst_self.is_dismissed = false;
    return NULL;
}

static bool create_thread(struct reclaimer *reclaimer)
{
    /* The thread inherits this mask. A fault in a callback still reaches the program's handler. */
    sigset_t blocked, saved;
    sigfillset(&blocked);
    sigdelset(&blocked, SIGBUS);
    sigdelset(&blocked, SIGFPE);
    sigdelset(&blocked, SIGILL);
    sigdelset(&blocked, SIGSEGV);
    pthread_sigmask(SIG_SETMASK, &blocked, &saved);
    /* A thread that is starting up may hold the locks of an allocator, so a fork waits for it. */
    hbst_gate_admit();
    const bool is_created = pthread_create(&reclaimer->thread, NULL, reclaim, reclaimer) == 0;
    pthread_sigmask(SIG_SETMASK, &saved, NULL);
    if (is_created)
        hbst_cores_place(reclaimer->thread);
    else
        hbst_gate_leave();
    return is_created;
}

/* Wakers cannot tell that a start is under way, so they take the lock and learn how it went. */
static int start_if_wanted(struct reclaimer *reclaimer, bool is_wanted_now)
{
    const int saved = errno;
    uint32_t absent = RECLAIMER_ABSENT;
    bool failed = false;
    pthread_mutex_lock(&start_lock);
    reclaimer->is_wanted |= is_wanted_now;
    if (reclaimer->is_wanted &&
        atomic_load_explicit(&reclaimer->state, memory_order_relaxed) == absent) {
        failed = reclaimer->is_lost || !create_thread(reclaimer);
        /* Pairs with hbst_reclaimer_wake. It fails if the thread has stored a state by now. */
        if (!failed)
            atomic_compare_exchange_strong(&reclaimer->state, &absent, RECLAIMER_WORKING);
    }
    pthread_mutex_unlock(&start_lock);
    errno = saved;
    return failed ? -EAGAIN : 0;
}

int hbst_reclaimer_start(struct reclaimer *reclaimer)
{
    return start_if_wanted(reclaimer, true);
}

int hbst_reclaimer_wake(struct reclaimer *reclaimer)
{
    for (;;) {
        /* All pair with the store in lie_down, and with the CAS in hbst_reclaimer_leave_if_due. */
        uint32_t state = atomic_load(&reclaimer->state);
        if (state == RECLAIMER_WORKING)
            return 0;
        if (state == RECLAIMER_ABSENT) {
            const int result = start_if_wanted(reclaimer, false);
            if (result != 0 || atomic_load(&reclaimer->state) == RECLAIMER_ABSENT)
                return result;
        } else if (atomic_compare_exchange_strong(&reclaimer->state, &state, RECLAIMER_WORKING)) {
            futex_wake_all(&reclaimer->state);
            return 0;
        }
    }
}

static void join(struct reclaimer *reclaimer)
{
    /* Pairs with the loads in hbst_reclaimer_work and lie_down. */
    atomic_store(&reclaimer->stopping, true);
    hbst_reclaimer_wake(reclaimer);
    int cancel_state;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
    pthread_join(reclaimer->thread, NULL);
    pthread_setcancelstate(cancel_state, NULL);
    atomic_store_explicit(&reclaimer->stopping, false, memory_order_relaxed);
}

void hbst_reclaimer_stop(struct reclaimer *reclaimer)
{
    if (atomic_load_explicit(&tenure, memory_order_relaxed) == TENURE_FOR_GOOD)
        return;
    pthread_mutex_lock(&start_lock);
    reclaimer->is_wanted = false;
    const bool is_absent =
        atomic_load_explicit(&reclaimer->state, memory_order_relaxed) == RECLAIMER_ABSENT;
    pthread_mutex_unlock(&start_lock);
    if (is_absent)
        return;
    if (pthread_equal(reclaimer->thread, pthread_self())) {
        hbst_self.is_dismissed = true;
        pthread_detach(pthread_self());
    } else {
        join(reclaimer);
    }
    pthread_mutex_lock(&start_lock);
    atomic_store_explicit(&reclaimer->state, RECLAIMER_ABSENT, memory_order_relaxed);
    pthread_mutex_unlock(&start_lock);
}

int hbst_reclaimer_finds_qsbr(struct reclaimer *reclaimer)
{
    /* Pairs with the store in introduce. */
    while (!atomic_load_explicit(&reclaimer->introduced, memory_order_acquire)) {
        if (hbst_reclaimer_wake(reclaimer) != 0)
            return -EAGAIN;
        futex_wait(&reclaimer->introduced, false, FOREVER);
    }
    return atomic_load_explicit(&reclaimer->is_qsbr, memory_order_relaxed);
}

void hbst_reclaimers_set_tenure(enum tenure from_now_on)
{
    /* Pairs with the load in hbst_reclaimer_leave_if_due. */
    atomic_store(&tenure, from_now_on);
}

void hbst_reclaimers_lock(void)
{
    pthread_mutex_lock(&start_lock);
}

void hbst_reclaimers_unlock(void)
{
    pthread_mutex_unlock(&start_lock);
}

void hbst_reclaimers_forget_threads(void)
{
    start_lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    hbst_reclaimers_set_tenure(TENURE_WHILE_WANTED);
    atomic_store_explicit(&hbst_grace_periods_under_way, 0, memory_order_relaxed);
    atomic_store_explicit(&hbst_post_readers, 0, memory_order_relaxed);
}
