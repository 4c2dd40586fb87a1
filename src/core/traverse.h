/* Visits every node, parents first, without recursion. */
#ifndef HBST_CORE_TRAVERSE_H
#define HBST_CORE_TRAVERSE_H

#include "core/tree.h"

struct visited {
    struct node_view view;
    link_t link, parent;           /* the root's parent is an empty link */
    struct interval link_interval; /* of the link that leads here */
    size_t depth;                  /* the root's is 1 */
    size_t number, parent_number;  /* in order of visit, from 1 */
    size_t index;                  /* among the parent's links */
};

typedef void visit_node_fn(const struct visited *node, void *context);

/* Returns 0. -EUCLEAN if the tree is deeper than a sound one can be. -ENOMEM. */
int hbst_traverse(const struct hbst *tree, visit_node_fn *visit, void *context);

#endif
