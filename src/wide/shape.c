/* The wide shape, as the public calls see it. */
#include "wide/wide.h"

static void view_fan(link_t link, struct node_view *view)
{
    view->block = fan_block(link);
    view->interval = fan_interval(link);
    view->links = fan_of(link)->links;
    view->link_count = span_length(fan_span(link));
    view->keys = view->tombstones = 0;
    view->is_sound = fan_width(link) >= 1 && fan_width(link) <= FAN_MAX_WIDTH;
}

static void view_bucket(link_t link, struct interval interval, struct node_view *view)
{
    const uint64_t state = hbst_bucket_read(link, view->entries);
    const uint64_t taken = bucket_tombstones(link, 0), live = state & STATE_LIVE;
    view->block = bucket_block(link);
    view->interval = interval;
    view->links = NULL;
    view->link_count = 0;
    view->keys = bit_count(live);
    view->tombstones = bit_count(taken & ~live);
    view->is_sound = view->keys < bucket_capacity(link) && taken >> bucket_capacity(link) == 0 &&
                     (live & ~taken) == 0 && (taken == live || state_is_saturated(state));
}

static void view_node(link_t link, struct interval interval, struct node_view *view)
{
    if (link_is_fan(link))
        view_fan(link, view);
    else
        view_bucket(link, interval, view);
}

#define SHAPE(variant)                                                                             \
    {                                                                                              \
        .get = hbst_wide_get_##variant,                                                            \
        .get_in_default_section = hbst_wide_get_in_default_section_##variant,                      \
        .get_batch = hbst_wide_get_batch_##variant, .scan = hbst_wide_scan_##variant,              \
        .update = hbst_wide_update_##variant, .depth = hbst_wide_depth, .build = hbst_wide_build,  \
        .compact = hbst_wide_compact, .view = view_node,                                           \
    }

const struct shape *hbst_wide_shape(void)
{
#if HAVE_AVX2_VARIANT
    static const struct shape avx2 = SHAPE(avx2);
    if (processor_has_avx2())
        return &avx2;
#endif
    static const struct shape baseline = SHAPE(baseline);
    return &baseline;
}
