/* A tree of byte strings, as the calls that serve every tree see it. */
#include "bytes/bytes.h"

static bool find_no_integer(const struct hbst *tree, uint64_t key, void **value)
{
    (void)tree, (void)key, (void)value;
    return false;
}

static void view_comb(link_t link, struct node_view *view)
{
    view->block = comb_block(link);
    view->links = comb_of(link)->links;
    view->link_count = comb_count(link);
    view->keys = view->tombstones = 0;
    view->is_sound = view->link_count >= 2 && view->link_count <= COMB_LINKS;
    for (size_t i = 0; i + 1 < view->link_count; i++)
        view->is_sound &= comb_of(link)->offsets[i] < WINDOW;
}

static void view_bucket(link_t link, struct node_view *view)
{
    const struct text text = text_of(link);
    const uint64_t state = text_read(link, view->entries);
    const uint64_t taken = bucket_taken(link), live = state & STATE_LIVE;
    view->block = text_block(link);
    view->links = NULL;
    view->link_count = 0;
    view->keys = bit_count(live);
    view->tombstones = hbst_text_written(&text) - view->keys;
    view->is_sound = view->keys < bucket_capacity(link) && (live & ~taken) == 0 &&
                     (taken == live || state_is_saturated(state));
    for (size_t i = 0; i < view->keys; i++) {
        const uint32_t index = index_of(view->entries[i]);
        view->is_sound &= index < text_limit(&text) && text_has(&text, index) &&
                          (i == 0 || index > index_of(view->entries[i - 1]));
    }
}

static void view_node(link_t link, struct interval interval, struct node_view *view)
{
    (void)interval;
    view->interval = (struct interval){0};
    if (link_is_comb(link))
        view_comb(link, view);
    else
        view_bucket(link, view);
}

const struct shape *hbst_bytes_shape(void)
{
    static const struct shape shape = {
        .get = find_no_integer,
        .get_in_bare_section = find_no_integer,
        .update = hbst_bytes_update,
        .view = view_node,
    };
    return &shape;
}

extern const struct finder hbst_bytes_finder_baseline, hbst_bytes_finder_avx2;

const struct finder *hbst_bytes_finder(void)
{
    return BEST_VARIANT(hbst_bytes_finder);
}
