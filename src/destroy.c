/* Ending a tree, now or after a grace period. */
#include "core/tree.h"
#include "reclaim/barrier.h"

#include <stdlib.h>

struct teardown {
    const struct hbst *tree;
    struct disposal disposal;
    link_t
        unfinished; /* a list of nodes with children yet to be freed, through their first links */
};

static void view(const struct hbst *tree, link_t link, struct node_view *node)
{
    tree->shape->view(link, (struct interval){0, 64}, node);
}

/* Releases the values all the way down the first links. */
static void tear_first_path(struct teardown *teardown, link_t link)
{
    const struct owner *owner = &teardown->tree->owner;
    while (!link_is_empty(link)) {
        struct node_view node;
        view(teardown->tree, link, &node);
        for (size_t i = 0; owner->release != NULL && i < node.keys; i++)
            owner->release(node.entries[i].value, owner->release_context);
        if (node.link_count == 0) {
            hbst_pool_dispose(&teardown->disposal, &owner->allocator, node.block);
            return;
        }
        const link_t first_child = link_load(node.links);
        link_init(node.links, teardown->unfinished);
        teardown->unfinished = link;
        link = first_child;
    }
}

/* For a tree that no reader can reach, with nothing left in any queue. It needs no memory. */
static void tear_down(struct hbst *tree)
{
    struct teardown teardown = {.tree = tree};
    hbst_self.holds++;
    tear_first_path(&teardown, link_load(&tree->root));
    while (!link_is_empty(teardown.unfinished)) {
        struct node_view node;
        view(tree, teardown.unfinished, &node);
        teardown.unfinished = link_load(node.links);
        for (size_t i = 1; i < node.link_count; i++)
            tear_first_path(&teardown, link_load(&node.links[i]));
        hbst_pool_dispose(&teardown.disposal, &tree->owner.allocator, node.block);
    }
    hbst_self.holds--;
    hbst_pool_flush(&teardown.disposal);
    hbst_directory_free(&tree->writers);
    free(tree);
}

/*
 * Whether the passes since the last call have emptied the queues of this tree's items. A deferred
 * function may have deferred another, and to a reclaimer whose pass was over.
 */
static bool has_retired_nothing_since(const struct hbst *tree, size_t *retired)
{
    const size_t before = *retired;
    *retired = hbst_tree_total(tree, FIGURE_RETIRED_ITEMS);
    return *retired == before;
}

int hbst_destroy(struct hbst *tree)
{
    if (tree == NULL)
        return 0;
    struct domain *domain = tree->domain;
    size_t retired = hbst_tree_total(tree, FIGURE_RETIRED_ITEMS);
    do {
        const int error = hbst_domain_barrier(domain);
        if (error != 0)
            return error;
    } while (!has_retired_nothing_since(tree, &retired));
    tear_down(tree);
    thread_empty_cache();
    hbst_pool_trim(HEAP_BUSY);
    hbst_reclaimer_wake(domain->reclaimers); /* to trim the rest once it is idle */
    hbst_domain_release(domain);
    return 0;
}

static bool finish_destruction(struct errand *errand)
{
    struct hbst *tree = (void *)((char *)errand - offsetof(struct hbst, destruction));
    if (!has_retired_nothing_since(tree, &tree->retired_before_destruction))
        return false;
    tear_down(tree);
    return true;
}

int hbst_destroy_later(struct hbst *tree)
{
    if (tree == NULL)
        return 0;
    tree->retired_before_destruction = hbst_tree_total(tree, FIGURE_RETIRED_ITEMS);
    tree->destruction.run = finish_destruction;
    hbst_domain_send(tree->domain, &tree->destruction);
    return 0;
}
