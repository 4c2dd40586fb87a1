/* SPDX-License-Identifier: MIT */

/* An allocator that poisons what is freed, never reuses it within a run, and fails on request. */
#ifndef SCHEDULE_ARENA_H
#define SCHEDULE_ARENA_H

#include <hbst.h>

/* As a link, either leads to an unmappable address; as a value, it was never stored. */
enum { UNWRITTEN = 0xab, POISON = 0x9d };

extern const struct hbst_allocator arena_allocator;

/* Refuses the calling thread's nth allocation from now, counting from 1. */
void arena_refuse(uint64_t nth);

/* How many of the calling thread's allocations have been refused. */
unsigned arena_refusals(void);

/* Whether any thread has met one in this run. */
bool arena_has_refused(void);

/* Checks that every block was freed and not written since, and starts afresh. */
void arena_finish(void);

#endif
