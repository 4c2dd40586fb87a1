/* SPDX-License-Identifier: MIT */

/*
 * Reclamation at the earliest legal moment: as the last read section ends that was open when an
 * item was retired. This stands in for the reclaimers and their threads. The queues are
 * the library's own.
 */
#ifndef SCHEDULE_GRACE_H
#define SCHEDULE_GRACE_H

#include <stdbool.h>

extern const struct rcu_flavor_struct grace_flavor;

/* A section opens as late as it can, at its first step. */
void grace_before_step(unsigned thread);

/* That takes no steps, though it may free a whole snapshot. */
bool grace_is_reclaiming(void);

#endif
