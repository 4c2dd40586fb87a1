/* What the files of the binary shape offer each other. */
#ifndef HBST_BINARY_BINARY_H
#define HBST_BINARY_BINARY_H

#include "binary/node.h"

/* The members of struct shape. */
get_fn hbst_binary_get, hbst_binary_get_in_bare_section;
uint64_t hbst_binary_get_batch(const struct hbst *tree, const uint64_t *keys, size_t count,
                               void **values);
int hbst_binary_depth(const struct hbst *tree, uint64_t key);
void hbst_binary_scan(const struct hbst *tree, struct scan *scan);
bool hbst_binary_nearest(const struct hbst *tree, const struct range *range,
                         struct hbst_entry *entry);
enum outcome hbst_binary_update(struct writer *writer, struct update *update);
enum outcome hbst_binary_pop(struct writer *writer, const struct range *range,
                             struct update *update);
enum outcome hbst_binary_compact(struct writer *writer, uint64_t key, uint64_t *through);
link_t hbst_binary_build(struct change *change, const struct hbst_entry *entries, size_t count);

static inline bool is_tombstone_at(const struct path *path, size_t level)
{
    return node_is_tombstone(node_of(path->hops[level].link));
}

/* The level of the first tombstone that the path passes, or path->last if it passes none. */
static inline size_t topmost_tombstone(const struct path *path)
{
    size_t level = 0;
    while (level < path->last && !is_tombstone_at(path, level))
        level++;
    return level;
}

enum descent { TO_THE_KEY, TO_THE_END };

/*
 * Follows key until a link is empty or its node's interval lies below key, or, if so told, until a
 * node has the key. Returns the hidden interval of the last link.
 */
struct interval hbst_binary_descend(struct hbst *tree, uint64_t key, enum descent descent,
                                    struct path *path);

/*
 * Consumes the holder of the path's link at level, and makes its image with child in that link.
 * Returns false if the link has changed.
 */
bool hbst_binary_relink(struct change *change, const struct path *path, size_t level, link_t child,
                        struct image *holder);

/* Publishes a change that puts child in the path's link at level, frozen or not. */
enum outcome hbst_binary_publish(struct change *change, const struct path *path, size_t level,
                                 link_t child);

/* Gives the topmost tombstone above key, which has just been added, to that key. */
void hbst_binary_reuse_tombstone(struct writer *writer, uint64_t key);

/* Hard-deletes as much as must go, now that key has left a tombstone. */
void hbst_binary_tidy(struct writer *writer, uint64_t key, bool may_be_lazy);

#endif
