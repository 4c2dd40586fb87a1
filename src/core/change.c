#include "core/change.h"

#include <stdlib.h>

static void free_list(struct change *change)
{
    if (change->made != change->first_made)
        free(change->made);
}

static bool grow_list(struct change *change)
{
    struct block *longer = malloc(4 * change->made_capacity * sizeof *longer);
    if (longer == NULL)
        return false;
    memcpy(longer, change->made, change->made_count * sizeof *longer);
    free_list(change);
    change->made = longer;
    change->made_capacity *= 4;
    return true;
}

void *hbst_change_allocate(struct change *change, size_t size)
{
    void *node = NULL;
    if (!change->failed && (change->made_count < change->made_capacity || grow_list(change)))
        node = hbst_pool_allocate(&change->writer->tree->owner.allocator, &hbst_self.seat->cache,
                                  size);
    if (node == NULL) {
        change->failed = true;
        return NULL;
    }
    change->made[change->made_count++] = (struct block){node, size};
    change->growth += (int64_t)size;
    return node;
}

void hbst_change_retire(struct change *change, struct block node)
{
    const struct retired item = {.account = &change->writer->account,
                                 .object = node.address,
                                 .size = (uint32_t)node.size,
                                 .kind = RETIRED_BLOCK};
    change->failed |= !hbst_lane_stage(change->writer->lane, item);
    change->growth -= (int64_t)node.size;
}

void hbst_change_release(struct change *change, void *value)
{
    change->failed |= !release_reserve(change->writer, value);
}

static void count_bytes(struct hbst *tree, int64_t bytes)
{
    if (tree->memory_limit != 0 && bytes != 0)
        atomic_fetch_add_explicit(&tree->limited_bytes, bytes, memory_order_relaxed);
}

static bool reserve_bytes(struct hbst *tree, int64_t bytes)
{
    if (tree->memory_limit == 0 || bytes == 0)
        return true;
    int64_t used = atomic_load_explicit(&tree->limited_bytes, memory_order_relaxed);
    while ((size_t)(used + bytes) <= tree->memory_limit)
        if (atomic_compare_exchange_weak_explicit(&tree->limited_bytes, &used, used + bytes,
                                                  memory_order_relaxed, memory_order_relaxed))
            return true;
    return false;
}

enum outcome hbst_change_commit(struct change *change, struct step step, link_t child)
{
    struct writer *writer = change->writer;
    const int64_t reserved = MAX(change->growth, 0);
    if (change->failed || !reserve_bytes(writer->tree, reserved)) {
        hbst_change_abandon(change);
        return NO_MEMORY;
    }
    /* The change takes effect here. */
    if (!link_swap(step.at, step.link, child | (step.link & LINK_TOMBSTONE))) {
        count_bytes(writer->tree, -reserved);
        hbst_change_abandon(change);
        return RETRY;
    }
    count_bytes(writer->tree, change->growth - reserved);
    hbst_lane_publish(writer->lane, &writer->account);
    free_list(change);
    return DONE;
}

void hbst_change_abandon(struct change *change)
{
    /* No other thread has seen these nodes, so they need no grace period. */
    struct disposal disposal;
    disposal.count = 0;
    for (size_t i = 0; i < change->made_count; i++)
        hbst_pool_dispose(&disposal, &change->writer->tree->owner.allocator, change->made[i]);
    hbst_pool_flush(&disposal);
    hbst_lane_unstage(change->writer->lane);
    free_list(change);
}
