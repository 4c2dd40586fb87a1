#include "bytes/walk.h"

/* Until the walk has passed a bucket, what a wrong guess has noted is of no use. */
static link_t load_root(const struct walk *walk)
{
    if (walk->witness == NULL)
        return link_load(&walk->tree->root);
    return link_is_empty(walk->latest) ? witness_begin(walk->witness, walk->tree)
                                       : witness_root(walk->witness, walk->tree);
}

static void enter(const struct walk *walk, link_t comb)
{
    if (walk->witness != NULL)
        witness_retreats(walk->witness, node_retreats(comb));
}

static link_t follow(const struct walk *walk, link_t comb, size_t index)
{
    const _Atomic link_t *at = &comb_of(comb)->links[index];
    const link_t link = walk->witness != NULL ? witness_link(walk->witness, at) : link_load(at);
    prefetch_comb(link); /* or the start of a bucket */
    return link;
}

/* It wraps around before the first link. */
static size_t after(const struct walk *walk, size_t index)
{
    return walk->course.is_reverse ? index - 1 : index + 1;
}

static void come_back_to(struct walk *walk, link_t comb, size_t next)
{
    if (next >= comb_count(comb))
        return;
    walk->levels[walk->depth++ % REMEMBERED_COMBS] = (struct level){comb, next};
    walk->forgotten += walk->depth - walk->forgotten > REMEMBERED_COMBS;
}

static link_t first_bucket_of(struct walk *walk, link_t link)
{
    while (link_is_comb(link)) {
        const size_t index = walk->course.is_reverse ? comb_count(link) - 1 : 0;
        enter(walk, link);
        come_back_to(walk, link, after(walk, index));
        link = follow(walk, link, index);
    }
    return link;
}

/*
 * Searches blindly, on a guess of where the probe parts from the keys that it will find, or NO_CUT
 * if it belongs in their bucket. Returns the truth. The levels are right only if the guess was.
 */
static cut_t search(struct walk *walk, const struct probe *probe, cut_t guess, link_t *bucket)
{
    walk->depth = walk->forgotten = 0;
    cut_t deepest = 0;
    link_t link = load_root(walk);
    while (link_is_comb(link)) {
        const size_t index = walk->tree->finder->choose(link, probe);
        const bool had_parted = deepest > guess;
        deepest = comb_cut_above(link, index);
        if (deepest <= guess)
            come_back_to(walk, link, after(walk, index));
        else if (!had_parted)
            come_back_to(walk, link,
                         comb_place(link, index, &probe->key, guess) - walk->course.is_reverse);
        enter(walk, link);
        link = follow(walk, link, index);
    }
    *bucket = link;
    if (link_is_empty(link))
        return NO_CUT;
    const struct text text = text_of(link);
    const struct key reference = text_key(&text, 0);
    const cut_t parting = hbst_key_cut(&probe->key, &reference, 0);
    return parting < deepest ? parting : NO_CUT;
}

/* Returns the bucket that the course starts in, or an empty link if it starts between two. */
static link_t seek(struct walk *walk)
{
    if (walk->course.from.side == NO_BOUND) {
        walk->depth = walk->forgotten = 0;
        return first_bucket_of(walk, load_root(walk));
    }
    struct probe probe;
    probe_init(&probe, &walk->course.from.key);
    link_t bucket;
    /* A second guess is wrong only if an update has come in between. */
    cut_t guess = NO_CUT;
    for (cut_t truth; (truth = search(walk, &probe, guess, &bucket)) != guess;)
        guess = truth;
    return guess == NO_CUT ? bucket : LINK_EMPTY;
}

static link_t next_bucket(struct walk *walk)
{
    if (walk->depth == 0)
        return LINK_EMPTY;
    const struct level level = walk->levels[--walk->depth % REMEMBERED_COMBS];
    come_back_to(walk, level.comb, after(walk, level.next));
    return first_bucket_of(walk, follow(walk, level.comb, level.next));
}

static struct key last_key(const struct walk *walk, const struct text *text)
{
    return walk->course.is_reverse ? text_key(text, 0) : text_last_key(text);
}

bool hbst_walk_next(struct walk *walk, struct stretch *stretch)
{
    struct course *course = &walk->course;
    if (walk->phase == WALK_IS_OVER)
        return false;
    if (walk->phase == WALK_GOES_ON &&
        UNLIKELY(walk->depth > 0 && walk->depth == walk->forgotten)) {
        const struct text text = text_of(walk->latest);
        course_pass(course, last_key(walk, &text));
        walk->phase = WALK_SEEKS;
    }
    const link_t first = walk->phase == WALK_SEEKS ? seek(walk) : LINK_EMPTY;
    const link_t bucket = walk->latest = link_is_empty(first) ? next_bucket(walk) : first;
    walk->phase = link_is_empty(bucket) ? WALK_IS_OVER : WALK_GOES_ON;
    if (link_is_empty(bucket))
        return false;

    *stretch = (struct stretch){bucket, text_of(bucket), NULL, NULL};
    if (!link_is_empty(first) && course->from.side != NO_BOUND)
        *(course->is_reverse ? &stretch->high : &stretch->low) = &course->from;
    if (course->to.side == NO_BOUND)
        return true;
    const struct key last = last_key(walk, &stretch->text);
    if (!course_reaches(course, &last)) {
        *(course->is_reverse ? &stretch->low : &stretch->high) = &course->to;
        walk->phase = WALK_IS_OVER;
    }
    return true;
}

void hbst_walk_look_ahead(const struct walk *walk)
{
    enum { AHEAD = TUNED(2, 0) };
    if (walk->phase != WALK_GOES_ON || walk->depth == walk->forgotten)
        return;
    const struct level level = walk->levels[(walk->depth - 1) % REMEMBERED_COMBS];
    size_t index = level.next;
    for (int i = 0; i < AHEAD && index < comb_count(level.comb); i++, index = after(walk, index))
        prefetch_text(link_load(&comb_of(level.comb)->links[index]));
}
