/*
 * A comb: the forks of a part of the hidden tree, without the levels between them.
 *
 * It has up to 32 links in key order, none of them empty, and between each two the cut at which
 * their keys part. Text forks at bits that lie far apart, where fans would make long chains; a comb
 * takes any cuts within a window of 64 bytes, and a search tests them all at once.
 *
 * A comb has no prefix, so a search is blind: a key that lacks the bits in between still ends at a
 * bucket. The first key in that bucket's text has those bits, and so tells where the two part.
 *
 * The tags of the link to a comb are its number of links, and its height, which is only a hint.
 */
#ifndef HBST_BYTES_COMB_H
#define HBST_BYTES_COMB_H

#include "bytes/key.h"
#include "core/change.h"

enum { MAX_COMB_LINKS = 32, COMB_LINKS = TUNED(MAX_COMB_LINKS, 3), WINDOW = 64, MAX_HEIGHT = 127 };

struct comb {
    uint8_t offsets[MAX_COMB_LINKS - 1], masks[MAX_COMB_LINKS - 1]; /* the cuts */
    uint16_t base;                                                  /* where the window starts */
    /* For each link, the cuts at which the way to it turns to the greater keys. */
    uint32_t turns[MAX_COMB_LINKS];
    _Atomic link_t links[];
};

/* A comb takes the place of a fan, and so has its bit. */
static inline bool link_is_comb(link_t link)
{
    return link_is_fan(link);
}

static inline struct comb *comb_of(link_t link)
{
    return link_node(link);
}

static inline size_t comb_count(link_t link)
{
    return link_tag_a(link);
}

static inline unsigned node_height(link_t link)
{
    return link_is_comb(link) ? link_tag_b(link) : 0;
}

/* An odd number of small blocks, as for a fan. */
static inline size_t comb_size(size_t count)
{
    return round_up(sizeof(struct comb) + count * sizeof(link_t), POOL_SMALL_BLOCK) |
           POOL_SMALL_BLOCK;
}

static inline struct block comb_block(link_t link)
{
    return (struct block){comb_of(link), comb_size(comb_count(link))};
}

/* The cut between one link and the next. Beyond either end it is 0, which is the earliest. */
static inline cut_t comb_cut(link_t link, size_t index)
{
    const struct comb *comb = comb_of(link);
    return index >= comb_count(link) - 1
               ? 0
               : cut_at((size_t)comb->base + comb->offsets[index], comb->masks[index]);
}

/* The last cut on the way to a link. */
static inline cut_t comb_cut_above(link_t link, size_t index)
{
    return MAX(comb_cut(link, index - 1), comb_cut(link, index));
}

/*
 * For a key that went to a link blindly, but parts from the keys there at an earlier cut: how many
 * links have only lesser keys.
 */
static inline size_t comb_place(link_t link, size_t index, const struct key *key, cut_t parting)
{
    if (key_bit(key, parting)) {
        while (comb_cut(link, index) > parting)
            index++;
        return index + 1;
    }
    while (comb_cut(link, index - 1) > parting)
        index--;
    return index;
}

/* Whether a new fork, at a cut before its last, belongs in the comb and not above it. */
static inline bool comb_can_take(link_t link, cut_t cut)
{
    cut_t first = NO_CUT, last = 0;
    for (size_t i = 0; i + 1 < comb_count(link); i++) {
        first = MIN(first, comb_cut(link, i));
        last = MAX(last, comb_cut(link, i));
    }
    return cut > first ||
           (comb_count(link) < COMB_LINKS && cut_offset(last) - cut_offset(cut) < WINDOW);
}

static ALWAYS_INLINE void prefetch_comb(link_t link)
{
    prefetch_block((uintptr_t)comb_of(link), sizeof(struct comb) + MAX_COMB_LINKS * sizeof(link_t));
}

#endif
