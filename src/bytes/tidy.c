/* Shrinks a tree of byte strings: after removals, or for hbst_compact. */
#include "bytes/bytes.h"
#include "bytes/graft.h"

/* Two buckets with this few keys become one. It is far from a split, so the two do not see-saw. */
enum { MERGE_KEYS = TUNED(32, 2) };

static bool is_empty_bucket(link_t link)
{
    return !link_is_comb(link) && state_keys(bucket_state(link)) == 0;
}

/* If a key has come back meanwhile, the attempt is lost. */
static void consume_empty(struct change *change, link_t bucket)
{
    struct entry entries[BUCKET_KEYS];
    change->is_stale |= hbst_text_consume(change, bucket, entries) > 0;
}

/* Drops all the empty buckets of a comb, or if it has nothing else, all but one. */
static enum outcome drop_empty(struct change *change, const struct trail *trail)
{
    if (trail->last == 0) {
        consume_empty(change, trail->hops[0].link);
        return hbst_graft(change, trail, 0, LINK_EMPTY);
    }
    struct row row;
    hbst_trail_consume_holder(change, trail, trail->last, &row);
    for (size_t i = row.count; i-- > 0 && row.count > 1;) {
        if (is_empty_bucket(row.links[i])) {
            consume_empty(change, row.links[i]);
            hbst_row_drop(&row, i);
        }
    }
    return hbst_graft_shrunk(change, trail, trail->last - 1, &row);
}

/* The first of two links that are all there is below a fork, one being this; or the count. */
static size_t pair_around(link_t comb, size_t index)
{
    for (size_t first = index - (index > 0); first <= index; first++) {
        const cut_t cut = comb_cut(comb, first);
        if (first + 1 < comb_count(comb) && cut >= comb_cut(comb, first - 1) &&
            cut >= comb_cut(comb, first + 1))
            return first;
    }
    return comb_count(comb);
}

static bool are_few_keys(const _Atomic link_t *pair, enum fit fit)
{
    const link_t first = link_load(&pair[0]), second = link_load(&pair[1]);
    return !link_is_comb(first | second) &&
           state_keys(bucket_state(first)) + state_keys(bucket_state(second)) <=
               (fit == FIT_TIGHT ? BUCKET_KEYS : MERGE_KEYS);
}

/* Plans one bucket for the trail's and its sibling, in the row of their comb. */
static bool plan_merge(struct change *change, const struct trail *trail, enum fit fit,
                       struct row *row)
{
    const link_t comb = trail_holder(trail, trail->last);
    const size_t first = pair_around(comb, trail_index(trail, trail->last));
    if (first == comb_count(comb) || !are_few_keys(&comb_of(comb)->links[first], fit))
        return false;
    hbst_trail_consume_holder(change, trail, trail->last, row);
    struct entry entries[2 * BUCKET_KEYS];
    size_t count = 0, size = 0;
    for (size_t i = first; i < first + 2; i++) {
        if (link_is_comb(row->links[i]))
            return false;
        count += hbst_text_consume(change, row->links[i], entries + count);
        size += text_block(row->links[i]).size;
    }
    const struct layout layout = hbst_text_lay_out(entries, count, 0);
    if (layout.size == 0 || layout.size > size)
        return false;
    row->links[first] = hbst_text_make(change, entries, count, layout);
    hbst_row_drop(row, first + 1);
    return true;
}

static bool is_oversized(const struct hbst *tree, link_t bucket, size_t keys, size_t least_size,
                         enum fit fit)
{
    const struct text text = text_of(bucket);
    const size_t size = text_block(bucket).size;
    if (least_size < size && (fit == FIT_TIGHT || is_short_of_memory(tree)))
        return true;
    return fit == FIT_TIGHT ? keys < hbst_text_written(&text)
                            : 2 * keys <= text.count || 2 * least_size <= size;
}

/* Replaces the bucket that ends the trail by the smallest that holds its keys, if that is due. */
static enum outcome tighten(struct change *change, const struct trail *trail, enum fit fit)
{
    const link_t bucket = trail->hops[trail->last].link;
    struct entry entries[BUCKET_KEYS];
    const size_t count = hbst_text_consume(change, bucket, entries);
    const struct layout layout = hbst_text_lay_out(entries, count, 0);
    if (count > 0 && is_oversized(change->writer->tree, bucket, count, layout.size, fit))
        return hbst_graft(change, trail, trail->last,
                          hbst_text_make(change, entries, count, layout));
    hbst_change_abandon(change);
    return DONE;
}

/* A drop or a merge may make another due. */
static enum outcome look_again(enum outcome outcome)
{
    return outcome == NO_MEMORY ? NO_MEMORY : RETRY;
}

static enum outcome tidy_bucket(struct writer *writer, const struct trail *trail, enum fit fit)
{
    const link_t bucket = trail->hops[trail->last].link;
    if (link_is_empty(bucket))
        return DONE;
    struct change change;
    change_begin(&change, writer);
    if (is_empty_bucket(bucket))
        return look_again(drop_empty(&change, trail));
    struct row row;
    if (trail->last > 0 && plan_merge(&change, trail, fit, &row))
        return look_again(hbst_graft_shrunk(&change, trail, trail->last - 1, &row));
    hbst_change_abandon(&change);
    change_begin(&change, writer);
    return tighten(&change, trail, fit);
}

/* It goes on only after it has left fewer nodes, or has lost to another thread's success. */
enum outcome hbst_bytes_tidy(struct writer *writer, const struct key *key, enum fit fit)
{
    enum outcome outcome;
    do {
        struct trail trail;
        outcome = hbst_trail_descend(&trail, writer->tree, key) ? tidy_bucket(writer, &trail, fit)
                                                                : NO_MEMORY;
        trail_free(&trail);
    } while (outcome == RETRY);
    return outcome;
}
