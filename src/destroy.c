/* Ending a tree, now or after a grace period. */
#include "overlay/leftover.h"
#include "reclaim/barrier.h"

#include <stdlib.h>

/* For a tree that no reader can reach, with nothing left in any queue. */
static void tear_down(struct hbst *tree)
{
    hbst_tear_down_with_leftover(tree);
    free(tree);
}

static bool has_open_snapshots(const struct hbst *tree)
{
    /* Pairs with the subtraction in hbst_snapshot_close. */
    return atomic_load_explicit(&tree->open_snapshots, memory_order_acquire) > 0;
}

static int check_unused(const struct hbst *tree)
{
    return tree->is_snapshot ? -EINVAL : has_open_snapshots(tree) ? -EBUSY : 0;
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
    const int refusal = tree == NULL ? 0 : check_unused(tree);
    if (tree == NULL || refusal != 0)
        return refusal;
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

static enum errand_end finish_destruction(struct errand *errand)
{
    struct hbst *tree = (void *)((char *)errand - offsetof(struct hbst, destruction));
    if (!has_retired_nothing_since(tree, &tree->retired_before_destruction))
        return ERRAND_GOES_ROUND;
    tear_down(tree);
    return ERRAND_ENDED_A_TREE;
}

int hbst_destroy_later(struct hbst *tree)
{
    const int refusal = tree == NULL ? 0 : check_unused(tree);
    if (tree == NULL || refusal != 0)
        return refusal;
    tree->retired_before_destruction = hbst_tree_total(tree, FIGURE_RETIRED_ITEMS);
    tree->destruction.run = finish_destruction;
    hbst_domain_send(tree->domain, &tree->destruction);
    return 0;
}
