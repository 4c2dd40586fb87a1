/* The calls that wait for reclaimers. Each returns 0, -EDEADLK or -EAGAIN. */
#ifndef HBST_RECLAIM_BARRIER_H
#define HBST_RECLAIM_BARRIER_H

#include "reclaim/domain.h"

/* Until each reclaimer has made a whole pass. */
int hbst_domain_barrier(struct domain *domain);

/* The same for every domain, and again until no errand remains. */
int hbst_domains_barrier(void);

/* While the calling thread's reclaimer is far behind. */
int hbst_domain_keep_pace(struct domain *domain);

#endif
