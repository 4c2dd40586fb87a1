/* Where reclaimers run, and how many there are. */
#ifndef HBST_RECLAIM_CORES_H
#define HBST_RECLAIM_CORES_H

#include "platform/public.h"

#include <pthread.h>

/* Takes the host's choice, while no reclaimer runs. Returns false if it cannot be met. */
bool hbst_cores_choose(const struct hbst_settings *settings);

size_t hbst_cores_reclaimer_count(void);

/* Frees a new reclaimer from the cores and the scheduling policy of the thread that made it. */
void hbst_cores_place(pthread_t thread);

#endif
