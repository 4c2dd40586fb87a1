/*
 * Lookups in the wide shape. They skip the fans' prefixes, since buckets hold whole keys.
 *
 * The fewer instructions a lookup has, the more of them the processor overlaps while it waits for
 * memory. So hbst_get first takes a glance, which gives up if the bucket changes under it.
 */
#include "core/get.h"
#include "wide/wide.h"

enum { PREFETCHED_LINES = 4 };

static ALWAYS_INLINE link_t find_bucket(const struct hbst *tree, uint64_t key)
{
    link_t link = link_load(&tree->root);
    while (link_is_fan(link))
        link = link_load(fan_link(link, key));
    return link;
}

/*
 * The lookup takes effect where state was loaded, or if the bucket was retired by then, just before
 * that. It is in doubt if any watched bit of the state has changed since.
 */
static ALWAYS_INLINE enum glance glance_at(link_t link, uint64_t state, uint64_t candidates,
                                           uint64_t watched, uint64_t key, void **value)
{
    const struct slot *slots = bucket_slots(link);
    for (; LIKELY(candidates != 0); candidates &= candidates - 1) {
        const struct slot *slot = &slots[lowest_bit(candidates)];
        if (LIKELY(slot_key(slot) == key)) {
            void *found = slot_value(slot);
            if (UNLIKELY(((bucket_state(link) ^ state) & watched) != 0))
                return GLANCE_IN_DOUBT;
            if (LIKELY(value != NULL))
                *value = found;
            return GLANCE_FOUND;
        }
    }
    return ((bucket_state(link) ^ state) & watched) == 0 ? GLANCE_ABSENT : GLANCE_IN_DOUBT;
}

static ALWAYS_INLINE enum glance glance(const struct hbst *tree, uint64_t key, void **value,
                                        match_fn *match)
{
    const link_t link = find_bucket(tree, key);
    if (UNLIKELY(link_is_empty(link)))
        return GLANCE_ABSENT;
    /* The slot is often in one of these lines. */
    for (size_t line = 1; line <= PREFETCHED_LINES; line++)
        __builtin_prefetch((const void *)((uintptr_t)bucket_of(link) + line * CACHE_LINE), 0, 2);
    const uint64_t state = bucket_state(link);
    /* Watching all of the state is an instruction cheaper. */
    return glance_at(link, state, bucket_candidates(link, state, key, match), UINT64_MAX, key,
                     value);
}

static ALWAYS_INLINE bool search_bucket(link_t link, uint64_t key, void **value, match_fn *match)
{
    if (UNLIKELY(link_is_empty(link)))
        return false;
    enum glance result;
    do {
        const uint64_t state = bucket_state(link);
        const uint64_t candidates = bucket_candidates(link, state, key, match);
        result = glance_at(link, state, candidates, STATE_VERSION, key, value);
    } while (UNLIKELY(result == GLANCE_IN_DOUBT));
    return result == GLANCE_FOUND;
}

/* Each loop starts the misses that the next one would wait for. */
static ALWAYS_INLINE uint64_t get_batch(const struct hbst *tree, const uint64_t *keys, size_t count,
                                        void **values, match_fn *match)
{
    link_t links[LOOKUP_BATCH];
    uint64_t states[LOOKUP_BATCH], candidates[LOOKUP_BATCH];
    for (size_t i = 0; i < count; i++) {
        links[i] = find_bucket(tree, keys[i]);
        __builtin_prefetch(bucket_of(links[i]));
    }
    for (size_t i = 0; i < count; i++) {
        states[i] = candidates[i] = 0;
        if (UNLIKELY(link_is_empty(links[i])))
            continue;
        states[i] = bucket_state(links[i]);
        candidates[i] = bucket_candidates(links[i], states[i], keys[i], match);
        if (LIKELY(candidates[i] != 0))
            __builtin_prefetch(&bucket_slots(links[i])[lowest_bit(candidates[i])]);
    }
    uint64_t found = 0;
    for (size_t i = 0; i < count; i++) {
        const uint64_t key = keys[i];
        values[i] = NULL;
        if (UNLIKELY(link_is_empty(links[i])))
            continue;
        const enum glance result =
            glance_at(links[i], states[i], candidates[i], STATE_VERSION, key, &values[i]);
        if (LIKELY(result == GLANCE_FOUND) ||
            (result == GLANCE_IN_DOUBT && search_bucket(links[i], key, &values[i], match)))
            found |= bit_at((unsigned)i);
    }
    return found;
}

#define DEFINE_VARIANT(variant, TARGET)                                                            \
    static ALWAYS_INLINE TARGET enum glance glance_##variant(const struct hbst *tree,              \
                                                             uint64_t key, void **value)           \
    {                                                                                              \
        return glance(tree, key, value, match_##variant);                                          \
    }                                                                                              \
    TARGET bool hbst_wide_get_##variant(const struct hbst *tree, uint64_t key, void **value)       \
    {                                                                                              \
        return search_bucket(find_bucket(tree, key), key, value, match_##variant);                 \
    }                                                                                              \
    TARGET bool hbst_wide_get_in_bare_section_##variant(const struct hbst *tree, uint64_t key,     \
                                                        void **value)                              \
    {                                                                                              \
        return get_in_bare_section(tree, key, value, glance_##variant);                            \
    }                                                                                              \
    TARGET uint64_t hbst_wide_get_batch_##variant(const struct hbst *tree, const uint64_t *keys,   \
                                                  size_t count, void **values)                     \
    {                                                                                              \
        return get_batch(tree, keys, count, values, match_##variant);                              \
    }

DEFINE_VARIANT(baseline, )
#if HAVE_X86_VARIANTS
DEFINE_VARIANT(avx2, WITH_AVX2)
#endif

int hbst_wide_depth(const struct hbst *tree, uint64_t key)
{
    int depth = 1;
    link_t link = link_load(&tree->root);
    for (; link_is_fan(link); depth++)
        link = link_load(fan_link(link, key));
    return search_bucket(link, key, NULL, match_baseline) ? depth : -ENOENT;
}
