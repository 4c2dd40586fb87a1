/* SPDX-License-Identifier: MIT */

/* One run of a script under one schedule, from hbst_create to hbst_destroy, with every check. */
#ifndef SCHEDULE_RUN_H
#define SCHEDULE_RUN_H

#include "scheduler.h"
#include "script.h"

/* Once in a process, before the first run. */
void run_prepare(void);

/* Returns only if the run was sound. The trace is valid until the next run. */
const struct trace *run_script(const struct script *script, const struct plan *plan);

#endif
