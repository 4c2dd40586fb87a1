/*
 * Goes through the buckets of a course in order, within one read section.
 *
 * A text's first and last keys are fixed, so every subtree is in order, even one that has been
 * retired. A walk remembers only the last few combs that it has yet to finish. When those run out,
 * it searches again.
 */
#ifndef HBST_BYTES_WALK_H
#define HBST_BYTES_WALK_H

#include "bytes/finder.h"
#include "bytes/text.h"
#include "core/witness.h"

enum { REMEMBERED_COMBS = TUNED(64, 2) };

struct walk {
    const struct hbst *tree;
    struct course course;
    struct witness *witness; /* or NULL */
    enum { WALK_SEEKS, WALK_GOES_ON, WALK_IS_OVER } phase;
    link_t latest; /* the bucket */
    size_t depth, forgotten;
    struct level {
        link_t comb;
        size_t next;
    } levels[REMEMBERED_COMBS];
};

/* The part of a bucket that is on the course. A bound that is NULL leaves nothing out. */
struct stretch {
    link_t bucket;
    struct text text;
    const struct bound *low, *high;
};

struct indices {
    uint32_t begin, end;
};

static inline bool indices_are_empty(struct indices indices)
{
    return indices.begin >= indices.end;
}

/* They hold only for a state of the bucket that was loaded earlier. */
static inline struct indices stretch_indices(const struct stretch *stretch)
{
    const struct text *text = &stretch->text;
    return (struct indices){stretch->low == NULL ? 0 : hbst_text_position(text, stretch->low),
                            stretch->high == NULL ? text_limit(text)
                                                  : hbst_text_position(text, stretch->high)};
}

static inline void walk_init(struct walk *walk, const struct hbst *tree,
                             const struct course *course, struct witness *witness)
{
    walk->tree = tree;
    walk->course = *course;
    walk->witness = witness;
    walk->phase = WALK_SEEKS;
    walk->latest = LINK_EMPTY;
}

/* Returns false once there are no more. */
bool hbst_walk_next(struct walk *walk, struct stretch *stretch);

/* Starts to fetch the buckets that come next. */
void hbst_walk_look_ahead(const struct walk *walk);

#endif
