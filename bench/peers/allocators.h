/* SPDX-License-Identifier: MIT */

/* General allocators behind hbst's hook, to set beside its own heap. Call once in a process. */
#ifndef BENCH_ALLOCATORS_H
#define BENCH_ALLOCATORS_H

#include <hbst.h>

enum pages { SMALL_PAGES, HUGE_PAGES };

struct hbst_allocator load_jemalloc(enum pages pages);
struct hbst_allocator load_mimalloc(enum pages pages);

#endif
