/* Visits every node, parents first, on a small stack. */
#ifndef HBST_CORE_TRAVERSE_H
#define HBST_CORE_TRAVERSE_H

#include "core/tree.h"

struct visited {
    struct node_view view;
    struct interval link_interval; /* of the link that leads here */
    size_t depth;                  /* the root's is 1 */
    size_t number, parent_number;  /* in order of visit, from 1 */
    size_t index;                  /* among the parent's links */
};

struct traversal {
    void (*enter)(const struct visited *node, void *context);
    void (*leave)(struct block node, void *context); /* after its children; may be NULL */
    void *context;
};

/* Returns false if the tree is deeper than a sound one can be. */
bool hbst_traverse(const struct hbst *tree, struct traversal traversal);

#endif
