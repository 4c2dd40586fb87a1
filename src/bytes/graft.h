/*
 * Puts new nodes into a tree of byte strings, by one CAS.
 *
 * Where the link for them is frozen, or they belong in the comb above, that comb is copied into the
 * same change, and so on upwards. No writer waits or helps: whichever copy wins completes a call.
 */
#ifndef HBST_BYTES_GRAFT_H
#define HBST_BYTES_GRAFT_H

#include "bytes/row.h"

/* A path of any length. It ends at a bucket, or at an empty root. */
struct trail {
    struct hop *hops;
    size_t last;
    struct array array;
    struct hop first_hops[TUNED(MAX_PATH_LINKS, 2)];
};

/* Searches blindly for key. Returns false if memory is short. Free the trail either way. */
bool hbst_trail_descend(struct trail *trail, struct hbst *tree, const struct key *key);

static inline void trail_free(const struct trail *trail)
{
    array_free(&trail->array);
}

/* The comb that has the link at a level above 0, and which of its links that is. */
static inline link_t trail_holder(const struct trail *trail, size_t level)
{
    return trail->hops[level - 1].link;
}

static inline size_t trail_index(const struct trail *trail, size_t level)
{
    return (size_t)(trail->hops[level].at - comb_of(trail_holder(trail, level))->links);
}

/* Consumes that comb into a row. If the link has changed since the descent, the attempt is lost. */
void hbst_trail_consume_holder(struct change *change, const struct trail *trail, size_t level,
                               struct row *row);

/* Each publishes the change, with something in the place of the link at a level. */
enum outcome hbst_graft(struct change *change, const struct trail *trail, size_t level,
                        link_t child);

/* A row that has gained a link: two that were one, or those of a comb and one more. */
enum outcome hbst_graft_pair(struct change *change, const struct trail *trail, size_t level,
                             struct row *pair);
enum outcome hbst_graft_grown(struct change *change, const struct trail *trail, size_t level,
                              struct row *row);

/* A comb's row that may have lost some. */
enum outcome hbst_graft_shrunk(struct change *change, const struct trail *trail, size_t level,
                               struct row *row);

/* Whether a comb of so many links, and the one above it, would be better as one. */
static inline bool combs_are_sparse(link_t holder, size_t count)
{
    return comb_count(holder) - 1 + count <= TUNED(COMB_LINKS * 3 / 4, COMB_LINKS);
}

#endif
