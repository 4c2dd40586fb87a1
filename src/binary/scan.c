/*
 * The in-order walk of the binary shape, which visits each node once.
 *
 * A node's key may lie anywhere in its interval, so it cannot be returned between its two subtrees.
 * It is put aside, among its ancestors' keys, until the walk has passed every smaller key.
 */
#include "binary/binary.h"
#include "core/witness.h"

struct walk {
    struct scan *scan;
    struct witness *witness; /* or NULL */
    size_t aside_count;
    struct hbst_entry aside[MAX_PATH_LINKS]; /* keyed by rank, the least one last */
};

static void put_aside(struct walk *walk, uint64_t rank, void *value)
{
    size_t place = walk->aside_count++;
    for (; place > 0 && walk->aside[place - 1].key < rank; place--)
        walk->aside[place] = walk->aside[place - 1];
    walk->aside[place] = (struct hbst_entry){rank, value};
}

static void return_up_to(struct walk *walk, uint64_t rank)
{
    struct scan *scan = walk->scan;
    while (walk->aside_count > 0 && walk->aside[walk->aside_count - 1].key <= rank) {
        const struct hbst_entry least = walk->aside[--walk->aside_count];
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

/* A link to walk, and the least key of its interval. */
struct subtree {
    link_t link;
    uint64_t low;
};

/* Puts a node's entry aside. Returns false if the scan wants nothing below the node. */
static bool enter(struct walk *walk, struct subtree tree, struct subtree *near, struct subtree *far)
{
    const struct range *range = &walk->scan->range;
    if (link_is_empty(tree.link))
        return false;
    const unsigned width = node_width(tree.link);
    const struct interval ranks = interval_around(tree.low ^ range->flip, width);
    if (ranks.low > range->to || interval_high(ranks) < range->from)
        return false;

    const struct image node = read_node(tree.link, walk->witness);
    if (!node.is_tombstone && range_holds(range, node.entry.key ^ range->flip))
        put_aside(walk, node.entry.key ^ range->flip, node.entry.value);
    if (width == 0)
        return false;

    const uint64_t half = bit_at(width - 1), side = range->flip & 1;
    *near = (struct subtree){node.children[side], tree.low + side * half};
    *far = (struct subtree){node.children[side ^ 1], tree.low + (side ^ 1) * half};
    return true;
}

static void walk_tree(link_t root, struct scan *scan, struct witness *witness)
{
    struct walk walk;
    walk.scan = scan;
    walk.witness = witness;
    walk.aside_count = 0;
    const uint64_t flip = scan->range.flip;
    struct subtree waiting[MAX_PATH_LINKS], next = {root, 0};
    for (size_t count = 0; scan_is_open(scan);) {
        if (enter(&walk, next, &next, &waiting[count])) {
            __builtin_prefetch(node_of(waiting[count].link));
            count += !link_is_empty(waiting[count].link);
        } else if (count == 0) {
            break;
        } else {
            next = waiting[--count];
            return_up_to(&walk, interval_around(next.low ^ flip, node_width(next.link)).low - 1);
        }
    }
    return_up_to(&walk, UINT64_MAX);
}

void hbst_binary_scan(const struct hbst *tree, struct scan *scan)
{
    walk_tree(link_load(&tree->root), scan, NULL);
}

bool hbst_binary_nearest(const struct hbst *tree, const struct range *range,
                         struct hbst_entry *entry)
{
    NOTES(MAX_WORDS) notes;
    struct witness witness = WITNESS_IN(notes);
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
