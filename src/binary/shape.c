/* The binary shape, as the public calls see it. */
#include "binary/binary.h"

static void view_node(link_t link, struct interval interval, struct node_view *view)
{
    struct node *node = node_of(link);
    const struct image image = node_image(link);
    view->block = (struct block){node, sizeof *node};
    view->interval = (struct interval){interval.low, image.width};
    view->links = node->links;
    view->link_count = 2;
    view->keys = !image.is_tombstone;
    view->tombstones = image.is_tombstone;
    view->entries[0] = image.entry;
    view->is_sound = interval_holds(view->interval, image.entry.key) &&
                     (image.width > 0 || image_child_count(&image) == 0);
}

const struct shape *hbst_binary_shape(void)
{
    static const struct shape shape = {
        .get = hbst_binary_get,
        .get_in_bare_section = hbst_binary_get_in_bare_section,
        .get_batch = hbst_binary_get_batch,
        .scan = hbst_binary_scan,
        .nearest_in_nodes = hbst_binary_nearest,
        .nearest = hbst_nearest_in_any_tree,
        .depth = hbst_binary_depth,
        .update = hbst_binary_update,
        .pop = hbst_binary_pop,
        .build = hbst_binary_build,
        .compact = hbst_binary_compact,
        .view = view_node,
    };
    return &shape;
}
