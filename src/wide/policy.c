#include "wide/policy.h"

/* How many links of its children one widening may copy. */
enum { MAX_LINKS_TO_SPLIT = 8 << FAN_MAX_WIDTH };

struct census hbst_take_census(struct span span)
{
    struct census census = {.idle_bits = span.width};
    for (size_t i = 0; i < span_length(span); i++) {
        const link_t child = link_load(&span.links[i]);
        if (link_is_empty(child))
            continue;
        if (census.children++ == 0)
            census.first = i;
        else
            census.idle_bits = MIN(census.idle_bits, bit_length(i ^ census.last) - 1);
        census.last = i;
        census.has_fans |= link_is_fan(child);
        census.keys += link_is_fan(child) ? fan_weight(child) : state_keys(bucket_state(child));
    }
    return census;
}

unsigned hbst_bits_to_shed(struct span span, const struct census *census, enum fit fit)
{
    const uint64_t least = fit == FIT_TIGHT ? SNUG_KEYS_PER_LINK : SPARSE_KEYS_PER_LINK;
    unsigned width = span.width - census->idle_bits;
    if (census->keys < least << width)
        while (width > FAN_FREE_WIDTH && census->keys < (uint64_t)SNUG_KEYS_PER_LINK << width)
            width--;
    return span.width - width;
}

static unsigned affordable_bits(struct span span, uint64_t keys)
{
    unsigned bits = MIN(FAN_MAX_WIDTH - span.width, span.shift);
    while (bits > 0 && keys < (uint64_t)WIDEN_KEYS_PER_LINK << (span.width + bits))
        bits--;
    return bits;
}

unsigned hbst_bits_to_take(struct span span, const struct census *census)
{
    unsigned bits = census->has_fans ? affordable_bits(span, census->keys) : 0;
    if (bits == 0)
        return 0;

    /* Both by the number of bits taken. */
    uint64_t keys_testing[FAN_MAX_WIDTH] = {0};
    size_t links_to_split[FAN_MAX_WIDTH] = {0};
    /* One widening takes apart children only, never grandchildren. */
    unsigned within_children = bits;
    for (size_t i = 0; i < span_length(span); i++) {
        const link_t child = link_load(&span.links[i]);
        if (!link_is_fan(child))
            continue;
        const unsigned reach = span.shift - fan_shift(child), skipped = reach - fan_width(child);
        within_children = MIN(within_children, reach);
        /* Rising keys fill fans from the bottom up, and a full one is as good as it gets. */
        if (fan_width(child) == FAN_MAX_WIDTH)
            bits = MIN(bits, skipped);
        for (unsigned taken = skipped + 1; taken <= bits; taken++) {
            keys_testing[taken] += taken <= reach ? fan_weight(child) : 0;
            links_to_split[taken] += (size_t)1 << fan_width(child);
        }
    }
    while (bits > 0 && (keys_testing[bits] * DEEP_SHARE < census->keys ||
                        links_to_split[bits] > MAX_LINKS_TO_SPLIT))
        bits--;
    return MIN(bits, within_children);
}

bool hbst_fan_is_misshapen(link_t link, enum fit fit)
{
    const struct span span = fan_span(link);
    const struct census census = hbst_take_census(span);
    /* Every insert below reads this line, so small drifts are not worth a write. */
    const uint64_t weight = fan_weight(link), drift = fit == FIT_TIGHT ? 0 : weight / 16;
    if (census.keys > weight + drift || census.keys < weight - drift)
        fan_set_weight(link, census.keys);

    return span_trim(span, &census).width < span.width ||
           census_fits(&census, fit == FIT_TIGHT ? BUCKET_KEYS : MERGE_KEYS) ||
           (fit == FIT_LOOSE && hbst_bits_to_take(span, &census) > 0) ||
           hbst_bits_to_shed(span, &census, fit) > 0;
}
