/* A tree's memory limit. It needs one exact sum, which orders nothing, so all is relaxed. */
#ifndef HBST_CORE_LIMIT_H
#define HBST_CORE_LIMIT_H

#include "core/tree.h"

static inline int64_t limit_used(const struct hbst *tree)
{
    return atomic_load_explicit(&tree->limited_bytes, memory_order_relaxed);
}

static inline void limit_count(struct hbst *tree, int64_t bytes)
{
    if (tree->memory_limit != 0 && bytes != 0)
        atomic_fetch_add_explicit(&tree->limited_bytes, bytes, memory_order_relaxed);
}

/* Counts them only if they fit. */
static inline bool limit_reserve(struct hbst *tree, int64_t bytes)
{
    if (tree->memory_limit == 0 || bytes == 0)
        return true;
    for (int64_t used = limit_used(tree); (size_t)(used + bytes) <= tree->memory_limit;)
        if (atomic_compare_exchange_weak_explicit(&tree->limited_bytes, &used, used + bytes,
                                                  memory_order_relaxed, memory_order_relaxed))
            return true;
    return false;
}

/* Near its limit a tree gives up every line that it can, so that each eviction makes room. */
static inline bool is_short_of_memory(const struct hbst *tree)
{
    return tree->memory_limit != 0 && (size_t)limit_used(tree) > tree->memory_limit / 2;
}

#endif
