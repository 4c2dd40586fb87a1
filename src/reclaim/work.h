/* A reclaimer's loop: when it makes a pass, when it tends the heaps, and when it rests. */
#ifndef HBST_RECLAIM_WORK_H
#define HBST_RECLAIM_WORK_H

#include "reclaim/reclaimer.h"

/* On the reclaimer's own thread. Returns when that is to end. */
void hbst_reclaimer_work(struct reclaimer *reclaimer);

#endif
