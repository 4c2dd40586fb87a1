/* Wraps a shape's lookups in read sections, as cheaply as can be. */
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

/* Looks up some of a list of keys, as get_batch in struct shape does. */
typedef uint64_t look_up_fn(const struct hbst *tree, const void *keys, size_t first, size_t count,
                            void **values);

/* A whole public call, with a section for each batch. A NULL tree has no keys. */
static ALWAYS_INLINE size_t get_in_batches(const struct hbst *tree, look_up_fn *look_up,
                                           const void *keys, size_t count, void **values,
                                           bool *found)
{
    size_t total = 0;
    for (size_t done = 0; done < count; done += LOOKUP_BATCH) {
        const size_t batch = MIN(count - done, LOOKUP_BATCH);
        void *unwanted[LOOKUP_BATCH];
        void **results = values != NULL ? values + done : unwanted;
        uint64_t hits = 0;
        if (LIKELY(tree != NULL)) {
            const struct section section = section_enter(&tree->flavor);
            hits = look_up(tree, keys, done, batch, results);
            section_leave(&tree->flavor, section);
        } else {
            memset(results, 0, batch * sizeof *results);
        }
        total += bit_count(hits);
        for (size_t i = 0; found != NULL && i < batch; i++)
            found[done + i] = (hits >> i) & 1;
    }
    return total;
}

#endif
