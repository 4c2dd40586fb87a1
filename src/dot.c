/* Draws a tree for Graphviz. */
#include "bytes/inspect.h"
#include "core/sort.h"
#include "core/traverse.h"
#include "core/visit.h"

#include <inttypes.h>

enum { KEYS_PER_LINE = 4 };

struct drawing {
    FILE *out;
    const struct hbst *tree;
};

static void write_keys(FILE *out, const struct node_view *view, size_t count)
{
    struct hbst_entry entries[MAX_NODE_ENTRIES];
    memcpy(entries, view->entries, count * sizeof *entries);
    hbst_sort_entries(entries, count);
    for (size_t i = 0; i < count; i++)
        fprintf(out, "%" PRIu64 "%s", entries[i].key,
                i + 1 == count || (i + 1) % KEYS_PER_LINE == 0 ? "\\n" : " ");
}

/* Returns the node's style. */
static const char *write_label(const struct drawing *drawing, const struct node_view *view)
{
    FILE *out = drawing->out;
    const char *style = "";
    if (drawing->tree->shape == hbst_binary_shape()) {
        write_keys(out, view, 1);
        style = view->tombstones > 0 ? ", style=dashed" : "";
    } else if (view->link_count > 0) {
        fprintf(out, "fan of %zu\\n", view->link_count);
    } else {
        write_keys(out, view, view->keys);
    }
    fprintf(out, "[%" PRIu64 ", %" PRIu64 "]", view->interval.low, interval_high(view->interval));
    return style;
}

static void draw(const struct visited *node, void *context)
{
    const struct drawing *drawing = context;
    FILE *out = drawing->out;
    const char *style = "";
    fprintf(out, "  n%zu [label=\"", node->number);
    if (has_byte_keys(drawing->tree))
        hbst_bytes_write_label(out, node);
    else
        style = write_label(drawing, &node->view);
    fprintf(out, "\"%s];\n", node->view.link_count == 0 ? ", shape=box" : style);
    if (node->depth > 1)
        fprintf(out, "  n%zu -> n%zu [label=\"%zu\"];\n", node->parent_number, node->number,
                node->index);
}

static int draw_all(const struct hbst *tree, FILE *out)
{
    READ_LOCK_IN_BLOCK(tree);
    return hbst_traverse(tree, draw, &(struct drawing){out, tree});
}

int hbst_write_dot(const struct hbst *tree, FILE *out)
{
    if (!is_live(tree) || out == NULL)
        return -EINVAL;
    fputs("digraph hbst {\n  ordering=out;\n", out);
    const int error = draw_all(tree, out);
    fputs("}\n", out);
    return fflush(out) != 0 || ferror(out) ? -EIO : error;
}
