/* The reclaimers of one RCU flavor. They run for as long as any tree of that flavor exists. */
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

/* Applies back-pressure to a congested lane, or puts it off if the caller cannot wait now. */
void hbst_domain_throttle(struct domain *domain, struct lane *lane);

/* Applies the back-pressure that was put off. */
void hbst_domain_settle(void);

/* Around a fork. */
void hbst_domains_before_fork(void);
void hbst_domains_after_fork(bool in_child);

#endif
