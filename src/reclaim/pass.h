/* What a reclaimer does each time that it has work. */
#ifndef HBST_RECLAIM_PASS_H
#define HBST_RECLAIM_PASS_H

#include "reclaim/reclaimer.h"

/* Whether anything awaits a pass. Only the reclaimer's own thread may ask. */
bool hbst_pass_is_due(struct reclaimer *reclaimer);
bool hbst_pass_is_requested(const struct reclaimer *reclaimer);

/* Returns false if it has stopped its own thread, which must then leave the reclaimer alone. */
bool hbst_pass_run(struct reclaimer *reclaimer);

/* Never waits, and needs no memory. */
void hbst_errand_send(struct reclaimer *first, struct errand *errand);

/* Counts the errands that reclaimers themselves have sent or resent, in all flavors. It wraps. */
uint32_t hbst_errands_sequels(void);

/* In all flavors, and only a hint, so relaxed. */
extern _Atomic uint32_t hbst_grace_periods_under_way;

/* How many threads are freezing a posted word: see core/post.c. */
extern _Atomic uint32_t hbst_post_readers;

/*
 * Asked after a grace period. One of those threads may have learned of a retired node from a reader
 * that has left since. But it was in a section of its own by then, so one more is enough.
 */
static inline bool grace_period_must_repeat(void)
{
    /* Pairs with the addition and the subtraction in freeze_post. */
    return atomic_load(&hbst_post_readers) > 0;
}

#endif
