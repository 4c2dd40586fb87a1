/*
 * The reclaimers of one RCU flavor. They are wanted for as long as any tree of that flavor exists.
 * The domain and its queues stay for the next tree, since a seat may still point to a queue.
 */
#ifndef HBST_RECLAIM_DOMAIN_H
#define HBST_RECLAIM_DOMAIN_H

#include "reclaim/backlog.h"

struct domain {
    struct domain *next;
    struct flavor flavor;
    size_t users; /* trees, and calls that wait for errands */
    bool is_stopping;
    _Atomic size_t errands; /* under way; too many after a fork does no harm */
    size_t reclaimer_count; /* changes only while it has no users */
    struct reclaimer reclaimers[HBST_MAX_RECLAIMERS];
};

/* Returns 0, -EINVAL, or -EBUSY if any domain has a user. */
int hbst_domains_configure(const struct hbst_settings *settings);

/* Returns 0, -ENOMEM or -EAGAIN. */
int hbst_domain_acquire(struct domain **domain, const struct flavor *flavor);
void hbst_domain_release(struct domain *domain);

/* If the errand ends a tree, that releases the domain. */
void hbst_domain_send(struct domain *domain, struct errand *errand);

static inline struct reclaimer *domain_reclaimer(struct domain *domain, uint32_t seat)
{
    return &domain->reclaimers[seat % domain->reclaimer_count];
}

/* The list of all. It only grows, at its head, so it may be walked without a lock. */
struct domain *hbst_domains_first(void);

/* Keeps a domain's reclaimers, as acquiring does, if they are wanted now. */
bool hbst_domain_retain(struct domain *domain);

/* How long the oldest of its grace periods has lasted, or 0. */
int64_t hbst_domain_grace_period_age(const struct domain *domain);

/* Around a fork. In the child, a reclaimer is lost if it was in a grace period, or if all are. */
void hbst_domains_lock(void);
void hbst_domains_unlock(void);
void hbst_domains_forget_threads(bool are_lost);

#endif
