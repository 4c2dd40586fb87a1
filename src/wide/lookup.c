/*
 * Lookups in the wide shape. They skip the fans' prefixes, since a bucket knows its whole keys.
 *
 * The fewer instructions a lookup has, the more of them the processor overlaps while it waits for
 * memory. So each first takes a glance, which gives up at anything unusual.
 */
#include "core/get.h"
#include "wide/wide.h"

/* The lookup takes effect where state is loaded, or just before the bucket was retired. */
static bool search_bucket(link_t link, uint64_t key, void **value)
{
    if (link_is_empty(link))
        return false;
    const struct slots slots = bucket_slots(link, bucket_remainder(link));
    uint64_t state;
    int slot;
    void *found;
    do {
        state = bucket_state(link);
        slot = bucket_find(slots, state, key);
        found = slot == NO_SLOT ? NULL : slot_value(slots, (size_t)slot);
    } while (UNLIKELY(!bucket_kept_version(link, state)));
    if (slot != NO_SLOT && value != NULL)
        *value = found;
    return slot != NO_SLOT;
}

/* Misses a key whose hash had to make way for FREE_HASH, to save the rest two instructions. */
static ALWAYS_INLINE uint64_t likely_slots(link_t link, uint64_t state, uint64_t key)
{
    TEST_STEP();
    return hashes_match(bucket_of(link)->hashes, raw_hash(key), state);
}

static ALWAYS_INLINE bool read_if_key(link_t link, size_t slot, uint64_t key, void **value,
                                      enum remainder remainder)
{
    const struct slots slots = bucket_slots(link, remainder);
    if (UNLIKELY(slot_key(slots, slot) != key))
        return false;
    *value = slot_value(slots, slot);
    return true;
}

/* Tries only the first likely slot, and doubts any change to the state. */
static ALWAYS_INLINE enum glance glance_at(link_t link, uint64_t state, uint64_t likely,
                                           uint64_t key, void **value)
{
    if (UNLIKELY(likely == 0))
        return raw_hash(key) != FREE_HASH && bucket_state(link) == state ? GLANCE_ABSENT
                                                                         : GLANCE_IN_DOUBT;
    void *found = NULL;
    if (UNLIKELY(!BY_REMAINDER(link, read_if_key, link, lowest_bit(likely), key, &found) ||
                 bucket_state(link) != state))
        return GLANCE_IN_DOUBT;
    if (LIKELY(value != NULL))
        *value = found;
    return GLANCE_FOUND;
}

static ALWAYS_INLINE enum glance glance(const struct hbst *tree, uint64_t key, void **value)
{
    const link_t link = fans_cross(tree, key).link;
    if (UNLIKELY(link_is_empty(link)))
        return GLANCE_ABSENT;
    prefetch_slots(link);
    const uint64_t state = bucket_state(link);
    return glance_at(link, state, likely_slots(link, state, key), key, value);
}

bool hbst_wide_get_in_bare_section(const struct hbst *tree, uint64_t key, void **value)
{
    return get_in_bare_section(tree, key, value, glance);
}

/* A lookup that has found its bucket's likely slots, and waits for the first. */
struct lookup {
    uint64_t state, likely;
};

static ALWAYS_INLINE struct lookup begin_lookup(link_t link, uint64_t key)
{
    if (UNLIKELY(link_is_empty(link)))
        return (struct lookup){0, 0};
    const uint64_t state = bucket_state(link), likely = likely_slots(link, state, key);
    const struct slots slots = bucket_slots(link, bucket_remainder(link));
    const size_t slot = lowest_bit(likely | bit_at(BUCKET_KEYS));
    const char *start = slot_start(slots, slot), *end = slot_start(slots, slot + 1) - 1;
    __builtin_prefetch(start);
    __builtin_prefetch(slots.remainder == REMAINDER_SHARED ? (char *)&slots.digests[slot] : end);
    return (struct lookup){state, likely};
}

static ALWAYS_INLINE bool end_lookup(link_t link, struct lookup lookup, uint64_t key, void **value)
{
    if (UNLIKELY(link_is_empty(link)))
        return false;
    const enum glance result = glance_at(link, lookup.state, lookup.likely, key, value);
    return LIKELY(result == GLANCE_FOUND) ||
           (result == GLANCE_IN_DOUBT && search_bucket(link, key, value));
}

bool hbst_wide_get(const struct hbst *tree, uint64_t key, void **value)
{
    const link_t link = fans_cross(tree, key).link;
    if (UNLIKELY(link_is_empty(link)))
        return false;
    prefetch_slots(link);
    const uint64_t state = bucket_state(link);
    return end_lookup(link, (struct lookup){state, likely_slots(link, state, key)}, key, value);
}

/* Takes all the keys down a level at a time, with no branch on what each finds there. */
static ALWAYS_INLINE void find_buckets(const struct hbst *tree, const uint64_t *keys, size_t count,
                                       link_t *links)
{
    const link_t root = link_load(&tree->root);
    uintptr_t next[LOOKUP_BATCH]; /* the address of a link, and finally of a bucket */
    for (size_t i = 0; i < count; i++) {
        links[i] = root;
        next[i] = (uintptr_t)link_node(root) + fan_link_offset(root, keys[i]);
    }
    for (uint64_t open = link_is_fan(root) ? low_bits((unsigned)count) : 0; open != 0;) {
        uint64_t at_fans = 0;
        for (; open != 0; open &= open - 1) {
            const size_t i = lowest_bit(open);
            const link_t link = links[i] = link_load((const _Atomic link_t *)next[i]);
            const uint64_t if_fan = -(uint64_t)link_is_fan(link);
            next[i] = (uintptr_t)link_node(link) + (fan_link_offset(link, keys[i]) & if_fan);
            prefetch_block(next[i], 1);
            at_fans |= open & -open & if_fan;
        }
        open = at_fans;
    }
}

uint64_t hbst_wide_get_batch(const struct hbst *tree, const uint64_t *keys, size_t count,
                             void **values)
{
    /* A slot has this long to arrive. With more on their way, processors drop prefetches. */
    enum { LAG = 8 };
    link_t links[LOOKUP_BATCH];
    struct lookup lookups[LOOKUP_BATCH];
    uint64_t missing = 0;
    find_buckets(tree, keys, count, links);
    for (size_t ahead = 0; ahead < count + LAG; ahead++) {
        if (ahead + LAG < count)
            __builtin_prefetch(link_node(links[ahead + LAG]));
        if (ahead < count)
            lookups[ahead] = begin_lookup(links[ahead], keys[ahead]);
        const size_t i = ahead - LAG;
        if (ahead >= LAG && UNLIKELY(!end_lookup(links[i], lookups[i], keys[i], &values[i]))) {
            values[i] = NULL;
            missing |= bit_at((unsigned)i);
        }
    }
    return low_bits((unsigned)count) & ~missing;
}

int hbst_wide_depth(const struct hbst *tree, uint64_t key)
{
    int depth = 1;
    link_t link = link_load(&tree->root);
    for (; link_is_fan(link); depth++)
        link = link_load(fan_link(link, key));
    return search_bucket(link, key, NULL) ? depth : -ENOENT;
}
