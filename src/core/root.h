/*
 * The root's link has no holder that could be replaced, so it cannot be frozen. Instead it has a
 * guard beside it, and one CAS compares both. Moving the guard makes each CAS in flight fail.
 */
#ifndef HBST_CORE_ROOT_H
#define HBST_CORE_ROOT_H

#include "core/link.h"

static inline uint64_t root_guard(const _Atomic link_t *root)
{
    /* Pairs with the CAS in hbst_root_move_guard. */
    TEST_OVERLAY_STEP();
    return atomic_load(root + 1);
}

bool hbst_root_swap(_Atomic link_t *root, uint64_t guard, link_t expected, link_t desired);
void hbst_root_move_guard(_Atomic link_t *root);

#endif
