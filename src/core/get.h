/* Wraps a shape's lookup in a read section of the default flavor, as cheaply as can be. */
#ifndef HBST_CORE_GET_H
#define HBST_CORE_GET_H

#include "core/tree.h"
#include "reclaim/rcu.h"

/* For any flavor and any thread. */
bool hbst_get_in_any_section(const struct hbst *tree, uint64_t key, void **value);

/* What a shape's quick look found. In doubt, it leaves the answer to the full lookup. */
enum glance { GLANCE_ABSENT, GLANCE_FOUND, GLANCE_IN_DOUBT };

typedef enum glance glance_fn(const struct hbst *tree, uint64_t key, void **value);

/* Only if the flavor has_bare_sections. Every rare case is a tail call, so this needs no frame. */
static ALWAYS_INLINE bool get_in_bare_section(const struct hbst *tree, uint64_t key, void **value,
                                              glance_fn *glance)
{
    struct urcu_bp_reader *reader = *hbst_self.bp_reader;
    if (LIKELY(reader != NULL)) {
        const struct section section = bare_section_enter(reader);
        const enum glance result = glance(tree, key, value);
        bare_section_leave(section);
        if (LIKELY(result != GLANCE_IN_DOUBT))
            return result == GLANCE_FOUND;
    }
    return hbst_get_in_any_section(tree, key, value);
}

#endif
