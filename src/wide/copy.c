/*
 * The updates of the wide shape that need a new node.
 *
 * The update is built into the node, so that the CAS which wins also completes a call. Otherwise
 * two writers could freeze each other's buckets for ever.
 */
#include "wide/policy.h"

static link_t make_bucket(struct change *change, const struct hbst_entry *entries, size_t count)
{
    return hbst_bucket_make(change, entries, count, growing_capacity(change->writer->tree, count));
}

/* A fan on the first bit in which two keys differ, with a child for each. */
static link_t make_fork(struct change *change, uint64_t key, uint64_t other_key, link_t child,
                        link_t other_child, uint64_t weight)
{
    const link_t fan = fan_make(change, key, 1, bit_length(key ^ other_key) - 1, weight);
    if (!link_is_empty(fan)) {
        link_init(fan_link(fan, key), child);
        link_init(fan_link(fan, other_key), other_child);
    }
    return fan;
}

static link_t split(struct change *change, const struct hbst_entry *entries, size_t count)
{
    uint64_t differing = 0;
    for (size_t i = 0; i < count; i++)
        differing |= entries[i].key ^ entries[0].key;
    const unsigned bit = bit_length(differing | 1) - 1;

    struct hbst_entry halves[2][BUCKET_KEYS];
    size_t counts[2] = {0, 0};
    for (size_t i = 0; i < count; i++) {
        const size_t half = ((entries[i].key ^ entries[0].key) >> bit) & 1;
        halves[half][counts[half]++] = entries[i];
    }
    const link_t first = make_bucket(change, halves[0], counts[0]);
    const link_t second = make_bucket(change, halves[1], counts[1]);
    return make_fork(change, entries[0].key, entries[0].key ^ bit_at(bit), first, second, count);
}

/* A run of keys that has just crossed over from the next link will bring about as many here. */
static size_t expected_keys(const struct writer *writer, const struct path *path, uint64_t key)
{
    if (path->last == 0 || writer->tree->memory_limit != 0)
        return 1;
    const link_t fan = path->steps[path->last - 1].link;
    const uint64_t here = key >> fan_shift(fan), before = writer->last_added >> fan_shift(fan);
    if (MAX(here, before) - MIN(here, before) != 1 ||
        !interval_holds(fan_interval(fan), writer->last_added))
        return 1;
    const link_t neighbour = link_load(fan_link(fan, writer->last_added));
    if (link_is_empty(neighbour))
        return 1;
    return link_is_fan(neighbour) ? BUCKET_KEYS : MAX(state_keys(bucket_state(neighbour)), 1);
}

/* The path ends at an empty link, or at a fan whose prefix the key lacks. */
static enum outcome add_bucket(struct writer *writer, const struct path *path,
                               const struct update *update)
{
    const struct step step = path->steps[path->last];
    const struct hbst_entry entry = {update->key, update->value};
    const size_t keys = link_is_fan(step.link) ? 1 : expected_keys(writer, path, entry.key);
    struct change change;
    change_begin(&change, writer);
    link_t child = hbst_bucket_make(&change, &entry, 1, capacity_for(keys));
    if (link_is_fan(step.link))
        child = make_fork(&change, entry.key, fan_of(step.link)->low, child, step.link,
                          fan_weight(step.link) + 1);

    const enum outcome outcome = hbst_change_commit(&change, step, child);
    if (outcome == DONE && link_is_fan(step.link))
        hbst_wide_after_new_fan(writer, entry.key);
    else if (outcome == DONE)
        hbst_wide_after_new_bucket(writer, path);
    return outcome;
}

static enum outcome replace_bucket(struct writer *writer, struct step step, struct update *update)
{
    prefetch_node(step.link);
    struct change change;
    change_begin(&change, writer);
    struct hbst_entry entries[BUCKET_KEYS + 1];
    size_t count = hbst_bucket_consume(&change, step.link, entries);
    size_t index = 0;
    while (index < count && entries[index].key != update->key)
        index++;

    /* The bucket may have changed just now. */
    const enum action action =
        index < count ? update_present(update, entries[index].value) : update_absent(update);
    if (action == ACTION_NONE) {
        hbst_change_abandon(&change);
        return DONE;
    }
    if (action == ACTION_ADD)
        count++;
    else
        hbst_change_release(&change, entries[index].value);
    entries[index] = action == ACTION_REMOVE ? entries[--count]
                                             : (struct hbst_entry){update->key, update->value};

    const link_t child =
        count > BUCKET_KEYS ? split(&change, entries, count) : make_bucket(&change, entries, count);
    const enum outcome outcome = hbst_change_commit(&change, step, child);
    if (outcome == DONE && count > BUCKET_KEYS)
        hbst_wide_after_new_fan(writer, update->key);
    else if (outcome == DONE && action == ACTION_REMOVE)
        hbst_wide_after_shrinkage(writer, update->key);
    return outcome;
}

enum outcome hbst_wide_update_by_copy(struct writer *writer, const struct path *path,
                                      struct update *update)
{
    const struct step step = path->steps[path->last];
    if (link_is_frozen(step.link))
        return hbst_wide_help(writer, path, path->last);
    if (link_is_empty(step.link) || link_is_fan(step.link))
        return add_bucket(writer, path, update);
    return replace_bucket(writer, step, update);
}
