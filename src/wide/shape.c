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
    const uint64_t taken = bucket_taken(link), live = state & STATE_LIVE;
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

#define DEFINE_SHAPE(name, variant)                                                                \
    static void scan_##name(const struct hbst *tree, struct scan *scan)                            \
    {                                                                                              \
        hbst_wide_scan(tree, scan, hbst_wide_harvest_##name);                                      \
    }                                                                                              \
    static const struct shape shape_##name = {                                                     \
        .get = hbst_wide_get_##variant,                                                            \
        .get_in_bare_section = hbst_wide_get_in_bare_section_##variant,                            \
        .get_batch = hbst_wide_get_batch_##variant,                                                \
        .scan = scan_##name,                                                                       \
        .depth = hbst_wide_depth,                                                                  \
        .update = hbst_wide_update_##variant,                                                      \
        .build = hbst_wide_build,                                                                  \
        .compact = hbst_wide_compact,                                                              \
        .view = view_node,                                                                         \
    }

DEFINE_SHAPE(baseline, baseline);
#if HAVE_X86_VARIANTS
DEFINE_SHAPE(avx2, avx2);
DEFINE_SHAPE(avx512, avx2);
#endif

const struct shape *hbst_wide_shape(void)
{
#if HAVE_X86_VARIANTS
    static const struct shape *const shapes[] = {&shape_baseline, &shape_avx2, &shape_avx512};
    const enum instruction_set available = processor_instruction_set();
    return shapes[MIN(available, HBST_ISA_CAP)];
#else
    return &shape_baseline;
#endif
}
