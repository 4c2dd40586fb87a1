/*
 * The in-order walk of the binary shape, which visits each node once.
 *
 * A node's key may lie anywhere in its interval, so it cannot be returned between its two subtrees.
 * It is held back, among its ancestors' keys, until the walk has passed every smaller key.
 */
#include "binary/binary.h"

struct walk {
    struct scan *scan;
    size_t held_count;
    struct hbst_entry held[MAX_PATH_LINKS]; /* keyed by rank, the least one last */
};

static void hold(struct walk *walk, uint64_t rank, void *value)
{
    size_t place = walk->held_count++;
    for (; place > 0 && walk->held[place - 1].key < rank; place--)
        walk->held[place] = walk->held[place - 1];
    walk->held[place] = (struct hbst_entry){rank, value};
}

static void return_up_to(struct walk *walk, uint64_t rank)
{
    struct scan *scan = walk->scan;
    while (walk->held_count > 0 && walk->held[walk->held_count - 1].key <= rank) {
        const struct hbst_entry least = walk->held[--walk->held_count];
        if (scan->room > 0 && scan_wants(scan, least.key)) {
            *scan->out = (struct hbst_entry){least.key ^ scan->flip, least.value};
            scan_advance(scan, 1);
        }
    }
}

/* low is the least key of the link's interval. */
static void walk_link(struct walk *walk, link_t link, uint64_t low)
{
    struct scan *scan = walk->scan;
    if (link_is_empty(link) || !scan_is_open(scan))
        return;
    const unsigned width = node_width(link);
    const struct interval ranks = interval_around(low ^ scan->flip, width);
    if (ranks.low > scan->to || interval_high(ranks) < scan->from)
        return;

    const struct image node = node_image(link);
    if (!node.is_tombstone && scan_wants(scan, node.entry.key ^ scan->flip))
        hold(walk, node.entry.key ^ scan->flip, node.entry.value);
    if (width == 0)
        return;

    const uint64_t half = bit_at(width - 1);
    const uint64_t near = scan->flip & 1, far = near ^ 1;
    __builtin_prefetch(node_of(node.children[far]));
    walk_link(walk, node.children[near], low + near * half);
    return_up_to(walk, ranks.low + half - 1);
    walk_link(walk, node.children[far], low + far * half);
}

void hbst_binary_scan(const struct hbst *tree, struct scan *scan)
{
    struct walk walk;
    walk.scan = scan;
    walk.held_count = 0;
    walk_link(&walk, link_load(&tree->root), 0);
    return_up_to(&walk, UINT64_MAX);
}
