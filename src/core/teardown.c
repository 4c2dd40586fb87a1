#include "core/teardown.h"

struct teardown {
    const struct hbst *tree;
    release_fn *release; /* or NULL */
    void *context;
    struct disposal disposal;
    link_t unfinished; /* a list of nodes with children yet to be freed, by their first links */
};

static void view(const struct hbst *tree, link_t link, struct node_view *node)
{
    tree->shape->view(link, (struct interval){0, 64}, node);
}

/* Releases the values all the way down the first links. */
static void tear_first_path(struct teardown *teardown, link_t link)
{
    while (!link_is_empty(link)) {
        struct node_view node;
        view(teardown->tree, link, &node);
        for (size_t i = 0; teardown->release != NULL && i < node.keys; i++)
            teardown->release(node.entries[i].value, teardown->context);
        if (node.link_count == 0) {
            hbst_pool_dispose(&teardown->disposal, &teardown->tree->owner.allocator, node.block);
            return;
        }
        const link_t first_child = link_load(node.links);
        link_init(node.links, teardown->unfinished);
        teardown->unfinished = link;
        link = first_child;
    }
}

void hbst_tear_down(struct hbst *tree, release_fn *release, void *context)
{
    struct teardown teardown = {.tree = tree, .release = release, .context = context};
    hbst_self.no_wait_depth++;
    tear_first_path(&teardown, link_load(&tree->root));
    while (!link_is_empty(teardown.unfinished)) {
        struct node_view node;
        view(tree, teardown.unfinished, &node);
        teardown.unfinished = link_load(node.links);
        for (size_t i = 1; i < node.link_count; i++)
            tear_first_path(&teardown, link_load(&node.links[i]));
        hbst_pool_dispose(&teardown.disposal, &tree->owner.allocator, node.block);
    }
    hbst_self.no_wait_depth--;
    hbst_pool_flush(&teardown.disposal);
    hbst_directory_free(&tree->writers);
}
