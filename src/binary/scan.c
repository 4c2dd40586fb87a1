/*
 * The in-order walk of the binary shape, which visits each node once.
 *
 * A node's key may lie anywhere in its interval, so it cannot be returned between its two subtrees.
 * It is held back, among its ancestors' keys, until the walk has passed every smaller key.
 */
#include "binary/binary.h"
#include "core/witness.h"

struct walk {
    struct scan *scan;
    struct witness *witness; /* or NULL */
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
        if (scan->room > 0 && range_holds(&scan->range, least.key)) {
            *scan->out = (struct hbst_entry){least.key ^ scan->range.flip, least.value};
            scan_advance(scan, 1);
        }
    }
}

static struct image read_node(link_t link, struct witness *witness)
{
    if (witness == NULL)
        return node_image(link);
    witness_retreats(witness, node_retreats(link));
    const _Atomic link_t *links = node_of(link)->links;
    const link_t left = link_load(&links[LEFT]), right = link_load(&links[RIGHT]);
    witness_word(witness, &links[LEFT], left);
    witness_word(witness, &links[RIGHT], right);
    return image_from(link, left, right);
}

/* low is the least key of the link's interval. */
static void walk_link(struct walk *walk, link_t link, uint64_t low)
{
    struct scan *scan = walk->scan;
    if (link_is_empty(link) || !scan_is_open(scan))
        return;
    const unsigned width = node_width(link);
    const struct interval ranks = interval_around(low ^ scan->range.flip, width);
    if (ranks.low > scan->range.to || interval_high(ranks) < scan->range.from)
        return;

    const struct image node = read_node(link, walk->witness);
    if (!node.is_tombstone && range_holds(&scan->range, node.entry.key ^ scan->range.flip))
        hold(walk, node.entry.key ^ scan->range.flip, node.entry.value);
    if (width == 0)
        return;

    const uint64_t half = bit_at(width - 1);
    const uint64_t near = scan->range.flip & 1, far = near ^ 1;
    __builtin_prefetch(node_of(node.children[far]));
    walk_link(walk, node.children[near], low + near * half);
    return_up_to(walk, ranks.low + half - 1);
    walk_link(walk, node.children[far], low + far * half);
}

static void walk_tree(link_t root, struct scan *scan, struct witness *witness)
{
    struct walk walk;
    walk.scan = scan;
    walk.witness = witness;
    walk.held_count = 0;
    walk_link(&walk, root, 0);
    return_up_to(&walk, UINT64_MAX);
}

void hbst_binary_scan(const struct hbst *tree, struct scan *scan)
{
    walk_tree(link_load(&tree->root), scan, NULL);
}

bool hbst_binary_nearest(const struct hbst *tree, const struct range *range,
                         struct hbst_entry *entry)
{
    struct notes notes;
    struct witness witness = {.notes = &notes};
    struct hbst_entry nearest;
    struct scan scan;
    do {
        scan = (struct scan){*range, &nearest, 1};
        walk_tree(witness_begin(&witness, tree), &scan, &witness);
        if (UNLIKELY(!witness_is_complete(&witness)))
            return hbst_nearest_between_removals(tree, range, entry);
    } while (UNLIKELY(!witness_holds(&witness))); /* the call takes effect here */
    if (scan.room == 0)
        *entry = nearest;
    return scan.room == 0;
}
