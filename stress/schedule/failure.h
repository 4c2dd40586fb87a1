/* SPDX-License-Identifier: MIT */

/* Ends a case at its first fault, with the command that replays the run. */
#ifndef SCHEDULE_FAILURE_H
#define SCHEDULE_FAILURE_H

struct plan;
struct script;

/* Makes faults of a crash, and of a loop that takes no steps. */
void failure_watch(void);

void failure_name_case(const char *name);

/* Names the run that is about to start. */
void failure_blame(const struct script *script, const struct plan *plan);

_Noreturn void fail(const char *fault);

#endif
