#include "core/root.h"

#include "platform/pair.h"

/* Pairs with each load of the root, as link_swap does. */
WITH_PAIR_CAS bool hbst_root_swap(_Atomic link_t *root, uint64_t guard, link_t expected,
                                  link_t desired)
{
    ASSERT(((expected | desired) & LINK_HOLDER_BITS) == 0);
    TEST_STEP();
    return pair_swap(root, (struct pair){expected, guard}, (struct pair){desired, guard});
}

WITH_PAIR_CAS void hbst_root_move_guard(_Atomic link_t *root)
{
    /* If another thread moves it first, that does as well. */
    for (const uint64_t guard = root_guard(root); root_guard(root) == guard;) {
        const link_t link = link_load(root);
        /* Pairs with root_guard, and with the CAS in hbst_root_swap. */
        TEST_STEP();
        pair_swap(root, (struct pair){link, guard}, (struct pair){link, guard + 1});
    }
}
