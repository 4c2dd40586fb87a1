/* A read section around the program's own code, which closes however that code is left. */
#ifndef HBST_CORE_VISIT_H
#define HBST_CORE_VISIT_H

#include "platform/wait.h"
#include "reclaim/pass.h"

enum { VISITS_PER_CLOCK = 16 };

/* The stress suite's scheduler must be able to repeat a run, so there a section has no limit. */
#define LONGEST_SECTION TUNED(MILLISECOND, INT64_MAX)

static inline void unlock_on_leaving(const struct hbst *const *tree)
{
    hbst_read_unlock(*tree);
}

/* Lasts to the end of the block, or until an exception or a cancellation unwinds it. */
#define READ_LOCK_IN_BLOCK(tree)                                                                   \
    __attribute__((cleanup(unlock_on_leaving), unused)) const struct hbst *const locked_ =         \
        (hbst_read_lock(tree), (tree))

/* The clock costs as much as a quick visit. Read it seldom, unless a reclaimer may be waiting. */
static inline bool is_overdue(int64_t began_at, size_t visits)
{
    return (visits % VISITS_PER_CLOCK == 0 ||
            atomic_load_explicit(&hbst_grace_periods_under_way, memory_order_relaxed) > 0) &&
           coarse_now_ns() - began_at > LONGEST_SECTION;
}

#endif
