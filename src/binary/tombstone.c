/*
 * Getting rid of tombstones in the binary shape, by reuse and by hard deletion.
 *
 * Any descendant's key lies in a tombstone's interval, so it can take that place. Both are
 * therefore one operation, which changes no key's value: move an entry up its own path.
 */
#include "binary/binary.h"

/*
 * This many tombstones may stand anywhere. Beyond that, one stays only where the tree forks. Then
 * they are fewer than the keys, and no walk enters a subtree that has only tombstones.
 */
enum { LAZY_TOMBSTONES = TUNED(64, 1) };

/*
 * Moves the entry at the end of the path to the tombstone at level top. The nodes between are
 * copied, so that a reader who is among them still finds the entry below. Its own node goes if it
 * is a leaf, and becomes a tombstone otherwise. A leaf that is itself a tombstone just goes.
 */
static enum outcome promote(struct writer *writer, const struct path *path, size_t top)
{
    struct change change;
    change_begin(&change, writer);
    const struct image source = node_consume(&change, path->hops[path->last].link);
    const bool is_leaf = image_child_count(&source) == 0;
    bool is_current = top == path->last ? is_leaf && source.is_tombstone : !source.is_tombstone;

    struct image image = source;
    image.is_tombstone = true;
    link_t child = is_leaf ? LINK_EMPTY : node_make(&change, image);
    for (size_t level = path->last; level > top && is_current; level--) {
        is_current = hbst_binary_relink(&change, path, level, child, &image);
        if (level - 1 == top) {
            image.entry = source.entry;
            image.is_tombstone = false;
        }
        child = node_make(&change, image);
    }
    if (!is_current) {
        hbst_change_abandon(&change);
        return RETRY;
    }
    const enum outcome outcome = hbst_binary_publish(&change, path, top, child);
    if (outcome == DONE && is_leaf)
        writer_count(writer, FIGURE_TOMBSTONES, -1);
    return outcome;
}

/* Tried once: the key is in the tree either way. */
void hbst_binary_reuse_tombstone(struct writer *writer, uint64_t key)
{
    struct path path;
    hbst_binary_descend(writer->tree, key, TO_THE_KEY, &path);
    const struct node *node = node_of(path.hops[path.last].link);
    const size_t top = topmost_tombstone(&path);
    if (top == path.last || node == NULL || node->entry.key != key)
        return;
    const struct image source = node_image(path.hops[path.last].link);
    /* A key with children leaves a tombstone in its turn, which may have no right to stay. */
    if (promote(writer, &path, top) == DONE && image_child_count(&source) > 0)
        hbst_binary_tidy(writer, key, true);
}

/* Hard-deletes the tombstone at level, or one that stands in the way below it. */
static enum outcome purge(struct writer *writer, struct path *path, size_t level)
{
    size_t lowest_tombstone = level;
    for (path->last = level;;) {
        struct node *node = node_of(path->hops[path->last].link);
        const struct hop left = {&node->links[LEFT], link_load(&node->links[LEFT])};
        const struct hop right = {&node->links[RIGHT], link_load(&node->links[RIGHT])};
        if ((left.link & LINK_TOMBSTONE) != 0)
            lowest_tombstone = path->last;
        if (link_is_empty(left.link) && link_is_empty(right.link))
            break;
        path->hops[++path->last] = link_is_empty(left.link) ? right : left;
    }
    /* Taking the leaf away from under a tombstone could leave that one without a fork. */
    return promote(writer, path, path->last - lowest_tombstone <= 1 ? lowest_tombstone : level);
}

enum severity { UNLESS_FORKED, EVERY_ONE };

/*
 * Purges the lowest tombstone on the path to key that must go. Returns DONE if there is none.
 * Repeating this is lock-free: each success leaves one tombstone fewer, and only removals add them.
 */
static enum outcome purge_one(struct writer *writer, uint64_t key, enum severity severity,
                              struct interval *end)
{
    struct path path;
    *end = hbst_binary_descend(writer->tree, key, TO_THE_END, &path);
    for (size_t level = path.last; level-- > 0;) {
        if (!is_tombstone_at(&path, level))
            continue;
        const struct image image = node_image(path.hops[level].link);
        if (severity == EVERY_ONE || image_child_count(&image) < 2)
            return purge(writer, &path, level) == NO_MEMORY ? NO_MEMORY : RETRY;
    }
    return DONE;
}

/* Summing reads a line of each writer, so once the answer is no, many writers ask less often. */
static bool may_stay_lazy(struct writer *writer)
{
    if (writer->strict_removals > 0) {
        writer->strict_removals--;
        return false;
    }
    const struct hbst *tree = writer->tree;
    if (hbst_tree_total(tree, FIGURE_TOMBSTONES) <= LAZY_TOMBSTONES)
        return true;
    const uint32_t writers = atomic_load_explicit(&tree->writer_count, memory_order_relaxed);
    writer->strict_removals = writers > 1 ? 4 * (writers - 1) : 0;
    return false;
}

void hbst_binary_tidy(struct writer *writer, uint64_t key, bool may_be_lazy)
{
    /* Under a memory limit a tombstone would keep a new key out. */
    const bool is_limited = writer->tree->memory_limit != 0;
    if (!is_limited && may_be_lazy && may_stay_lazy(writer))
        return;
    struct interval end;
    while (purge_one(writer, key, is_limited ? EVERY_ONE : UNLESS_FORKED, &end) == RETRY)
        continue;
}

/* Copies those nodes on key's path that a rising compaction meets for the first time. */
static void move_nodes(struct writer *writer, uint64_t key)
{
    struct path path;
    hbst_binary_descend(writer->tree, key, TO_THE_END, &path);
    /* From the bottom up, since a copy makes the hops below it stale. */
    for (size_t level = path.last; level-- > 0;) {
        const link_t link = path.hops[level].link;
        if ((key & low_bits(node_width(link))) != 0)
            break;
        if (!node_should_move(writer->tree, (struct block){node_of(link), sizeof(struct node)}))
            continue;
        struct change change;
        change_begin(&change, writer);
        const link_t copy = node_make(&change, node_consume(&change, link));
        if (hbst_binary_publish(&change, &path, level, copy) != DONE)
            break;
    }
}

enum outcome hbst_binary_compact(struct writer *writer, uint64_t key, uint64_t *through)
{
    struct interval end;
    const enum outcome outcome = purge_one(writer, key, EVERY_ONE, &end);
    if (outcome == DONE)
        move_nodes(writer, key);
    *through = interval_high(end);
    return outcome;
}
