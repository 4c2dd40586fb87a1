#include "core/tree.h"

#include "core/get.h"

#include <stdlib.h>

enum {
    KEYS_PER_WRITER = TUNED(64, 2),
    /* Writers of a large tree settle less often, since there may be many at work. */
    LARGE_TREE_KEYS = 1024,
    SMALL_KEY_SLACK = TUNED(2, 1),
    LARGE_KEY_SLACK = 32,
};

bool hbst_get_in_any_section(const struct hbst *tree, uint64_t key, void **value)
{
    const struct section section = section_enter(&tree->flavor);
    const bool found = tree->shape->get(tree, key, value);
    section_leave(&tree->flavor, section);
    return found;
}

void hbst_tree_init(struct hbst *tree, const struct flavor *flavor, enum hbst_key_type key_type,
                    const struct shape *shape)
{
    get_fn *get = flavor->has_bare_sections ? shape->get_in_bare_section : hbst_get_in_any_section;
    *tree = (struct hbst){.get = get,
                          .nearest = shape->nearest,
                          .shape = shape,
                          .get_in_nodes = get,
                          .key_type = key_type,
                          .heir = &tree->owner,
                          .flavor = *flavor};
}

struct writer *hbst_tree_add_writer(struct hbst *tree, struct writer *guest)
{
    if (tree->is_snapshot)
        return NULL;
    const struct seat *seat = hbst_self.seat != NULL ? hbst_self.seat : hbst_thread_take_seat();
    if (seat == NULL)
        return NULL;
    struct writer *writer = directory_get(&tree->writers, seat->number);
    if (writer != NULL) /* left by the last thread in this seat */
        return writer;
    struct queue *queue =
        hbst_reclaimer_queue(domain_reclaimer(tree->domain, seat->number), seat->number,
                             tree->heir == &tree->owner ? QUEUE_OUTER : QUEUE_INNER);
    if (queue == NULL)
        return NULL;

    const int64_t keys = tally_read(&tree->common, FIGURE_KEYS);
    const int64_t changes = keys + tally_read(&tree->common, FIGURE_RETIRED_ITEMS);
    *guest = (struct writer){.tree = tree,
                             .queue = queue,
                             .random = (seat->number + (uint32_t)changes) * UINT32_C(0x9e3779b9),
                             .is_guest = true};
    const uint32_t writers = atomic_load_explicit(&tree->writer_count, memory_order_relaxed);
    if (writers > MAX(keys, 0) / KEYS_PER_WRITER ||
        (writer = aligned_alloc(_Alignof(struct writer), sizeof *writer)) == NULL)
        return guest;
    *writer = (struct writer){
        .tree = tree, .queue = queue, .random = guest->random, .key_slack = SMALL_KEY_SLACK};
    if (!hbst_directory_add(&tree->writers, seat->number, writer)) {
        free(writer);
        return guest;
    }
    atomic_fetch_add_explicit(&tree->writer_count, 1, memory_order_relaxed);
    return writer;
}

void hbst_writer_settle(struct writer *writer, enum figure figure, int64_t part)
{
    const int64_t common = tally_add_shared(&writer->tree->common, figure, part);
    tally_set(&writer->tally, figure, 0);
    if (figure == FIGURE_KEYS)
        writer->key_slack = common < LARGE_TREE_KEYS ? SMALL_KEY_SLACK : LARGE_KEY_SLACK;
}

size_t hbst_tree_total(const struct hbst *tree, enum figure figure)
{
    int64_t total = tally_read(&tree->common, figure);
    const struct writer *writer;
    DIRECTORY_FOR_EACH(writer, &tree->writers)
        total += tally_read(&writer->tally, figure);
    return (size_t)MAX(total, 0);
}

void hbst_writer_publish(struct writer *writer)
{
    const struct amount staged = writer->queue->staged;
    if (staged.items == 0)
        return;
    /* These come first, so that no more is ever seen reclaimed than retired. */
    if (staged.bytes > 0)
        writer_count(writer, FIGURE_RETIRED_BYTES, staged.bytes);
    if (staged.values > 0)
        writer_count(writer, FIGURE_RETIRED_VALUES, staged.values);
    hbst_backlog_publish(writer->queue);
    writer_count(writer, FIGURE_RETIRED_ITEMS, staged.items);
}
