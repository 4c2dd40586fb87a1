/*
 * A binary node: the paper's, with one key and two children.
 *
 * The entry never changes. The left link carries the node's tombstone bit, which is set once and
 * never cleared, so that removing a key and freezing its node meet on one word. The link to a node
 * carries its width: its hidden interval is the first 2^width keys of the link's.
 *
 * The first node with a key on that key's path decides. Any below it is a tombstone.
 */
#ifndef HBST_BINARY_NODE_H
#define HBST_BINARY_NODE_H

#include "core/change.h"

enum side { LEFT, RIGHT };

struct node {
    struct hbst_entry entry;
    _Atomic link_t links[2];
};

_Static_assert(sizeof(struct node) == POOL_SMALL_BLOCK, "two nodes share a cache line");

/* A node by value: what an old one holds, or what a new one will. */
struct image {
    struct hbst_entry entry;
    link_t children[2];
    unsigned width;
    bool is_tombstone;
};

static inline struct node *node_of(link_t link)
{
    return link_node(link);
}

static inline unsigned node_width(link_t link)
{
    return link_tag_b(link);
}

/* Comparing with the hidden midpoint is testing one bit. Under width 0 both sides are empty. */
static inline enum side node_side(link_t link, uint64_t key)
{
    return (enum side)((key >> (node_width(link) - 1) % 64) & 1);
}

static inline bool node_is_tombstone(const struct node *node)
{
    return (link_load(&node->links[LEFT]) & LINK_TOMBSTONE) != 0;
}

static inline struct image image_from(link_t link, link_t left, link_t right)
{
    return (struct image){node_of(link)->entry,
                          {link_child(left), link_child(right)},
                          node_width(link),
                          (left & LINK_TOMBSTONE) != 0};
}

static inline struct image node_image(link_t link)
{
    const link_t left = link_load(&node_of(link)->links[LEFT]);
    return image_from(link, left, link_load(&node_of(link)->links[RIGHT]));
}

static inline unsigned image_child_count(const struct image *image)
{
    return 2U - link_is_empty(image->children[LEFT]) - link_is_empty(image->children[RIGHT]);
}

/* Has the change claim and retire a node, and returns what the node holds. */
static inline struct image node_consume(struct change *change, link_t link)
{
    struct node *node = node_of(link);
    const link_t left = link_load(&node->links[LEFT]), right = link_load(&node->links[RIGHT]);
    hbst_change_claim(change, (struct claim){&node->links[LEFT], left, LINK_FROZEN});
    hbst_change_claim(change, (struct claim){&node->links[RIGHT], right, LINK_FROZEN});
    hbst_change_retire(change, (struct block){node, sizeof *node});
    return image_from(link, left, right);
}

static inline link_t node_make(struct change *change, struct image image)
{
    ASSERT(image.width > 0 || image_child_count(&image) == 0);
    struct node *node = hbst_change_allocate(change, sizeof *node);
    if (node == NULL)
        return LINK_EMPTY;
    node->entry = image.entry;
    link_init(&node->links[LEFT], image.children[LEFT] | (image.is_tombstone ? LINK_TOMBSTONE : 0));
    link_init(&node->links[RIGHT], image.children[RIGHT]);
    return link_make(node, 0, image.width);
}

/* The width of a new node for a link's interval, whose keys are at most greatest. */
static inline unsigned width_for(const struct hbst *tree, struct interval interval,
                                 uint64_t greatest)
{
    return tree->key_bits != 0 ? interval.bits : bit_length(greatest - interval.low);
}

static inline struct interval root_interval(const struct hbst *tree)
{
    return (struct interval){0, tree->key_bits != 0 ? tree->key_bits : 64};
}

#endif
