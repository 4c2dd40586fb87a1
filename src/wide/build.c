/* Builds a wide tree from sorted entries, in the shape that inserts tend towards. */
#include "wide/policy.h"

/* How many entries would need a further fan below one with this shift. */
static size_t count_deep(const struct hbst_entry *entries, size_t count, unsigned shift)
{
    size_t deep = 0;
    for (size_t done = 0, group = 0; done < count; done += group) {
        group = group_size(entries + done, count - done, shift);
        deep += group > BUCKET_KEYS ? group : 0;
    }
    return deep;
}

link_t hbst_wide_build(struct change *change, const struct hbst_entry *entries, size_t count)
{
    if (count <= BUCKET_KEYS)
        return hbst_bucket_make(change, entries, count, NO_ROOM);

    const unsigned bits = bit_length(entries[0].key ^ entries[count - 1].key);
    unsigned width = 1;
    while (width < MIN(bits, FAN_MAX_WIDTH) &&
           count >= (size_t)WIDEN_KEYS_PER_LINK << (width + 1) &&
           count_deep(entries, count, bits - width) * DEEP_SHARE >= count)
        width++;

    const link_t fan = fan_make(change, entries[0].key, width, bits - width, count);
    for (size_t done = 0, group = 0; done < count && !change->failed; done += group) {
        group = group_size(entries + done, count - done, bits - width);
        link_init(fan_link(fan, entries[done].key), hbst_wide_build(change, entries + done, group));
    }
    return fan;
}
