#include "reclaim/domain.h"

#include "platform/wait.h"
#include "reclaim/cores.h"
#include "reclaim/fork.h"
#include "reclaim/gate.h"
#include "reclaim/pass.h"

#include <stdlib.h>

/* By amount_backlog, a million values, or somewhat under 64 MiB of nodes. */
#define BACKLOG_LIMIT INT64_C(64000000)

/* Guards additions to the list, each domain's users, and the host's settings. */
static pthread_mutex_t registry_lock = PTHREAD_MUTEX_INITIALIZER;
static _Atomic(struct domain *) registry;

struct domain *hbst_domains_first(void)
{
    /* Pairs with the store in find_or_add. */
    return atomic_load_explicit(&registry, memory_order_acquire);
}

int hbst_domains_configure(const struct hbst_settings *settings)
{
    int result = 0;
    pthread_mutex_lock(&registry_lock);
    for (const struct domain *domain = hbst_domains_first(); domain != NULL; domain = domain->next)
        result = domain->users > 0 ? -EBUSY : result;
    if (result == 0)
        result = hbst_cores_choose(settings) ? 0 : -EINVAL;
    if (result == 0)
        hbst_chunks_allow_huge_pages(settings->huge_pages != HBST_HUGE_PAGES_NEVER);
    pthread_mutex_unlock(&registry_lock);
    return result;
}

/* A flavor may have several, but only one in use: a barrier must cover all of its trees. */
static struct domain *find(const struct flavor *flavor)
{
    struct domain *found = NULL;
    for (struct domain *domain = hbst_domains_first(); domain != NULL; domain = domain->next)
        if (!domain->is_stopping && hbst_flavor_equal(&domain->flavor, flavor) &&
            (found == NULL || domain->users > 0))
            found = domain;
    return found;
}

static struct domain *find_or_add(const struct flavor *flavor)
{
    struct domain *domain = find(flavor);
    if (domain != NULL)
        return domain;

    domain = aligned_alloc(_Alignof(struct domain), sizeof *domain);
    if (domain == NULL)
        return NULL;
    memset(domain, 0, sizeof *domain);
    domain->next = hbst_domains_first();
    domain->flavor = *flavor;
    for (size_t i = 0; i < HBST_MAX_RECLAIMERS; i++)
        domain->reclaimers[i].flavor = &domain->flavor;
    /* Pairs with the load in hbst_domains_first. */
    atomic_store_explicit(&registry, domain, memory_order_release);
    return domain;
}

static void release_after_errand(struct reclaimer *first, enum errand_end end)
{
    struct domain *domain = (void *)((char *)first - offsetof(struct domain, reclaimers));
    /* Pairs with the load in await_passes. */
    atomic_fetch_sub_explicit(&domain->errands, 1, memory_order_release);
    if (end == ERRAND_ENDED_A_TREE)
        hbst_domain_release(domain);
}

static void line_up_reclaimers(struct domain *domain)
{
    const size_t count = domain->reclaimer_count = hbst_cores_reclaimer_count();
    for (size_t i = 0; i < count; i++) {
        struct reclaimer *reclaimer = &domain->reclaimers[i];
        reclaimer->first = domain->reclaimers;
        reclaimer->next = i + 1 < count ? reclaimer + 1 : NULL;
        reclaimer->after_errand = release_after_errand;
        atomic_store_explicit(&reclaimer->backlog_limit, BACKLOG_LIMIT / (int64_t)count,
                              memory_order_relaxed);
    }
}

int hbst_domain_acquire(struct domain **domain, const struct flavor *flavor)
{
    hbst_pool_init();
    hbst_watch_main_thread();
    pthread_mutex_lock(&registry_lock);
    *domain = find_or_add(flavor);
    if (*domain != NULL && (*domain)->users++ == 0)
        line_up_reclaimers(*domain);
    pthread_mutex_unlock(&registry_lock);
    if (*domain == NULL)
        return -ENOMEM;

    int error = 0;
    for (size_t i = 0; i < (*domain)->reclaimer_count && error == 0; i++)
        error = hbst_reclaimer_start(&(*domain)->reclaimers[i]);
    if (error != 0)
        hbst_domain_release(*domain);
    return error;
}

bool hbst_domain_retain(struct domain *domain)
{
    pthread_mutex_lock(&registry_lock);
    const bool is_used = domain->users > 0;
    domain->users += is_used;
    pthread_mutex_unlock(&registry_lock);
    return is_used;
}

void hbst_domain_release(struct domain *domain)
{
    pthread_mutex_lock(&registry_lock);
    const bool unused = domain->is_stopping = --domain->users == 0;
    pthread_mutex_unlock(&registry_lock);
    if (!unused)
        return;
    /* Not under the lock: a reclaimer may be waiting for a reader who is in hbst_create. */
    for (size_t i = 0; i < domain->reclaimer_count; i++)
        hbst_reclaimer_stop(&domain->reclaimers[i]);
    pthread_mutex_lock(&registry_lock);
    domain->is_stopping = false;
    pthread_mutex_unlock(&registry_lock);

    /* No reclaimer may be left to do this. If we were one, a fork must still wait for us. */
    if (hbst_self.is_dismissed)
        hbst_gate_enter();
    hbst_pool_trim(HEAP_BUSY);
    hbst_pool_drop_spares();
    if (hbst_self.is_dismissed)
        hbst_gate_leave();
}

void hbst_domain_send(struct domain *domain, struct errand *errand)
{
    atomic_fetch_add_explicit(&domain->errands, 1, memory_order_relaxed);
    hbst_errand_send(domain->reclaimers, errand);
}

int64_t hbst_domain_grace_period_age(const struct domain *domain)
{
    int64_t age = 0;
    for (size_t i = 0; i < HBST_MAX_RECLAIMERS; i++) {
        /* Pairs with the last store in await_grace_period. */
        const int64_t began_at =
            atomic_load_explicit(&domain->reclaimers[i].grace_began_at, memory_order_acquire);
        if (began_at != 0)
            age = MAX(age, 1 + now_ns() - began_at);
    }
    return age;
}

void hbst_domains_lock(void)
{
    pthread_mutex_lock(&registry_lock);
    hbst_reclaimers_lock();
}

void hbst_domains_unlock(void)
{
    hbst_reclaimers_unlock();
    pthread_mutex_unlock(&registry_lock);
}

void hbst_domains_forget_threads(bool are_lost)
{
    registry_lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    hbst_reclaimers_forget_threads();
    for (struct domain *domain = hbst_domains_first(); domain != NULL; domain = domain->next) {
        const bool is_lost = are_lost || hbst_domain_grace_period_age(domain) > 0;
        domain->is_stopping = false;
        for (size_t i = 0; i < HBST_MAX_RECLAIMERS; i++) {
            struct reclaimer *reclaimer = &domain->reclaimers[i];
            reclaimer->is_lost |= is_lost;
            atomic_store_explicit(&reclaimer->state, RECLAIMER_ABSENT, memory_order_relaxed);
            atomic_store_explicit(&reclaimer->stopping, false, memory_order_relaxed);
            /* No read section keeps the nodes that these point to any more. */
            for (struct post *post = reclaimer_posts(reclaimer); post != NULL; post = post->next)
                atomic_store_explicit(&post->word, 0, memory_order_relaxed);
        }
    }
}
