/* Ending a tree, now or after a grace period. */
#include "core/traverse.h"
#include "reclaim/barrier.h"

#include <stdlib.h>

struct teardown {
    const struct owner *owner;
    struct disposal disposal;
};

static void release_values(const struct visited *node, void *context)
{
    const struct owner *owner = ((const struct teardown *)context)->owner;
    for (size_t i = 0; owner->release != NULL && i < node->view.keys; i++)
        owner->release(node->view.entries[i].value, owner->release_context);
}

static void free_node(struct block node, void *context)
{
    struct teardown *teardown = context;
    hbst_pool_dispose(&teardown->disposal, &teardown->owner->allocator, node);
}

/* For a tree that no reader can reach, and that has nothing left in any queue. */
static void tear_down(struct hbst *tree)
{
    struct teardown teardown = {.owner = &tree->owner};
    hbst_self.holds++;
    hbst_traverse(tree, (struct traversal){release_values, free_node, &teardown});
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
