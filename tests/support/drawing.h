/* SPDX-License-Identifier: MIT */
/* A small binary tree's nodes, read back from hbst_write_dot. */
#ifndef HBST_TESTS_DRAWING_H
#define HBST_TESTS_DRAWING_H

#include <hbst.h>

enum { MAX_DRAWN_NODES = 256 };

struct drawn_node {
    uint64_t id, key;
    uint64_t low, high; /* the hidden interval, both ends included */
    bool tombstone;
    const struct drawn_node *parent, *children[2];
};

struct drawing {
    struct drawn_node nodes[MAX_DRAWN_NODES];
    size_t count;
};

/* What hbst_write_dot writes, for either shape. The caller frees it. */
char *dot_text(const struct hbst *tree);

void read_drawing(struct drawing *drawing, const struct hbst *tree);
/* Aborts if no node shows key. */
const struct drawn_node *node_with(const struct drawing *drawing, uint64_t key);

#endif
