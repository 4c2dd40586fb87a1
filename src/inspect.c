/* The calls that measure and check a tree. */
#include "core/traverse.h"
#include "memory/rcu.h"

/* The statistics of the first release, which every program has. */
#define FIRST_STATS_SIZE (offsetof(struct hbst_stats, pending_bytes) + sizeof(size_t))

size_t hbst_count(const struct hbst *tree)
{
    return tree == NULL ? 0 : hbst_tree_totals(tree).keys;
}

int hbst_depth(const struct hbst *tree, uint64_t key)
{
    if (tree == NULL)
        return -EINVAL;
    const struct section section = section_enter(&tree->flavor);
    const int depth = tree->shape->depth(tree, key);
    section_leave(&tree->flavor, section);
    return depth;
}

static void measure(const struct visited *node, void *context)
{
    struct hbst_stats *stats = context;
    stats->keys += node->view.keys;
    stats->nodes++;
    stats->tombstones += node->view.tombstones;
    stats->height = MAX(stats->height, node->depth);
    stats->bytes += node->view.block.size;
}

int hbst_get_stats(const struct hbst *tree, struct hbst_stats *stats)
{
    if (tree == NULL || stats == NULL || stats->size < FIRST_STATS_SIZE)
        return -EINVAL;
    struct hbst_stats known = {.size = stats->size};
    const struct section section = section_enter(&tree->flavor);
    hbst_traverse(tree, (struct traversal){.enter = measure, .context = &known});
    section_leave(&tree->flavor, section);
    known.pending_bytes = hbst_tree_totals(tree).pending_bytes;

    memset(stats, 0, known.size);
    memcpy(stats, &known, MIN(known.size, sizeof known));
    return 0;
}

struct audit {
    const struct hbst *tree;
    struct hbst_stats stats;
    bool is_sound;
};

/* A lookup must end at this very entry, which also rules out a second live one for its key. */
static bool is_in_place(const struct hbst *tree, const struct visited *node, size_t index)
{
    const struct hbst_entry entry = node->view.entries[index];
    for (size_t i = 0; i < index; i++)
        if (node->view.entries[i].key == entry.key)
            return false;
    void *value = NULL;
    return tree_admits(tree, entry.key) && interval_holds(node->view.interval, entry.key) &&
           tree->shape->get(tree, entry.key, &value) && value == entry.value &&
           tree->shape->depth(tree, entry.key) == (int)node->depth;
}

static void check(const struct visited *node, void *context)
{
    struct audit *audit = context;
    const struct interval interval = node->view.interval;
    measure(node, &audit->stats);
    audit->is_sound &= node->view.is_sound && interval.bits <= node->link_interval.bits &&
                       interval_holds(node->link_interval, interval.low) &&
                       interval_holds(interval, interval.low);
    for (size_t i = 0; i < node->view.keys; i++)
        audit->is_sound &= is_in_place(audit->tree, node, i);
}

static bool books_agree(const struct hbst *tree, const struct hbst_stats *stats)
{
    const struct totals totals = hbst_tree_totals(tree);
    const int64_t limited = atomic_load_explicit(&tree->limited_bytes, memory_order_relaxed);
    return stats->keys == totals.keys &&
           (tree->shape != hbst_binary_shape() || stats->tombstones == totals.tombstones) &&
           (tree->memory_limit == 0 ||
            (stats->bytes == (size_t)limited && stats->bytes <= tree->memory_limit)) &&
           (tree->key_bits == 0 || stats->height <= tree->key_bits + 1);
}

int hbst_verify(const struct hbst *tree)
{
    if (tree == NULL)
        return -EINVAL;
    struct audit audit = {.tree = tree, .is_sound = true};
    const struct section section = section_enter(&tree->flavor);
    const bool ended = hbst_traverse(tree, (struct traversal){.enter = check, .context = &audit});
    section_leave(&tree->flavor, section);
    return ended && audit.is_sound && books_agree(tree, &audit.stats) ? 0 : -EUCLEAN;
}
