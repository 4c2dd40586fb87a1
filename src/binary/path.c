/* Finding a key's path in the binary shape, and publishing a change at any point of it. */
#include "binary/binary.h"

struct interval hbst_binary_descend(struct hbst *tree, uint64_t key, enum descent descent,
                                    struct path *path)
{
    struct interval interval = {0, 64};
    link_t link = path_follow(path, 0, &tree->root);
    while (!link_is_empty(link)) {
        const unsigned width = node_width(link);
        if (key - interval.low > low_bits(width) ||
            (descent == TO_THE_KEY && node_of(link)->entry.key == key))
            break;
        interval = interval_around(key, width == 0 ? 0 : width - 1);
        link = path_follow(path, path->last + 1, &node_of(link)->links[node_side(link, key)]);
    }
    return interval;
}

bool hbst_binary_relink(struct change *change, const struct path *path, size_t level, link_t child,
                        struct image *holder)
{
    const struct hop hop = path->hops[level];
    const link_t holder_link = path->hops[level - 1].link;
    const ptrdiff_t side = hop.at - node_of(holder_link)->links;
    *holder = node_consume(change, holder_link);
    if (holder->children[side] != link_child(hop.link))
        return false;
    holder->children[side] = child;
    return true;
}

/*
 * A frozen link cannot be swapped, so its holder is replaced too, and so on up. Helping and
 * updating are thus one CAS. Were they two, writers could undo each other's freezing for ever.
 */
enum outcome hbst_binary_publish(struct change *change, const struct path *path, size_t level,
                                 link_t child)
{
    for (; link_is_frozen(path->hops[level].link); level--) {
        struct image holder;
        hbst_binary_relink(change, path, level, child, &holder); /* frozen, so unchanged */
        child = node_make(change, holder);
    }
    return hbst_change_publish(change, path->hops, level, child);
}
