/*
 * Lookups in the wide shape. They skip the fans' prefixes, since buckets hold whole keys.
 *
 * The fewer instructions a lookup has, the more of them the processor overlaps while it waits for
 * memory. So only the common case is inline: the first candidate is the key, or there is none.
 */
#include "core/get.h"
#include "wide/wide.h"

static ALWAYS_INLINE link_t find_bucket(const struct hbst *tree, uint64_t key)
{
    link_t link = link_load(&tree->root);
    while (link_is_fan(link))
        link = link_load(fan_link(link, key));
    return link;
}

static ALWAYS_INLINE bool search_bucket(link_t link, uint64_t key, void **value, match_fn *match)
{
    if (UNLIKELY(link_is_empty(link)))
        return false;
    for (;;) {
        /* The lookup takes effect here, or if the bucket is retired by now, just before that. */
        const uint64_t state = bucket_state(link);
        const int slot = bucket_find(link, state, key, match);
        void *found = slot == NO_SLOT ? NULL : slot_value(&bucket_slots(link)[slot]);
        if (LIKELY(bucket_kept_version(link, state))) {
            if (slot != NO_SLOT && value != NULL)
                *value = found;
            return slot != NO_SLOT;
        }
    }
}

/* Each loop starts the misses that the next one would wait for. */
static ALWAYS_INLINE uint64_t get_batch(const struct hbst *tree, const uint64_t *keys, size_t count,
                                        void **values, match_fn *match)
{
    link_t links[LOOKUP_BATCH];
    for (size_t i = 0; i < count; i++) {
        links[i] = find_bucket(tree, keys[i]);
        __builtin_prefetch(bucket_of(links[i]));
    }
    for (size_t i = 0; i < count; i++) {
        if (UNLIKELY(link_is_empty(links[i])))
            continue;
        const uint64_t slots = bucket_candidates(links[i], bucket_state(links[i]), keys[i], match);
        if (slots != 0)
            __builtin_prefetch(&bucket_slots(links[i])[lowest_bit(slots)]);
    }
    uint64_t found = 0;
    for (size_t i = 0; i < count; i++) {
        const uint64_t key = keys[i];
        values[i] = NULL;
        found |= (uint64_t)search_bucket(links[i], key, &values[i], match) << i;
    }
    return found;
}

#define DEFINE_VARIANT(variant, TARGET)                                                            \
    static ALWAYS_INLINE TARGET bool get_##variant(const struct hbst *tree, uint64_t key,          \
                                                   void **value)                                   \
    {                                                                                              \
        return search_bucket(find_bucket(tree, key), key, value, match_##variant);                 \
    }                                                                                              \
    TARGET bool hbst_wide_get_##variant(const struct hbst *tree, uint64_t key, void **value)       \
    {                                                                                              \
        return get_##variant(tree, key, value);                                                    \
    }                                                                                              \
    TARGET bool hbst_wide_get_in_default_section_##variant(const struct hbst *tree, uint64_t key,  \
                                                           void **value)                           \
    {                                                                                              \
        return get_in_default_section(tree, key, value, get_##variant);                            \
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
