/* A read section around the program's own code, which closes however that code is left. */
#ifndef HBST_CORE_HELD_H
#define HBST_CORE_HELD_H

#include "platform/public.h"

static inline void unlock_held(const struct hbst *const *tree)
{
    hbst_read_unlock(*tree);
}

/* Lasts to the end of the block, or until an exception or a cancellation unwinds it. */
#define HOLD_READ_LOCK(tree)                                                                       \
    __attribute__((cleanup(unlock_held), unused)) const struct hbst *const held_ =                 \
        (hbst_read_lock(tree), (tree))

#endif
