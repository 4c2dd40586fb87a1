/* SPDX-License-Identifier: MIT */

/* Puts a run's history before the checker that the threaded suite uses. */
#ifndef SCHEDULE_VERDICT_H
#define SCHEDULE_VERDICT_H

#include "history.h"

/* Returns only if the history keeps the contract. May rewrite its logs and final values. */
void verdict_require(const struct history *history, struct log *logs, uint64_t *final);

#endif
