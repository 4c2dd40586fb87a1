/* SPDX-License-Identifier: MIT */

/* An allocator that poisons what is freed, never reuses it within a run, and fails on request. */
#ifndef SCHEDULE_ARENA_H
#define SCHEDULE_ARENA_H

#include <hbst.h>

extern const struct hbst_allocator arena_allocator;

/* Refuses the calling thread's nth allocation from now, counting from 1. */
void arena_refuse(uint64_t nth);

/* How many of the calling thread's allocations have been refused. */
unsigned arena_refusals(void);

/* Checks that every block was freed and not written since, and starts afresh. */
void arena_finish(void);

#endif
