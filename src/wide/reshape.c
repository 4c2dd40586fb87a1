/*
 * Replacing a fan: by a wider or narrower one, by a bucket, by its only child, or by nothing.
 *
 * Whoever meets a frozen fan comes here, and plans afresh. A child is either consumed, or carried
 * over with an interval that is no smaller than before: a writer may be about to put any key of the
 * old interval into it.
 */
#include "wide/policy.h"

static link_t assemble(struct change *change, struct span span, enum fit fit);

/* If the buckets have outgrown the census, the attempt is lost. */
static link_t merge_buckets(struct change *change, struct span span)
{
    struct hbst_entry entries[2 * BUCKET_KEYS];
    size_t count = 0;
    for (size_t i = 0; i < span_length(span) && count <= BUCKET_KEYS; i++) {
        const link_t child = link_load(&span.links[i]);
        if (!link_is_empty(child))
            count += hbst_bucket_consume(change, child, entries + count);
    }
    change->is_stale |= count > BUCKET_KEYS;
    return change->is_stale ? LINK_EMPTY : hbst_bucket_make(change, entries, count, NO_ROOM);
}

/* Fills links with one child for each group of 2^bits links of a frozen span. */
static void regroup(struct change *change, _Atomic link_t *links, struct span span, unsigned bits,
                    enum fit fit)
{
    for (size_t group = 0; group < span_length(span) >> bits; group++) {
        const struct span part = span_part(span, group << bits, bits);
        link_init(&links[group],
                  bits == 0 ? link_child(link_load(part.links)) : assemble(change, part, fit));
    }
}

/* A fan with the children of a frozen span, less some of its low bits. */
static link_t narrow(struct change *change, struct span span, unsigned bits, uint64_t keys,
                     enum fit fit)
{
    const link_t fan = fan_make(change, span.low, span.width - bits, span.shift + bits, keys);
    if (!link_is_empty(fan))
        regroup(change, fan_of(fan)->links, span, bits, fit);
    return fan;
}

/* The least that holds the children of a frozen span. */
static link_t assemble(struct change *change, struct span span, enum fit fit)
{
    const struct census census = hbst_take_census(span);
    if (census.children <= 1)
        return link_child(link_load(&span.links[census.first]));
    span = span_trim(span, &census);
    if (census_fits(&census, BUCKET_KEYS))
        return merge_buckets(change, span);
    return narrow(change, span, hbst_bits_to_shed(span, &census, fit), census.keys, fit);
}

/* Even a bucket whose keys all go one way is copied, since its interval shrinks. */
static void spread_bucket(struct change *change, struct span wider, link_t bucket)
{
    struct hbst_entry entries[BUCKET_KEYS];
    const size_t count = hbst_bucket_consume(change, bucket, entries);
    for (size_t done = 0, group = 0; done < count; done += group) {
        group = group_size(entries + done, count - done, wider.shift);
        link_init(&wider.links[span_index(wider, entries[done].key)],
                  hbst_bucket_make(change, entries + done, group, NO_ROOM));
    }
}

static void spread_fan(struct change *change, struct span wider, link_t fan)
{
    const struct interval interval = fan_interval(fan);
    _Atomic link_t *first = &wider.links[span_index(wider, interval.low)];
    /* A fan that fits under one link is safe there: its prefix turns other keys away. */
    if (interval.bits <= wider.shift)
        link_init(first, link_child(fan));
    else
        regroup(change, first, fan_consume(change, fan), wider.shift - fan_shift(fan), FIT_LOOSE);
}

static link_t widen(struct change *change, struct span span, unsigned bits, uint64_t keys)
{
    const link_t fan = fan_make(change, span.low, span.width + bits, span.shift - bits, keys);
    for (size_t i = 0; i < span_length(span) && !change->failed; i++) {
        const link_t child = link_load(&span.links[i]);
        prefetch_node(link_load(&span.links[(i + 2) % span_length(span)]));
        if (link_is_fan(child))
            spread_fan(change, fan_span(fan), child);
        else if (!link_is_empty(child))
            spread_bucket(change, fan_span(fan), child);
    }
    return fan;
}

static link_t reshape(struct change *change, struct span span, enum fit fit)
{
    const struct census census = hbst_take_census(span);
    if (fit == FIT_LOOSE && census.children > 1) {
        const struct span trimmed = span_trim(span, &census);
        const unsigned bits = hbst_bits_to_take(trimmed, &census);
        if (bits > 0)
            return widen(change, trimmed, bits, census.keys);
    }
    return assemble(change, span, fit);
}

static enum outcome replace(struct writer *writer, const struct path *path, size_t level,
                            enum fit fit, bool is_eager)
{
    const struct hop hop = path->hops[level];
    struct change change;
    change_begin(&change, writer);
    change.is_eager = is_eager;
    const enum outcome outcome = hbst_change_publish(
        &change, path->hops, level, reshape(&change, fan_consume(&change, hop.link), fit));
    if (outcome != NO_MEMORY)
        return outcome;

    /* A frozen fan holds up updates. A plain copy needs least, and never passes the limit. */
    const bool owes_error = fit == FIT_TIGHT && change.failed;
    change_begin(&change, writer);
    const struct span span = fan_consume(&change, hop.link);
    const enum outcome copied = hbst_change_publish(
        &change, path->hops, level, narrow(&change, span, 0, fan_weight(hop.link), fit));
    return owes_error ? NO_MEMORY : copied;
}

bool hbst_wide_can_copy(struct writer *writer, link_t fan)
{
    struct change change;
    change_begin(&change, writer);
    const bool allocated = hbst_change_allocate(&change, fan_block(fan).size) != NULL;
    hbst_change_abandon(&change);
    return allocated;
}

enum outcome hbst_wide_replace_fan(struct writer *writer, const struct path *path, size_t level,
                                   enum fit fit)
{
    const struct hop hop = path->hops[level];
    const enum outcome outcome = replace(writer, path, level, fit, false);
    /* Beside busy writers, some bucket would always change before the build is over. */
    return outcome == RETRY && link_load(hop.at) == hop.link
               ? replace(writer, path, level, fit, true)
               : outcome;
}

enum outcome hbst_wide_help(struct writer *writer, const struct path *path, size_t level)
{
    /* The root's link is never frozen. */
    while (link_is_frozen(path->hops[level].link))
        level--;
    const enum outcome outcome = hbst_wide_replace_fan(writer, path, level, FIT_LOOSE);
    return outcome == NO_MEMORY ? NO_MEMORY : RETRY;
}
