/*
 * A fork is prepared for in one of two ways.
 *
 * Unasked, we only let the reclaimers come to rest, and not for long: most forks are followed by an
 * exec, and come from anywhere, with any lock held. The program's hooks wait as long as it takes,
 * and hold every lock, so that other threads may be in calls. Where both run, the hooks win.
 *
 * The main thread's exit is watched here too. That call is what draws this file, and so its
 * constructor, into a program that is linked statically.
 */
#include "reclaim/fork.h"

#include "platform/wait.h"
#include "reclaim/domain.h"
#include "reclaim/gate.h"
#include "reclaim/rcu.h"
#include "reclaim/readers.h"

#include <stdlib.h>

#define PATIENCE (500 * MILLISECOND)

static pthread_key_t main_exit_hook;
static bool has_main_exit_hook;

/* With the gate closed, no new grace period begins. Those under way hold locks of liburcu's. */
static void await_grace_periods(bool has_hooks)
{
    for (const struct domain *domain = hbst_domains_first(); domain != NULL;
         domain = domain->next) {
        if (hbst_domain_grace_period_age(domain) == 0 || hbst_flavor_is_reading(&domain->flavor))
            continue;
        const int64_t patience = has_hooks && domain->flavor.is_default ? INT64_MAX : PATIENCE;
        for (int64_t age; (age = hbst_domain_grace_period_age(domain)) > 0 && age < patience;)
            sleep_ns(MILLISECOND / 10);
    }
}

static void prepare_unasked(void)
{
    if (hbst_self.fork == FORK_HOOKED)
        return;
    /* A callback is inside the gate itself. */
    const bool is_closed = hbst_self.memberships == NULL && hbst_gate_close(PATIENCE);
    hbst_self.fork = is_closed ? FORK_AT_REST : FORK_UNPREPARED;
    if (is_closed)
        await_grace_periods(false);
}

static void resume_parent_unasked(void)
{
    if (hbst_self.fork == FORK_HOOKED)
        return;
    if (hbst_self.fork == FORK_AT_REST)
        hbst_gate_open();
    hbst_self.fork = FORK_NONE;
}

static void forget_other_threads(void)
{
    hbst_gate_reset_in_child(hbst_self.memberships != NULL);
    hbst_readers_forget_others();
    hbst_domains_forget_threads(hbst_self.fork == FORK_UNPREPARED);
    hbst_watch_main_thread();
    hbst_self.fork = FORK_NONE;
}

/* No thread starts here: the child may be about to exec, or need to be alone for unshare. */
static void resume_child_unasked(void)
{
    if (hbst_self.fork == FORK_AT_REST || hbst_self.fork == FORK_UNPREPARED)
        forget_other_threads();
}

/* Callbacks, and the readers that a grace period waits for, may need the locks taken here. */
void hbst_before_fork(void)
{
    if (hbst_self.fork != FORK_AT_REST)
        hbst_gate_close(FOREVER);
    hbst_self.fork = FORK_HOOKED;
    await_grace_periods(true);
    hbst_readers_before_fork();
    hbst_domains_lock();
    hbst_thread_lock_seats();
    hbst_pool_lock();
}

void hbst_after_fork_parent(void)
{
    hbst_pool_unlock();
    hbst_thread_unlock_seats();
    hbst_domains_unlock();
    hbst_readers_after_fork(false);
    hbst_gate_open();
    hbst_self.fork = FORK_NONE;
}

void hbst_after_fork_child(void)
{
    hbst_pool_unlock();
    hbst_thread_unlock_seats();
    hbst_domains_unlock();
    hbst_readers_after_fork(true);
    forget_other_threads();
    for (struct domain *domain = hbst_domains_first(); domain != NULL; domain = domain->next)
        for (size_t i = 0; domain->flavor.is_default && i < domain->reclaimer_count; i++)
            hbst_reclaimer_wake(&domain->reclaimers[i]);
}

/* The last thread to end calls exit. One that an exit handler starts would be the last again. */
static void on_process_exit(void)
{
    hbst_reclaimers_set_tenure(TENURE_FOR_GOOD);
}

/* The process now lives only as long as its threads do, and a reclaimer takes no signals. */
static void on_main_exit(void *unused)
{
    (void)unused;
    (void)atexit(on_process_exit); /* this late, so that it runs before the program's handlers */
    hbst_reclaimers_set_tenure(TENURE_WHILE_BUSY);
    for (struct domain *domain = hbst_domains_first(); domain != NULL; domain = domain->next)
        for (size_t i = 0; i < HBST_MAX_RECLAIMERS; i++)
            hbst_reclaimer_wake(&domain->reclaimers[i]);
}

void hbst_watch_main_thread(void)
{
    if (has_main_exit_hook && syscall(SYS_gettid) == getpid())
        pthread_setspecific(main_exit_hook, &main_exit_hook);
}

/* As early as can be, so that the program's own handlers prepare before ours, and resume after. */
__attribute__((constructor)) static void watch_process(void)
{
    pthread_atfork(prepare_unasked, resume_parent_unasked, resume_child_unasked);
    has_main_exit_hook = pthread_key_create(&main_exit_hook, on_main_exit) == 0;
    hbst_watch_main_thread();
}
