/* Builds a binary tree from sorted entries. */
#include "binary/binary.h"
#include "core/sort.h"

static link_t build(struct change *change, const struct hbst_entry *entries, size_t count,
                    struct interval interval)
{
    if (count == 0 || change->failed)
        return LINK_EMPTY;
    struct image image = {
        .entry = entries[0],
        .width = width_for(change->writer->tree, interval, entries[count - 1].key),
    };
    if (count > 1) {
        const struct interval left = {interval.low, image.width - 1};
        const struct interval right = {interval_high(left) + 1, left.bits};
        /* The node takes the key next to the midpoint, from the side that has more. */
        const size_t below = count_up_to(entries, count, interval_high(left));
        const size_t own = 2 * below > count ? below - 1 : below;
        image.entry = entries[own];
        image.children[LEFT] = build(change, entries, own, left);
        image.children[RIGHT] = build(change, entries + own + 1, count - own - 1, right);
    }
    return node_make(change, image);
}

link_t hbst_binary_build(struct change *change, const struct hbst_entry *entries, size_t count)
{
    return build(change, entries, count, root_interval(change->writer->tree));
}
