/* SPDX-License-Identifier: MIT */

/* What the library finds on the machine: an RCU flavor, a domain, seats and memory. */
#ifndef WEAK_WORLD_H
#define WEAK_WORLD_H

#include <hbst.h>

extern const struct rcu_flavor_struct world_flavor;

/* Starts a run afresh. */
void world_reset(void);

/* Until this is called, what is retired stays in its queue. */
void world_start_reclaimer(void);
void world_stop_reclaimer(void);

/* Each fiber has its own copy of the library's thread state. */
void world_suspend(unsigned thread);
void world_resume(unsigned thread);

#endif
