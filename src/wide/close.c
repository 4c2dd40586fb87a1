/*
 * Closes the links that pops have emptied at one end of a fan, so that walks need not read them.
 *
 * A link is closed by freezing it. It then stays empty, so the fan's count of such links can never
 * be wrong, however stale. A key that comes there after all has the fan replaced, as at any frozen
 * link.
 */
#include "wide/policy.h"

/* Replacing a fan costs about as much for each link as reading this many. */
enum { READS_PER_COPIED_LINK = TUNED(32, 1) };

static bool close_link(_Atomic link_t *at)
{
    const link_t link = link_load(at);
    return link_is_empty(link) && (link_is_frozen(link) || link_swap(at, link, LINK_FROZEN));
}

static void close_links(link_t fan, uint64_t flip)
{
    const size_t before = fan_closed(fan, flip);
    size_t closed = before;
    while (closed <= last_position(fan) && close_link(fan_link_at(fan, flip, closed)))
        closed++;
    if (closed == before)
        return;
    /* Pairs with the load in fan_closed. */
    TEST_STEP();
    atomic_store_explicit(&fan_of(fan)->closed[flip & 1], (uint16_t)closed, memory_order_release);
}

void hbst_wide_close_behind(struct writer *writer, const struct path *path, uint64_t key,
                            uint64_t flip)
{
    const link_t bucket = path->hops[path->last].link;
    const size_t pops = link_is_empty(bucket) ? 0 : state_version(bucket_state(bucket));
    for (size_t level = 0; level < path->last; level++) {
        /* Closing any link risks a copy of the fan, so wait until reading has cost as much. */
        const link_t fan = path->hops[level].link;
        const size_t reads = pops * (fan_index(fan, key ^ flip) + 1);
        if (fan_closed(fan, flip) > 0 || is_drawn(writer, fan, reads / READS_PER_COPIED_LINK))
            close_links(fan, flip);
    }
}
