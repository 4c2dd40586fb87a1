/*
 * Finds the nodes that are due for reshaping: after an update, or for hbst_compact.
 *
 * No fan counts its keys, for writers would share that line. Instead an update that changes the set
 * of nodes takes a census of each fan above it, by a chance that makes the cost constant.
 */
#include "wide/policy.h"

enum {
    CENSUS_LINKS_PER_EVENT = 16,
    /* Each lost race means another thread's progress, but this one has a call to return from. */
    SHRINK_ATTEMPTS = 8,
};

/* Looks outwards from a link that has just been emptied, where children are most likely. */
static bool has_two_children(link_t fan, uint64_t key)
{
    const struct span span = fan_span(fan);
    const size_t middle = span_index(span, key);
    size_t children = 0;
    for (size_t i = 0; i < span_length(span) && children < 2; i++) {
        const size_t index = (i % 2 == 0 ? middle + i / 2 : middle - 1 - i / 2) % span_length(span);
        children += !link_is_empty(link_load(&span.links[index]));
    }
    return children == 2;
}

static enum outcome review_fan(struct writer *writer, const struct path *path, size_t level,
                               enum fit fit)
{
    const struct hop hop = path->hops[level];
    if (!hbst_fan_is_misshapen(hop.link, fit) &&
        (fit == FIT_LOOSE || !node_should_move(writer->tree, fan_block(hop.link))))
        return DONE;
    if (link_is_frozen(hop.link))
        return hbst_wide_help(writer, path, level);
    if (has_two_children(hop.link, 0) && !hbst_wide_can_copy(writer, hop.link))
        return NO_MEMORY;
    return hbst_wide_replace_fan(writer, path, level, fit);
}

/* Replaces the bucket that ends the path by the smallest that holds its keys, if any. */
static enum outcome tighten_bucket(struct writer *writer, const struct path *path)
{
    const struct hop hop = path->hops[path->last];
    if (link_is_frozen(hop.link))
        return hbst_wide_help(writer, path, path->last);
    struct change change;
    change_begin(&change, writer);
    struct hbst_entry entries[BUCKET_KEYS];
    const size_t count = hbst_bucket_consume(&change, hop.link, entries);
    return hbst_change_publish(&change, path->hops, path->last,
                               hbst_bucket_make(&change, entries, count, NO_ROOM));
}

static enum outcome review_for_growth(struct writer *writer, const struct path *path, size_t level)
{
    const link_t fan = path->hops[level].link;
    return fan_width(fan) < FAN_MAX_WIDTH && is_drawn(writer, fan, CENSUS_LINKS_PER_EVENT)
               ? review_fan(writer, path, level, FIT_LOOSE)
               : DONE;
}

/* No key has gone deeper, so only the nearest fan can have much to learn. */
void hbst_wide_after_new_bucket(struct writer *writer, const struct path *path)
{
    if (path->last > 0)
        review_for_growth(writer, path, path->last - 1);
}

void hbst_wide_after_new_fan(struct writer *writer, uint64_t key)
{
    struct path path;
    fans_descend(writer->tree, key, &path);
    for (size_t level = path.last; level-- > 0 && review_for_growth(writer, &path, level) == DONE;)
        continue;
}

static enum outcome shrink(struct writer *writer, const struct update *update)
{
    const uint64_t key = update->key;
    struct path path;
    const link_t end = fans_descend(writer->tree, key, &path);
    /* What pops have begun to drain they are likely to finish, so it is seldom worth reshaping. */
    const size_t odds = update->pop == NO_POP ? CENSUS_LINKS_PER_EVENT : 1;
    enum outcome outcome = DONE;
    if (!link_is_empty(end) &&
        bucket_is_oversized(writer->tree, end, state_keys(bucket_state(end))))
        outcome = tighten_bucket(writer, &path);

    for (size_t level = path.last; level-- > 0 && outcome == DONE;) {
        /* A fan that no longer forks is not left to chance: no later update may come this way. */
        const link_t fan = path.hops[level].link;
        if (is_drawn(writer, fan, odds) ||
            (link_is_empty(link_load(path.hops[level + 1].at)) && !has_two_children(fan, key)))
            outcome = review_fan(writer, &path, level, FIT_LOOSE);
    }
    if (update->pop != NO_POP)
        hbst_wide_close_behind(writer, &path, key,
                               update->pop == POP_FIRST ? SCAN_FORWARD : SCAN_REVERSE);
    return outcome;
}

void hbst_wide_after_shrinkage(struct writer *writer, const struct update *update)
{
    for (size_t attempt = 0; attempt < SHRINK_ATTEMPTS && shrink(writer, update) == RETRY;
         attempt++)
        continue;
}

static bool has_slack(link_t bucket)
{
    struct hbst_entry entries[BUCKET_KEYS];
    const uint64_t state = hbst_bucket_read(bucket, entries);
    return hbst_bucket_least_size(entries, state_keys(state)) < bucket_size(bucket) ||
           (bucket_taken(bucket) & ~state) != 0;
}

enum outcome hbst_wide_compact(struct writer *writer, uint64_t key, uint64_t *through)
{
    struct path path;
    fans_descend(writer->tree, key, &path);
    const link_t end = path_check_prefixes(&path, key);
    if (link_is_fan(end) && key < fan_of(end)->low) {
        *through = fan_of(end)->low - 1;
        return DONE;
    }
    *through =
        path.last == 0 ? UINT64_MAX : key | low_bits(fan_shift(path.hops[path.last - 1].link));

    enum outcome outcome = DONE;
    if (!link_is_fan(end) && !link_is_empty(end) &&
        (has_slack(end) || node_should_move(writer->tree, bucket_block(end))))
        outcome = tighten_bucket(writer, &path);
    /* A fan has its turn after the last of its children. */
    for (size_t level = path.last; level-- > 0 && outcome == DONE;) {
        if (interval_high(fan_interval(path.hops[level].link)) != *through)
            break;
        outcome = review_fan(writer, &path, level, FIT_TIGHT);
        *through = level == 0 ? UINT64_MAX : key | low_bits(fan_shift(path.hops[level - 1].link));
    }
    return outcome;
}
