#include "memory/domain.h"

#include "memory/rcu.h"

#include <errno.h>
#include <stdlib.h>

/* One reclaimer could not keep up with a large machine's writers, so they are dealt out by seat. */
enum { CORES_PER_RECLAIMER = TUNED(8, 1), MAX_RECLAIMERS = TUNED(16, 2) };

/* By retired_weight, a million values, or somewhat under 64 MiB of nodes. */
#define BACKLOG_LIMIT INT64_C(64000000)

struct domain {
    LIST_ENTRY(domain) in_registry;
    struct flavor flavor;
    size_t users;
    size_t reclaimer_count;
    struct reclaimer reclaimers[];
};

/* Guards the list, each domain's count of users, and the starting of threads. */
static pthread_mutex_t registry_lock = PTHREAD_MUTEX_INITIALIZER;
static LIST_HEAD(, domain) registry;

static size_t reclaimers_wanted(void)
{
    cpu_set_t cores;
    if (sched_getaffinity(0, sizeof cores, &cores) != 0) /* more than a cpu_set_t holds */
        return MAX_RECLAIMERS;
    return MIN(((size_t)CPU_COUNT(&cores) - 1) / CORES_PER_RECLAIMER + 1, MAX_RECLAIMERS);
}

static struct domain *find_or_add(const struct flavor *flavor)
{
    struct domain *domain;
    LIST_FOREACH(domain, &registry, in_registry)
        if (hbst_flavor_equal(&domain->flavor, flavor))
            return domain;

    const size_t count = reclaimers_wanted();
    domain =
        aligned_alloc(_Alignof(struct domain), sizeof *domain + count * sizeof(struct reclaimer));
    if (domain == NULL)
        return NULL;
    *domain = (struct domain){.flavor = *flavor, .reclaimer_count = count};
    for (size_t i = 0; i < count; i++)
        domain->reclaimers[i] = (struct reclaimer){.flavor = &domain->flavor};
    LIST_INSERT_HEAD(&registry, domain, in_registry);
    return domain;
}

static int start_reclaimers(struct domain *domain)
{
    int error = 0;
    pthread_mutex_lock(&registry_lock);
    for (size_t i = 0; i < domain->reclaimer_count && error == 0; i++)
        error = hbst_reclaimer_start(&domain->reclaimers[i]);
    pthread_mutex_unlock(&registry_lock);
    return error;
}

static bool is_qsbr(struct domain *domain)
{
    return !domain->flavor.is_default && hbst_reclaimer_finds_qsbr(&domain->reclaimers[0]);
}

int hbst_domain_acquire(struct domain **domain, const struct flavor *flavor)
{
    hbst_pool_init();
    pthread_mutex_lock(&registry_lock);
    *domain = find_or_add(flavor);
    if (*domain != NULL)
        (*domain)->users++;
    pthread_mutex_unlock(&registry_lock);
    if (*domain == NULL)
        return -ENOMEM;

    const int error = start_reclaimers(*domain);
    if (error != 0)
        hbst_domain_release(*domain);
    else
        is_qsbr(*domain); /* waits for the answer now, so that no update has to */
    return error;
}

void hbst_domain_release(struct domain *domain)
{
    pthread_mutex_lock(&registry_lock);
    const bool unused = --domain->users == 0;
    if (unused)
        LIST_REMOVE(domain, in_registry);
    pthread_mutex_unlock(&registry_lock);
    if (!unused)
        return;
    for (size_t i = 0; i < domain->reclaimer_count; i++)
        hbst_reclaimer_stop(&domain->reclaimers[i]);
    free(domain);
}

struct lane *hbst_domain_lane(struct domain *domain, uint32_t seat)
{
    return hbst_lane_open(&domain->reclaimers[seat % domain->reclaimer_count], seat,
                          BACKLOG_LIMIT / (int64_t)domain->reclaimer_count);
}

/* Whether a grace period would wait for the calling thread. Under QSBR, whether it is online. */
static bool is_reading(const struct domain *domain)
{
    return domain->flavor.read_ongoing() != 0;
}

int hbst_domain_barrier(struct domain *domain)
{
    if (hbst_self.holds > 0)
        return -EDEADLK;
    const bool online = is_reading(domain);
    if (online && !is_qsbr(domain))
        return -EDEADLK;
    /* They are running, unless they could not be started again after a fork. */
    const int error = start_reclaimers(domain);
    if (error != 0)
        return error;

    if (online) {
        TSAN_RELEASE(&hbst_rcu_sections_ended);
        domain->flavor.thread_offline();
    }
    uint32_t tickets[MAX_RECLAIMERS];
    const size_t count = domain->reclaimer_count;
    for (size_t i = 0; i < count; i++)
        tickets[i] = hbst_reclaimer_request(&domain->reclaimers[i]);
    for (size_t i = 0; i < count; i++)
        hbst_reclaimer_await(&domain->reclaimers[i], tickets[i]);
    if (online)
        domain->flavor.thread_online();
    return 0;
}

void hbst_domain_throttle(struct domain *domain, struct lane *lane)
{
    if (hbst_self.holds > 0)
        hbst_self.creditor = domain;
    else if (!is_reading(domain))
        hbst_lane_throttle(lane);
}

/* Keeps a domain alive, if it still is. */
static bool try_to_hold(const struct domain *wanted)
{
    pthread_mutex_lock(&registry_lock);
    struct domain *domain = LIST_FIRST(&registry);
    while (domain != NULL && domain != wanted)
        domain = LIST_NEXT(domain, in_registry);
    if (domain != NULL)
        domain->users++;
    pthread_mutex_unlock(&registry_lock);
    return domain != NULL;
}

void hbst_domain_settle(void)
{
    struct domain *domain = hbst_self.creditor;
    hbst_self.creditor = NULL;
    if (hbst_self.seat == NULL || !try_to_hold(domain))
        return;
    struct lane *lane = hbst_domain_lane(domain, hbst_self.seat->number);
    if (lane != NULL && lane->congested)
        hbst_domain_throttle(domain, lane);
    hbst_domain_release(domain);
}

/*
 * The order matters. Callbacks may need any lock, so they are waited for first. urcu-bp waits for
 * a grace period, and thus for readers, who may need the locks that follow.
 */
void hbst_domains_before_fork(void)
{
    hbst_reclaimers_pause();
    urcu_bp_before_fork();
    pthread_mutex_lock(&registry_lock);
    hbst_thread_lock_seats();
    hbst_pool_lock();
}

static void restart_in_child(struct domain *domain)
{
    for (size_t i = 0; i < domain->reclaimer_count; i++) {
        domain->reclaimers[i].running = false;
        if (domain->flavor.is_default)
            hbst_reclaimer_start(&domain->reclaimers[i]);
    }
}

void hbst_domains_after_fork(bool in_child)
{
    hbst_pool_unlock();
    hbst_thread_unlock_seats();
    if (in_child)
        urcu_bp_after_fork_child();
    else
        urcu_bp_after_fork_parent();
    hbst_reclaimers_resume(in_child);
    if (in_child) {
        struct domain *domain;
        LIST_FOREACH(domain, &registry, in_registry)
            restart_in_child(domain);
    }
    pthread_mutex_unlock(&registry_lock);
}
