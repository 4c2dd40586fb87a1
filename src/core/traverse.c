#include "core/traverse.h"

#include "core/records.h"

struct frame {
    link_t link;
    struct interval interval;
    const _Atomic link_t *links;
    size_t link_count, next, number;
};

static struct interval link_interval(const struct frame *frame, size_t index)
{
    /* A binary node over one key still has two links, which stay empty. */
    const unsigned index_bits = MIN(lowest_bit(frame->link_count), frame->interval.bits);
    const unsigned bits = frame->interval.bits - index_bits;
    return (struct interval){frame->interval.low + (index == 0 ? 0 : index << bits), bits};
}

static int traverse(const struct hbst *tree, struct records *frames, visit_node_fn *visit,
                    void *context)
{
    struct visited node = {0};
    while (frames->count > 0) {
        struct frame *frame = (struct frame *)frames->items + frames->count - 1;
        if (frame->next == frame->link_count) {
            frames->count--;
            continue;
        }
        node.index = frame->next++;
        node.link = link_load(&frame->links[node.index]);
        if (link_is_empty(node.link))
            continue;
        node.parent = frame->link;
        node.link_interval = link_interval(frame, node.index);
        node.depth = frames->count;
        node.parent_number = frame->number;
        node.number++;
        if (node.depth >= (tree->key_type == HBST_KEYS_U64 ? MAX_PATH_LINKS : MAX_BYTES_DEPTH))
            return -EUCLEAN;
        if (!records_reserve(frames, sizeof *frame))
            return -ENOMEM;

        tree->shape->view(node.link, node.link_interval, &node.view);
        ((struct frame *)frames->items)[frames->count++] = (struct frame){
            node.link, node.view.interval, node.view.links, node.view.link_count, 0, node.number};
        visit(&node, context);
    }
    return 0;
}

int hbst_traverse(const struct hbst *tree, visit_node_fn *visit, void *context)
{
    struct frame first_frames[MAX_PATH_LINKS];
    struct records frames = RECORDS_IN(first_frames);
    first_frames[frames.count++] =
        (struct frame){.interval = {0, 64}, .links = &tree->root, .link_count = 1};
    const int result = traverse(tree, &frames, visit, context);
    records_free(&frames);
    return result;
}
