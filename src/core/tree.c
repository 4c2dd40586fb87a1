#include "core/tree.h"

#include <stdlib.h>

struct writer *hbst_tree_add_writer(struct hbst *tree)
{
    const struct seat *seat = hbst_self.seat != NULL ? hbst_self.seat : hbst_thread_take_seat();
    if (seat == NULL)
        return NULL;
    struct writer *writer = directory_get(&tree->writers, seat->number);
    if (writer != NULL) /* left by the seat's last holder */
        return writer;

    struct lane *lane = hbst_domain_lane(tree->domain, seat->number);
    writer = lane == NULL ? NULL : aligned_alloc(_Alignof(struct writer), sizeof *writer);
    if (writer == NULL)
        return NULL;
    *writer = (struct writer){
        .tree = tree, .lane = lane, .random = seat->number, .account.owner = &tree->owner};
    if (hbst_directory_add(&tree->writers, seat->number, writer))
        return writer;
    free(writer);
    return NULL;
}

struct totals hbst_tree_totals(const struct hbst *tree)
{
    size_t writers = 0, items = 0;
    int64_t keys = 0, tombstones = 0, bytes = 0;
    uint64_t removals = 0;
    const struct writer *writer;
    DIRECTORY_FOR_EACH(writer, &tree->writers) {
        const struct account *account = &writer->account;
        writers++;
        keys += counter_read(&writer->keys);
        tombstones += counter_read(&writer->tombstones);
        /* Pairs with removal_announce. */
        removals += atomic_load_explicit(&writer->announced_removals, memory_order_acquire);
        /* Pairs with hbst_lane_publish: a barrier after this covers each item counted. */
        items += atomic_load_explicit(&account->retired_items, memory_order_acquire);
        bytes += counter_read(&account->retired_bytes) - counter_read(&account->reclaimed_bytes);
    }
    return (struct totals){writers, (size_t)MAX(keys, 0),  (size_t)MAX(tombstones, 0),
                           items,   (size_t)MAX(bytes, 0), removals};
}
