#include "core/traverse.h"

#include "core/array.h"

struct ancestor {
    link_t link;
    struct interval interval;
    const _Atomic link_t *links;
    size_t link_count, next, number;
};

static struct interval link_interval(const struct ancestor *ancestor, size_t index)
{
    /* A binary node over one key still has two links, which stay empty. */
    const unsigned index_bits = MIN(lowest_bit(ancestor->link_count), ancestor->interval.bits);
    const unsigned bits = ancestor->interval.bits - index_bits;
    return (struct interval){ancestor->interval.low + (index == 0 ? 0 : index << bits), bits};
}

static int traverse(const struct hbst *tree, struct array *ancestors, visit_node_fn *visit,
                    void *context)
{
    struct visited node = {0};
    while (ancestors->count > 0) {
        struct ancestor *ancestor = (struct ancestor *)ancestors->items + ancestors->count - 1;
        if (ancestor->next == ancestor->link_count) {
            ancestors->count--;
            continue;
        }
        node.index = ancestor->next++;
        node.link = link_load(&ancestor->links[node.index]);
        if (link_is_empty(node.link))
            continue;
        node.parent = ancestor->link;
        node.link_interval = link_interval(ancestor, node.index);
        node.depth = ancestors->count;
        node.parent_number = ancestor->number;
        node.number++;
        if (node.depth >= (tree->key_type == HBST_KEYS_U64 ? MAX_PATH_LINKS : MAX_BYTES_DEPTH))
            return -EUCLEAN;
        if (!array_reserve(ancestors, sizeof *ancestor))
            return -ENOMEM;

        tree->shape->view(node.link, node.link_interval, &node.view);
        ((struct ancestor *)ancestors->items)[ancestors->count++] = (struct ancestor){
            node.link, node.view.interval, node.view.links, node.view.link_count, 0, node.number};
        visit(&node, context);
    }
    return 0;
}

int hbst_traverse(const struct hbst *tree, visit_node_fn *visit, void *context)
{
    struct ancestor first_ancestors[MAX_PATH_LINKS];
    struct array ancestors = ARRAY_IN(first_ancestors);
    first_ancestors[ancestors.count++] =
        (struct ancestor){.interval = {0, 64}, .links = &tree->root, .link_count = 1};
    const int result = traverse(tree, &ancestors, visit, context);
    array_free(&ancestors);
    return result;
}
