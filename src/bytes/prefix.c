/*
 * The longest stored prefix of a key.
 *
 * It is in the bucket that the key leads to, or else it left the key's way at a cut that asks
 * whether a byte is there. Only one key can end at such a cut, so it has a bucket to itself.
 */
#include "bytes/search.h"

static link_t follow(link_t comb, size_t index, struct witness *witness)
{
    return witness_link(witness, &comb_of(comb)->links[index]);
}

/* Returns how many live entries it has copied out. */
static size_t read_bucket(link_t bucket, struct hbst_entry *entries, struct witness *witness)
{
    const uint64_t state = text_read(bucket, entries);
    witness_word(witness, &bucket_of(bucket)->state, state);
    return state_keys(state);
}

static bool take(link_t bucket, struct hbst_entry entry, struct match *match)
{
    const struct text text = text_of(bucket);
    *match = (struct match){text_key(&text, index_of(entry)), {.entry = entry}};
    return true;
}

/* The longest live key, of at most a given size, that ends on the way to a link of a comb. */
static bool search_comb(link_t link, size_t index, size_t longest, struct witness *witness,
                        struct match *match)
{
    const struct comb *comb = comb_of(link);
    for (uint32_t turns = comb->turns[index]; turns != 0;) {
        const unsigned turn = bit_length(turns) - 1;
        turns ^= UINT32_C(1) << turn;
        if (comb->masks[turn] != 0 || (size_t)comb->base + comb->offsets[turn] > longest)
            continue;
        const link_t bucket = follow(link, turn, witness);
        struct hbst_entry entries[BUCKET_KEYS];
        if (read_bucket(bucket, entries, witness) > 0)
            return take(bucket, entries[0], match);
    }
    return false;
}

/* For a key in one piece that has the text's prefix. */
static bool search_bucket(link_t bucket, const struct key *key, struct witness *witness,
                          struct match *match)
{
    const struct text text = text_of(bucket);
    struct hbst_entry entries[BUCKET_KEYS];
    for (size_t i = read_bucket(bucket, entries, witness); i-- > 0;) {
        const struct key stored = text_key(&text, index_of(entries[i]));
        if (stored.size <= key->size && bytes_are_equal(stored.tail, key->head + text.prefix_size,
                                                        stored.size - text.prefix_size))
            return take(bucket, entries[i], match);
    }
    return false;
}

/* The way is blind, so only its end tells how many of the key's bytes it had. */
static bool search_way(const struct hbst *tree, const void *question, struct witness *witness,
                       struct match *match)
{
    const struct probe *probe = question;
    for (uint32_t longest = probe->key.size, shared;; longest = shared) {
        bool found = false;
        link_t link = witness_begin(witness, tree);
        while (link_is_comb(link)) {
            const size_t index = tree->finder->choose(link, probe);
            witness_retreats(witness, node_retreats(link));
            found |= search_comb(link, index, longest, witness, match);
            link = follow(link, index, witness);
        }
        if (link_is_empty(link))
            return false;
        const struct text text = text_of(link);
        const struct key reference = text_key(&text, 0);
        shared = key_shared_size(&probe->key, &reference);
        if (shared >= text.prefix_size && search_bucket(link, &probe->key, witness, match))
            return true;
        if (shared <= longest && (!found || match->key.size <= shared))
            return found;
    }
}

bool hbst_bytes_match_prefix(const struct hbst *tree, const struct key *key, struct match *match)
{
    struct probe probe;
    probe_init(&probe, key);
    return hbst_search_at_one_instant(tree, search_way, &probe, match);
}
