/* The wide shape, as the public calls see it. */
#include "wide/wide.h"

static bool closed_links_are_frozen(link_t fan, uint64_t flip)
{
    for (size_t position = fan_closed(fan, flip); position-- > 0;)
        if (position > last_position(fan) ||
            link_load(fan_link_at(fan, flip, position)) != LINK_FROZEN)
            return false;
    return true;
}

static bool digests_agree(link_t link, uint64_t live)
{
    const struct slots slots = bucket_slots(link, bucket_remainder(link));
    for (; live != 0; live &= live - 1) {
        const uint64_t key = slot_key(slots, lowest_bit(live));
        if ((key ^ slots.base) >> bucket_shift(link) != slot_digest(slots, lowest_bit(live)))
            return false;
    }
    return true;
}

static void view_fan(link_t link, struct node_view *view)
{
    view->block = fan_block(link);
    view->interval = fan_interval(link);
    view->links = fan_of(link)->links;
    view->link_count = span_length(fan_span(link));
    view->keys = view->tombstones = 0;
    view->is_sound = fan_width(link) >= 1 && fan_width(link) <= FAN_MAX_WIDTH &&
                     closed_links_are_frozen(link, SCAN_FORWARD) &&
                     closed_links_are_frozen(link, SCAN_REVERSE);
}

static void view_bucket(link_t link, struct interval interval, struct node_view *view)
{
    const uint64_t state = hbst_bucket_read(link, view->entries);
    const uint64_t taken = bucket_taken(link), live = state & STATE_LIVE;
    view->block = bucket_block(link);
    view->interval = interval;
    view->links = NULL;
    view->link_count = 0;
    view->keys = bit_count(live);
    view->tombstones = bit_count(taken & ~live);
    view->is_sound = view->keys < bucket_capacity(link) && digests_agree(link, live) &&
                     (live & ~taken) == 0 && (taken == live || state_is_saturated(state));
}

static void view_node(link_t link, struct interval interval, struct node_view *view)
{
    if (link_is_fan(link))
        view_fan(link, view);
    else
        view_bucket(link, interval, view);
}

extern const struct shape OF_VARIANT(hbst_wide_shape);
const struct shape OF_VARIANT(hbst_wide_shape) = {
    .get = hbst_wide_get,
    .get_in_bare_section = hbst_wide_get_in_bare_section,
    .get_batch = hbst_wide_get_batch,
    .scan = hbst_wide_scan,
    .nearest_in_nodes = hbst_wide_nearest_in_nodes,
    .nearest = hbst_wide_nearest,
    .depth = hbst_wide_depth,
    .update = hbst_wide_update,
    .pop = hbst_wide_pop,
    .build = hbst_wide_build,
    .compact = hbst_wide_compact,
    .view = view_node,
};
