/* Follows a key down through the fans, to a bucket or an empty link. */
#ifndef HBST_WIDE_DESCENT_H
#define HBST_WIDE_DESCENT_H

#include "wide/fan.h"

/* Where a key's path ends, whatever the fans' prefixes. */
struct ending {
    link_t link;   /* to a bucket, or empty */
    link_t holder; /* the fan that has that link; empty for the root */
};

static ALWAYS_INLINE struct ending fans_cross(const struct hbst *tree, uint64_t key)
{
    struct ending end = {link_load(&tree->root), LINK_EMPTY};
    while (link_is_fan(end.link))
        end = (struct ending){link_load(fan_link(end.link, key)), end.link};
    return end;
}

/* Whether key lies in the hidden interval of the last link. Each prefix extends the one above. */
static ALWAYS_INLINE bool ending_holds(struct ending end, uint64_t key)
{
    return !link_is_fan(end.holder) || fan_holds(end.holder, key);
}

/* The same descent, noting each hop. */
static ALWAYS_INLINE link_t fans_descend(struct hbst *tree, uint64_t key, struct path *path)
{
    link_t link = path_follow(path, 0, &tree->root);
    for (size_t level = 1; link_is_fan(link); level++)
        link = path_follow(path, level, fan_link(link, key));
    return link;
}

/* Cuts the path short at the first fan whose prefix key lacks. Returns the link that ends it. */
static inline link_t path_check_prefixes(struct path *path, uint64_t key)
{
    while (path->last > 0 && !fan_holds(path->hops[path->last - 1].link, key))
        path->last--;
    return path->hops[path->last].link;
}

#endif
