/* A fan's links in the order of a walk: a position counts from the end at which it comes in. */
#ifndef HBST_WIDE_POSITION_H
#define HBST_WIDE_POSITION_H

#include "wide/fan.h"

enum { SKIPPED_TOGETHER = TUNED(16, 2) };

static ALWAYS_INLINE size_t last_position(link_t fan)
{
    return fan_index(fan, UINT64_MAX);
}

static ALWAYS_INLINE _Atomic link_t *fan_link_at(link_t fan, uint64_t flip, size_t position)
{
    return &fan_of(fan)->links[position ^ fan_index(fan, flip)];
}

/* Of so many links from a position on, the one with the lowest address. */
static ALWAYS_INLINE _Atomic link_t *fan_links_from(link_t fan, uint64_t flip, size_t position,
                                                    size_t count)
{
    return fan_link_at(fan, flip, position + (flip & (count - 1)));
}

/* How many links a walk may skip unseen. */
static ALWAYS_INLINE size_t fan_closed(link_t fan, uint64_t flip)
{
    /* Pairs with the store in close_links. */
    TEST_STEP();
    return atomic_load_explicit(&fan_of(fan)->closed[flip & 1], memory_order_acquire);
}

static ALWAYS_INLINE uint64_t fan_least_rank(link_t fan, uint64_t flip)
{
    return (fan_of(fan)->low ^ flip) & ~(UINT64_MAX >> link_tag_a(fan));
}

/* Of the link for a rank that is not before the fan; beyond the last if it is after. */
static ALWAYS_INLINE size_t position_of(link_t fan, uint64_t flip, uint64_t rank)
{
    return fan_holds(fan, rank ^ flip) ? fan_index(fan, rank) : last_position(fan) + 1;
}

/* Of the first link that may lead to a rank of from or more. */
static ALWAYS_INLINE size_t first_position(link_t fan, uint64_t flip, uint64_t from)
{
    const size_t closed = fan_closed(fan, flip);
    return from <= fan_least_rank(fan, flip) ? closed : MAX(position_of(fan, flip, from), closed);
}

/* Moves on to the first link that is not empty and returns it, or else to beyond the last. */
static ALWAYS_INLINE link_t skip_empty(link_t fan, uint64_t flip, size_t *position, size_t last)
{
    while (*position <= last) {
        const link_t child = link_load(fan_link_at(fan, flip, *position));
        if (LIKELY(!link_is_empty(child)))
            return child;
        ++*position;
        while (*position % SKIPPED_TOGETHER == 0 && *position <= last &&
               links_are_empty(fan_links_from(fan, flip, *position, SKIPPED_TOGETHER),
                               SKIPPED_TOGETHER))
            *position += SKIPPED_TOGETHER;
    }
    return LINK_EMPTY;
}

#endif
