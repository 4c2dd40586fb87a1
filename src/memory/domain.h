/*
 * The reclaimers of one RCU flavor. Their threads run for as long as any tree of that flavor
 * exists. The domain and its lanes stay for the next tree, since a seat may still point to a lane.
 */
#ifndef HBST_MEMORY_DOMAIN_H
#define HBST_MEMORY_DOMAIN_H

#include "memory/lane.h"

struct domain;

/* Returns 0, -ENOMEM or -EAGAIN. */
int hbst_domain_acquire(struct domain **domain, const struct flavor *flavor);
void hbst_domain_release(struct domain *domain);

/* Returns NULL if memory is short. */
struct lane *hbst_domain_lane(struct domain *domain, uint32_t seat);

/* Waits a grace period, and for all that was published before. Returns 0, -EDEADLK or -EAGAIN. */
int hbst_domain_barrier(struct domain *domain);

/* Around a fork. */
void hbst_domains_before_fork(void);
void hbst_domains_after_fork(bool in_child);

#endif
