/* The calls that measure and check a tree. */
#include "bytes/inspect.h"
#include "core/traverse.h"
#include "overlay/leftover.h"
#include "overlay/overlay.h"
#include "reclaim/rcu.h"

/* Each struct as it was first released, which every program has. */
#define FIRST_STATS_SIZE (offsetof(struct hbst_stats, pending_bytes) + sizeof(size_t))
#define FIRST_USAGE_SIZE (offsetof(struct hbst_usage, grace_period_ns) + sizeof(uint64_t))

/* The tallies cannot say which updates were over at one instant, so it takes a walk. */
static size_t count_snapshot(const struct hbst *handle)
{
    _Atomic size_t *known = &snapshot_of(handle)->count;
    size_t count = atomic_load_explicit(known, memory_order_relaxed);
    if (count == 0) {
        count = 1 + (has_byte_keys(handle) ? hbst_bytes_count_range(handle, NULL)
                                           : hbst_count_range(handle, 0, UINT64_MAX));
        atomic_store_explicit(known, count, memory_order_relaxed);
    }
    return count - 1;
}

size_t hbst_count(const struct hbst *tree)
{
    return tree == NULL        ? 0
           : tree->is_snapshot ? count_snapshot(tree)
                               : hbst_tree_total(tree, FIGURE_KEYS);
}

int hbst_depth(const struct hbst *tree, uint64_t key)
{
    if (!has_integer_keys(tree) || tree->is_snapshot)
        return -EINVAL;
    const struct section section = section_enter(&tree->flavor);
    const struct overlay overlay = overlay_of(tree);
    const int depth = tree->shape->depth(tree, key);
    struct any_entry entry = {{.number = key}, .is_present = depth > 0};
    hbst_overlay_correct(&overlay, &entry);
    section_leave(&tree->flavor, section);
    return entry.is_present ? MAX(depth, 1) : -ENOENT;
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

/* What is gone is read last, so that a delay in between cannot pass for a backlog. */
static size_t pending(const struct hbst *tree, enum figure retired,
                      const _Atomic int64_t *reclaimed)
{
    const size_t total = hbst_tree_total(tree, retired);
    const size_t gone = (size_t)atomic_load_explicit(reclaimed, memory_order_relaxed);
    return total > gone ? total - gone : 0;
}

static size_t open_snapshots(const struct hbst *tree)
{
    return atomic_load_explicit(&tree->open_snapshots, memory_order_relaxed);
}

static size_t bytes_of_snapshots(const struct hbst *tree)
{
    const size_t closed = atomic_load_explicit(&tree->closed_snapshot_bytes, memory_order_relaxed);
    if (tree_newest_snapshot(tree) == NULL)
        return closed;
    const struct section section = section_enter(&tree->flavor);
    const size_t bytes = hbst_snapshots_bytes(tree);
    section_leave(&tree->flavor, section);
    return closed + bytes;
}

static void write_sized(void *given, size_t given_size, const void *known, size_t known_size)
{
    memset(given, 0, given_size);
    memcpy(given, known, MIN(given_size, known_size));
}

int hbst_get_stats(const struct hbst *tree, struct hbst_stats *stats)
{
    if (!is_live(tree) || stats == NULL || stats->size < FIRST_STATS_SIZE)
        return -EINVAL;
    struct hbst_stats known = {.size = stats->size};
    const struct section section = section_enter(&tree->flavor);
    const int error = hbst_traverse(tree, measure, &known);
    known.keys = (size_t)MAX((int64_t)known.keys + hbst_leftover_of(tree).keys, 0);
    section_leave(&tree->flavor, section);
    if (error == -ENOMEM)
        return error;
    known.pending_bytes = pending(tree, FIGURE_RETIRED_BYTES, &tree->owner.reclaimed_bytes);
    known.snapshots = open_snapshots(tree);
    known.snapshot_bytes = bytes_of_snapshots(tree);
    write_sized(stats, known.size, &known, sizeof known);
    return 0;
}

int hbst_get_usage(const struct hbst *tree, struct hbst_usage *usage)
{
    if (!is_live(tree) || usage == NULL || usage->size < FIRST_USAGE_SIZE)
        return -EINVAL;
    const struct owner *owner = &tree->owner;
    const struct hbst_usage known = {
        .size = usage->size,
        .keys = hbst_tree_total(tree, FIGURE_KEYS),
        .bytes = hbst_tree_total(tree, FIGURE_BYTES),
        .pending_values = pending(tree, FIGURE_RETIRED_VALUES, &owner->reclaimed_values),
        .pending_bytes = pending(tree, FIGURE_RETIRED_BYTES, &owner->reclaimed_bytes),
        .queue_bytes =
            pending(tree, FIGURE_RETIRED_ITEMS, &owner->reclaimed_items) * sizeof(struct retired),
        .heap_bytes = hbst_pool_resident_bytes(),
        .grace_period_ns = (uint64_t)hbst_domain_grace_period_age(tree->domain),
        .snapshots = open_snapshots(tree),
        .snapshot_bytes = bytes_of_snapshots(tree),
    };
    write_sized(usage, known.size, &known, sizeof known);
    return 0;
}

struct audit {
    const struct hbst *tree;
    struct hbst_stats stats;
    struct boundary boundary; /* with byte strings */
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

static void check_bytes(const struct visited *node, void *context)
{
    struct audit *audit = context;
    measure(node, &audit->stats);
    audit->is_sound &=
        node->view.is_sound && hbst_bytes_is_in_place(audit->tree, node, &audit->boundary);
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

static bool books_agree(const struct hbst *tree, const struct hbst_stats *stats,
                        struct leftover leftover)
{
    /* A commit goes by an estimate, and so may pass the limit. */
    return stats->keys + (size_t)leftover.keys == hbst_tree_total(tree, FIGURE_KEYS) &&
           stats->bytes == hbst_tree_total(tree, FIGURE_BYTES) &&
           (tree->shape != hbst_binary_shape() ||
            stats->tombstones == hbst_tree_total(tree, FIGURE_TOMBSTONES)) &&
           (tree->memory_limit == 0 ||
            (stats->bytes == (size_t)(limit_used(tree) - leftover.room) &&
             (stats->bytes <= tree->memory_limit || has_had_commit(tree)))) &&
           (tree->key_bits == 0 || stats->height <= tree->key_bits + 1);
}

int hbst_verify(const struct hbst *tree)
{
    if (!is_live(tree))
        return -EINVAL;
    struct audit audit = {.tree = tree, .is_sound = true};
    const struct section section = section_enter(&tree->flavor);
    const int error = hbst_traverse(tree, has_byte_keys(tree) ? check_bytes : check, &audit);
    const struct leftover leftover = hbst_leftover_of(tree);
    section_leave(&tree->flavor, section);
    if (error != 0)
        return error;
    return audit.is_sound && books_agree(tree, &audit.stats, leftover) ? 0 : -EUCLEAN;
}
