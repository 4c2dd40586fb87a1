/* SPDX-License-Identifier: MIT */

/* Seeded pauses, which put a thread switch where luck would rarely put one. */
#ifndef STRESS_PAUSE_H
#define STRESS_PAUSE_H

#include <stdint.h>

/*
 * From now on the calling thread pauses at one in odds of its steps. It stops at the deadline, in
 * seconds_now, because on a busy machine each pause can cost a whole time slice.
 */
void pause_begin(uint64_t seed, unsigned odds, double deadline);

/* One step. A library built with HBST_TESTING calls it before each atomic access to a node. */
void hbst_test_step(void);
void hbst_test_overlay_step(void);

#endif
