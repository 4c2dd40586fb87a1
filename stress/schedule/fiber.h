/* SPDX-License-Identifier: MIT */

/* Coroutines that stand in for threads. A switch makes no system call. */
#ifndef SCHEDULE_FIBER_H
#define SCHEDULE_FIBER_H

/* Fibers are numbered from 0. HOME is the program's own stack. */
enum { MAX_THREADS = 4, HOME = MAX_THREADS, FIBERS };

/* Makes the fibers. Each calls body when it is resumed, and again whenever body returns. */
void fibers_start(void (*body)(void));

/* Suspends the caller, and resumes another fiber with its own copy of hbst's thread state. */
void fiber_switch(unsigned next);

unsigned fiber_current(void);

#endif
