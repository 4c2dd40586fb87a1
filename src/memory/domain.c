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
    size_t trees;
    bool is_stopping;
    size_t reclaimer_count;
    struct reclaimer reclaimers[];
};

/* Guards the list, each domain's count of trees, and the starting of threads. */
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
        if (!domain->is_stopping && hbst_flavor_equal(&domain->flavor, flavor))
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

int hbst_domain_acquire(struct domain **domain, const struct flavor *flavor)
{
    hbst_pool_init();
    pthread_mutex_lock(&registry_lock);
    *domain = find_or_add(flavor);
    if (*domain != NULL)
        (*domain)->trees++;
    pthread_mutex_unlock(&registry_lock);
    if (*domain == NULL)
        return -ENOMEM;

    const int error = start_reclaimers(*domain);
    if (error != 0)
        hbst_domain_release(*domain);
    return error;
}

void hbst_domain_release(struct domain *domain)
{
    pthread_mutex_lock(&registry_lock);
    const bool unused = domain->is_stopping = --domain->trees == 0;
    pthread_mutex_unlock(&registry_lock);
    if (!unused)
        return;
    /* Not under the lock: a reclaimer may be waiting for a reader who is in hbst_create. */
    for (size_t i = 0; i < domain->reclaimer_count; i++)
        hbst_reclaimer_stop(&domain->reclaimers[i]);
    pthread_mutex_lock(&registry_lock);
    domain->is_stopping = false;
    pthread_mutex_unlock(&registry_lock);
}

struct lane *hbst_domain_lane(struct domain *domain, uint32_t seat)
{
    return hbst_lane_open(&domain->reclaimers[seat % domain->reclaimer_count], seat,
                          BACKLOG_LIMIT / (int64_t)domain->reclaimer_count);
}

int hbst_domain_barrier(struct domain *domain)
{
    if (hbst_self.holds > 0)
        return -EDEADLK;
    /* Under QSBR, this tells only whether the thread is online. */
    const bool online = domain->flavor.read_ongoing() != 0;
    if (online && (domain->flavor.is_default || !hbst_reclaimer_finds_qsbr(&domain->reclaimers[0])))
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
        if (domain->flavor.is_default && domain->trees > 0)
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
