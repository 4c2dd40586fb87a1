/* SPDX-License-Identifier: MIT */

/* TBB's allocator never calls madvise, so it gets its huge pages as a pool over this source. */
#ifndef BENCH_TBB_POOL_HH
#define BENCH_TBB_POOL_HH

#define TBB_PREVIEW_MEMORY_POOL 1
#include "system.h"

#include <oneapi/tbb/memory_pool.h>

struct huge_page_source {
    struct value_type {
        char bytes[HUGE_PAGE_BYTES];
    };

    static value_type *allocate(size_t pages)
    {
        return static_cast<value_type *>(map_array(pages, sizeof(value_type)));
    }

    static void deallocate(value_type *first, size_t pages)
    {
        unmap_array(first, pages, sizeof(value_type));
    }
};

#endif
