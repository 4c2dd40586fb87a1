#include "core/traverse.h"

struct frame {
    struct block block;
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

bool hbst_traverse(const struct hbst *tree, struct traversal traversal)
{
    struct frame frames[MAX_PATH_LINKS];
    frames[0] = (struct frame){.interval = {0, 64}, .links = &tree->root, .link_count = 1};
    struct visited node = {0};

    for (size_t top = 0; top > 0 || frames[0].next == 0;) {
        struct frame *frame = &frames[top];
        if (frame->next == frame->link_count) {
            if (traversal.leave != NULL)
                traversal.leave(frame->block, traversal.context);
            top--;
            continue;
        }
        node.index = frame->next++;
        const link_t link = link_load(&frame->links[node.index]);
        if (link_is_empty(link))
            continue;
        if (top + 1 == MAX_PATH_LINKS)
            return false;

        node.link_interval = link_interval(frame, node.index);
        node.depth = ++top;
        node.parent_number = frame->number;
        node.number++;
        tree->shape->view(link, node.link_interval, &node.view);
        frames[top] = (struct frame){.block = node.view.block,
                                     .interval = node.view.interval,
                                     .links = node.view.links,
                                     .link_count = node.view.link_count,
                                     .number = node.number};
        traversal.enter(&node, traversal.context);
    }
    return true;
}
