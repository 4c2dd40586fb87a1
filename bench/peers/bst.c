/* SPDX-License-Identifier: MIT */

/* A binary search tree that never balances itself, for the paper's own comparison. */
#include "peer.h"
#include "system.h"

#include <stdlib.h>

#define PEER_CAN 0U
#define PEER_WANTS WANTS_RWLOCK

struct node {
    uint64_t key, value;
    struct node *children[2];
};

typedef struct node *peer_index;

static void *create(void)
{
    return allocate_zeroed(sizeof(struct node *));
}

/* Rotates left children up as it goes, since the tree may be too deep for recursion. */
static void peer_destroy(void *root)
{
    for (struct node *node = *(struct node **)root, *next; node; node = next) {
        next = node->children[0];
        if (next) {
            node->children[0] = next->children[1];
            next->children[1] = node;
        } else {
            next = node->children[1];
            free(node);
        }
    }
    free(root);
}

static inline struct node **link_to(struct node **link, uint64_t key)
{
    while (*link && (*link)->key != key)
        link = &(*link)->children[key > (*link)->key];
    return link;
}

static inline bool peer_get(struct node **root, uint64_t key, uint64_t *value)
{
    const struct node *node = *link_to(root, key);
    if (node)
        *value = node->value;
    return node != NULL;
}

static inline bool peer_insert(struct node **root, uint64_t key, uint64_t value)
{
    struct node **link = link_to(root, key);
    if (*link)
        return false;
    *link = allocate(sizeof **link);
    **link = (struct node){.key = key, .value = value};
    return true;
}

static inline bool peer_put(struct node **root, uint64_t key, uint64_t value)
{
    struct node *node = *link_to(root, key);
    if (!node)
        return !peer_insert(root, key, value);
    node->value = value;
    return true;
}

#include "loops.h"

DEFINE_PEER(bst, create);
