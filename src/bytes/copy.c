/* The updates of byte strings that need a new node. */
#include "bytes/bytes.h"
#include "bytes/graft.h"

static struct entry entry_of(const struct update *update)
{
    const struct key *key = &update->subject->key;
    return (struct entry){.key = *key, .value = update->value, .hash = bytes_hash(key)};
}

static link_t make_lone_bucket(struct change *change, const struct update *update)
{
    const struct entry entry = entry_of(update);
    return hbst_bytes_build(change, &entry, 1);
}

/* For a key that parts from those of a node before they part from each other. */
static enum outcome fork_above(struct change *change, const struct trail *trail, size_t level,
                               cut_t parting, const struct update *update)
{
    const bool is_greater = key_bit(&update->subject->key, parting);
    struct row pair;
    row_of_one(&pair, link_child(trail->hops[level].link));
    hbst_row_insert(&pair, is_greater, make_lone_bucket(change, update), parting, is_greater);
    return hbst_graft_pair(change, trail, level, &pair);
}

/* For a key that parts from the keys at the end of its trail before the last cut on the way. */
static enum outcome add_fork(struct change *change, const struct trail *trail, cut_t parting,
                             const struct update *update)
{
    const struct key *key = &update->subject->key;
    size_t level = 1;
    while (comb_cut_above(trail_holder(trail, level), trail_index(trail, level)) < parting)
        level++;
    const link_t comb = trail_holder(trail, level);
    if (!comb_can_take(comb, parting))
        return fork_above(change, trail, level - 1, parting, update);

    struct row row;
    hbst_row_consume(change, comb, &row);
    hbst_row_insert(&row, comb_place(comb, trail_index(trail, level), key, parting),
                    make_lone_bucket(change, update), parting, key_bit(key, parting));
    return hbst_graft_grown(change, trail, level - 1, &row);
}

enum { EXTRA_KEYS = 8 };

enum growth { NO_GROWTH, GROWS_AT_AN_END, GROWS_INSIDE };

/* A growing bucket gets room for a few more keys, which saves most of the copying. */
static size_t room_for(size_t keys, bool grows)
{
    return grows ? MIN(keys - 1, EXTRA_KEYS) : 0;
}

static link_t make_half(struct change *change, const struct entry *entries, size_t count,
                        bool grows)
{
    const struct layout layout = hbst_text_lay_out(entries, count, room_for(count, grows));
    return layout.size != 0 ? hbst_text_make(change, entries, count, layout)
                            : hbst_bytes_build(change, entries, count);
}

/* Puts sorted entries, however many, in the place of the bucket that ends the trail. */
static enum outcome graft_entries(struct change *change, const struct trail *trail,
                                  const struct entry *entries, size_t count, enum growth growth)
{
    struct row row;
    if (count == 0 && trail->last == 0)
        return hbst_graft(change, trail, 0, LINK_EMPTY);
    if (count == 0) {
        hbst_trail_consume_holder(change, trail, trail->last, &row);
        hbst_row_drop(&row, trail_index(trail, trail->last));
        return hbst_graft_shrunk(change, trail, trail->last - 1, &row);
    }
    const struct layout layout =
        hbst_text_lay_out(entries, count, room_for(count, growth != NO_GROWTH));
    if (LIKELY(layout.size != 0))
        return hbst_graft(change, trail, trail->last,
                          hbst_text_make(change, entries, count, layout));

    /* Keys that come in order leave nothing to come between them. */
    const bool grows = growth == GROWS_INSIDE;
    const cut_t cut = hbst_key_cut(&entries[0].key, &entries[count - 1].key, 0);
    size_t lesser = 1;
    while (lesser + 1 < count && !key_bit(&entries[lesser].key, cut))
        lesser++;
    const link_t first = make_half(change, entries, lesser, grows);
    row_of_two(&row, first, cut, make_half(change, entries + lesser, count - lesser, grows));
    return hbst_graft_pair(change, trail, trail->last, &row);
}

/* The update is built into the copy, so that the CAS which wins also completes a call. */
static enum outcome replace_bucket(struct change *change, const struct trail *trail,
                                   struct update *update)
{
    const struct key *key = &update->subject->key;
    const link_t bucket = trail->hops[trail->last].link;
    struct entry entries[BUCKET_KEYS + 1];
    size_t count = hbst_text_consume(change, bucket, entries);
    const struct text text = text_of(bucket);
    const uint32_t position = hbst_text_position(&text, &(struct bound){*key, BEFORE_KEY});
    size_t lesser = MIN(position, count);
    while (lesser > 0 && entries[lesser - 1].index >= position)
        lesser--;

    /* The bucket may have changed just now. */
    struct entry *entry = &entries[lesser];
    const enum action action = lesser < count && hbst_key_cut(&entry->key, key, 0) == NO_CUT
                                   ? update_present(update, entry->value)
                                   : update_absent(update);
    switch (action) {
    case ACTION_NONE:
        hbst_change_abandon(change);
        return DONE;
    case ACTION_ADD:
        memmove(entry + 1, entry, (count++ - lesser) * sizeof *entry);
        *entry = entry_of(update);
        break;
    case ACTION_REPLACE:
        entry->value = update->value;
        break;
    case ACTION_REMOVE:
        memmove(entry, entry + 1, (--count - lesser) * sizeof *entry);
        break;
    }
    const enum growth growth = action != ACTION_ADD || change->writer->tree->memory_limit != 0
                                   ? NO_GROWTH
                               : lesser == 0 || lesser + 1 == count ? GROWS_AT_AN_END
                                                                    : GROWS_INSIDE;
    const enum outcome outcome = graft_entries(change, trail, entries, count, growth);
    if (outcome == DONE && action == ACTION_REMOVE)
        hbst_bytes_tidy(change->writer, key, FIT_LOOSE);
    return outcome;
}

/* Whether a key parts from a text so early that they could never share a bucket. */
static bool parts_too_early(const struct text *text, cut_t parting)
{
    return cut_offset(parting) < text->prefix_size &&
           (text->prefix_size - cut_offset(parting)) * text->count > MAX_SUFFIX_BYTES;
}

enum outcome hbst_bytes_update_by_copy(struct writer *writer, const struct trail *trail,
                                       struct update *update)
{
    const link_t bucket = trail->hops[trail->last].link;
    struct change change;
    change_begin_update(&change, writer, update);
    if (UNLIKELY(link_is_empty(bucket)))
        return update_absent(update) == ACTION_NONE
                   ? DONE
                   : hbst_graft(&change, trail, 0, make_lone_bucket(&change, update));

    const struct text text = text_of(bucket);
    const struct key reference = text_key(&text, 0);
    const cut_t parting = hbst_key_cut(&update->subject->key, &reference, 0);
    const size_t last = trail->last;
    const bool parts_above =
        last > 0 && parting < comb_cut_above(trail_holder(trail, last), trail_index(trail, last));
    if (!parts_above && !parts_too_early(&text, parting))
        return replace_bucket(&change, trail, update);
    if (update_absent(update) == ACTION_NONE)
        return DONE;
    return parts_above ? add_fork(&change, trail, parting, update)
                       : fork_above(&change, trail, last, parting, update);
}
