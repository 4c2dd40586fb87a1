/* Lookups of byte strings. The search is blind, and the bucket compares the whole key. */
#include "bytes/choose.h"
#include "bytes/compare.h"

static size_t choose_link(link_t comb, const struct probe *probe)
{
    return choose(comb, probe);
}

static ALWAYS_INLINE link_t descend(const struct hbst *tree, const struct probe *probe)
{
    link_t link = link_load(&tree->root);
    while (link_is_comb(link)) {
        if (UNLIKELY(comb_of(link)->base > probe->key.size)) /* all keys below are longer */
            return LINK_EMPTY;
        prefetch_block((uintptr_t)comb_of(link)->links, MAX_COMB_LINKS * sizeof(link_t));
        link = link_load(&comb_of(link)->links[choose(link, probe)]);
    }
    prefetch_text(link);
    return link;
}

static link_t find_bucket(const struct hbst *tree, const struct key *key)
{
    struct probe probe;
    probe_init(&probe, key);
    return descend(tree, &probe);
}

/* The lookup takes effect where state is loaded, or just before the bucket was retired. */
static ALWAYS_INLINE bool search_bucket(link_t link, const struct probe *probe, void **value)
{
    if (UNLIKELY(link_is_empty(link)))
        return false;
    const uint8_t hash = bytes_hash(&probe->key);
    uint64_t state;
    int slot;
    void *found;
    do {
        state = bucket_state(link);
        slot = text_find(link, state, &probe->key, probe->start, hash);
        found = slot == NO_SLOT ? NULL : slot_value(text_slots(link), (size_t)slot);
    } while (UNLIKELY(!bucket_kept_version(link, state)));
    if (slot != NO_SLOT && value != NULL)
        *value = found;
    return slot != NO_SLOT;
}

static bool get(const struct hbst *tree, const void *bytes, size_t size, void **value)
{
    const struct key key = key_of(bytes, size);
    struct probe probe;
    probe_init(&probe, &key);
    return search_bucket(descend(tree, &probe), &probe, value);
}

enum { GROUP = 8 };

/* Takes a few keys down a level at a time, so that their cache misses overlap. */
static void find_buckets(const struct hbst *tree, const struct probe *probes, size_t count,
                         link_t *links)
{
    const link_t root = link_load(&tree->root);
    for (size_t i = 0; i < count; i++)
        links[i] = root;
    for (uint64_t open = link_is_comb(root) ? low_bits((unsigned)count) : 0; open != 0;) {
        for (uint64_t rest = open; rest != 0; rest &= rest - 1) {
            const size_t i = lowest_bit(rest);
            links[i] = link_load(&comb_of(links[i])->links[choose(links[i], &probes[i])]);
            prefetch_comb(links[i]); /* or the start of a bucket */
            open ^= link_is_comb(links[i]) ? 0 : rest & -rest;
        }
    }
}

static uint64_t get_batch(const struct hbst *tree, const void *const *keys, const size_t *sizes,
                          size_t count, void **values)
{
    uint64_t found = 0;
    for (size_t done = 0; done < count; done += GROUP) {
        const size_t group = MIN(count - done, GROUP);
        struct probe probes[GROUP];
        link_t links[GROUP];
        for (size_t i = done; i < done + group; i++) {
            const struct key key = key_of(keys[i], keys[i] == NULL ? 0 : sizes[i]);
            probe_init(&probes[i - done], &key);
        }
        find_buckets(tree, probes, group, links);
        for (size_t i = done; i < done + group; i++) {
            values[i] = NULL;
            if (bytes_are_given(keys[i], sizes[i]) &&
                search_bucket(links[i - done], &probes[i - done], &values[i]))
                found |= bit_at((unsigned)i);
        }
    }
    return found;
}

extern const struct finder OF_VARIANT(hbst_bytes_finder);
const struct finder OF_VARIANT(hbst_bytes_finder) = {choose_link, find_bucket, text_read, get,
                                                     get_batch};
