/* Wraps a shape's lookup in a read section of the default flavor, as one function without a frame.
 */
#ifndef HBST_CORE_GET_H
#define HBST_CORE_GET_H

#include "core/tree.h"
#include "memory/rcu.h"

/* For any flavor and any thread. */
bool hbst_get_in_any_section(const struct hbst *tree, uint64_t key, void **value);

static ALWAYS_INLINE bool get_in_default_section(const struct hbst *tree, uint64_t key,
                                                 void **value, get_fn *get)
{
    if (UNLIKELY(!default_is_registered()))
        return hbst_get_in_any_section(tree, key, value);
    default_section_enter();
    const bool found = get(tree, key, value);
    default_section_leave();
    return found;
}

#endif
