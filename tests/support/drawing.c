/* SPDX-License-Identifier: MIT */
#include "drawing.h"

#include <inttypes.h>
#include <stdlib.h>

#include "process.h"

char *dot_text(const struct hbst *tree)
{
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    REQUIRE(out && hbst_write_dot(tree, out) == 0 && fclose(out) == 0);
    return text;
}

/* A node may first be named by its own line or by an edge. */
static struct drawn_node *node_named(struct drawing *drawing, uint64_t id)
{
    for (size_t i = 0; i < drawing->count; i++)
        if (drawing->nodes[i].id == id)
            return &drawing->nodes[i];
    REQUIRE(drawing->count < MAX_DRAWN_NODES);
    drawing->nodes[drawing->count] = (struct drawn_node){.id = id};
    return &drawing->nodes[drawing->count++];
}

static void read_line(struct drawing *drawing, const char *line)
{
    uint64_t id, child_id, key, low, high;
    unsigned side;
    if (sscanf(line, " n%" SCNu64 " [label=\"%" SCNu64 "\\n[%" SCNu64 ", %" SCNu64, &id, &key, &low,
               &high) == 4) {
        struct drawn_node *node = node_named(drawing, id);
        node->key = key;
        node->low = low;
        node->high = high;
        node->tombstone = strstr(line, "style=dashed") != NULL;
    } else if (sscanf(line, " n%" SCNu64 " -> n%" SCNu64 " [label=\"%u", &id, &child_id, &side) ==
               3) {
        struct drawn_node *parent = node_named(drawing, id), *child = node_named(drawing, child_id);
        REQUIRE(side <= 1 && !parent->children[side] && !child->parent);
        parent->children[side] = child;
        child->parent = parent;
    }
}

void read_drawing(struct drawing *drawing, const struct hbst *tree)
{
    char *text = dot_text(tree);
    drawing->count = 0;
    for (char *rest = text; rest;)
        read_line(drawing, strsep(&rest, "\n"));
    free(text);
}

const struct drawn_node *node_with(const struct drawing *drawing, uint64_t key)
{
    size_t i = 0;
    while (i < drawing->count && drawing->nodes[i].key != key)
        i++;
    REQUIRE(i < drawing->count);
    return &drawing->nodes[i];
}
