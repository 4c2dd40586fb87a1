/*
 * The updates of the wide shape that need a new node.
 *
 * The update is built into the node, so that the CAS which wins also completes a call. Otherwise
 * two writers could freeze each other's buckets for ever.
 */
#include "wide/policy.h"

/* Whether a writer is adding keys in order, so that the next will come beyond this one. */
enum run { NO_RUN, RUN_RISES, RUN_FALLS };

/* The bits of the hidden interval of the link that ends a path. */
static unsigned end_bits(const struct path *path)
{
    return path->last == 0 ? 64 : fan_shift(path->hops[path->last - 1].link);
}

/* For sorted entries, under a link whose interval has so many bits. */
static link_t make_roomy_bucket(struct change *change, const struct hbst_entry *entries,
                                size_t count, unsigned link_bits, bool has_run)
{
    if (count == 0)
        return LINK_EMPTY;
    const unsigned bits = bit_length(entries[0].key ^ entries[count - 1].key);
    const struct room room = {
        .keys = keys_to_grow_to(change->writer->tree, count, has_run),
        .bits = MIN(link_bits, bits + (has_run ? RUN_EXTRA_BITS : EXTRA_BITS)),
    };
    return hbst_bucket_make(change, entries, count, room);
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

/* A run has left one half behind for good, and goes on in the other. */
static link_t make_half(struct change *change, const struct hbst_entry *entries, size_t count,
                        unsigned bits, enum run run, enum run inward)
{
    return run == NO_RUN || run == inward
               ? make_roomy_bucket(change, entries, count, bits, run != NO_RUN)
               : hbst_bucket_make(change, entries, count, NO_ROOM);
}

static link_t split(struct change *change, const struct hbst_entry *entries, size_t count,
                    enum run run)
{
    const unsigned bit = bit_length((entries[0].key ^ entries[count - 1].key) | 1) - 1;
    const size_t below = group_size(entries, count, bit);
    const link_t first = make_half(change, entries, below, bit, run, RUN_FALLS);
    const link_t second = make_half(change, entries + below, count - below, bit, run, RUN_RISES);
    return make_fork(change, entries[0].key, entries[count - 1].key, first, second, count);
}

/* A run of keys that has just crossed over from the next link will bring about as many here. */
static struct room expected_room(const struct writer *writer, const struct path *path, uint64_t key)
{
    const struct room lone = {.bits = end_bits(path)};
    if (path->last == 0 || writer->tree->memory_limit != 0)
        return lone;
    const link_t fan = path->hops[path->last - 1].link;
    const uint64_t here = key >> fan_shift(fan), before = writer->last_added >> fan_shift(fan);
    if (MAX(here, before) - MIN(here, before) != 1 || !fan_holds(fan, writer->last_added))
        return lone;
    const link_t neighbour = link_load(fan_link(fan, writer->last_added));
    if (link_is_empty(neighbour))
        return lone;
    if (link_is_fan(neighbour))
        return (struct room){BUCKET_KEYS, lone.bits, REMAINDER_SHARED};
    return (struct room){state_keys(bucket_state(neighbour)), lone.bits,
                         bucket_remainder(neighbour)};
}

/* The path ends at an empty link, or at a fan whose prefix the key lacks. */
static enum outcome add_bucket(struct writer *writer, const struct path *path,
                               struct update *update)
{
    const struct hop hop = path->hops[path->last];
    const struct hbst_entry entry = {update->key, update->value};
    const struct room room =
        link_is_fan(hop.link) ? NO_ROOM : expected_room(writer, path, entry.key);
    struct change change;
    change_begin_update(&change, writer, update);
    link_t child = hbst_bucket_make(&change, &entry, 1, room);
    if (link_is_fan(hop.link))
        child = make_fork(&change, entry.key, fan_of(hop.link)->low, child, hop.link,
                          fan_weight(hop.link) + 1);

    const enum outcome outcome = hbst_change_publish(&change, path->hops, path->last, child);
    if (outcome == DONE && link_is_fan(hop.link))
        hbst_wide_after_new_fan(writer, entry.key);
    else if (outcome == DONE)
        hbst_wide_after_new_bucket(writer, path);
    return outcome;
}

/* For a key that is about to join these sorted entries. */
static enum run run_of(const struct writer *writer, const struct hbst_entry *entries, size_t count,
                       uint64_t key)
{
    if (count == 0)
        return NO_RUN;
    if (key > writer->last_added)
        return entries[count - 1].key == writer->last_added ? RUN_RISES : NO_RUN;
    return entries[0].key == writer->last_added ? RUN_FALLS : NO_RUN;
}

/* Applies an action to sorted entries, so many of which are up to its key. Returns their number. */
static size_t edit(struct hbst_entry *entries, size_t count, size_t up_to_key, enum action action,
                   struct hbst_entry entry)
{
    const size_t end = up_to_key + (action == ACTION_ADD) - (action == ACTION_REMOVE);
    memmove(&entries[end], &entries[up_to_key], (count - up_to_key) * sizeof *entries);
    if (action != ACTION_REMOVE)
        entries[end - 1] = entry;
    return end + count - up_to_key;
}

static enum outcome replace_bucket(struct writer *writer, const struct path *path,
                                   struct update *update)
{
    const link_t bucket = path->hops[path->last].link;
    prefetch_node(bucket);
    struct change change;
    change_begin_update(&change, writer, update);
    struct hbst_entry entries[BUCKET_KEYS + 1];
    size_t count = hbst_bucket_consume(&change, bucket, entries);
    const size_t up_to_key = count_up_to(entries, count, update->key);

    /* The bucket may have changed just now. */
    const enum action action = up_to_key > 0 && entries[up_to_key - 1].key == update->key
                                   ? update_present(update, entries[up_to_key - 1].value)
                                   : update_absent(update);
    if (action == ACTION_NONE) {
        hbst_change_abandon(&change);
        return DONE;
    }
    const enum run run =
        action == ACTION_ADD ? run_of(writer, entries, count, update->key) : NO_RUN;
    count =
        edit(entries, count, up_to_key, action, (struct hbst_entry){update->key, update->value});

    const link_t child = count > BUCKET_KEYS ? split(&change, entries, count, run)
                                             : make_roomy_bucket(&change, entries, count,
                                                                 end_bits(path), run != NO_RUN);
    const enum outcome outcome = hbst_change_publish(&change, path->hops, path->last, child);
    if (outcome == DONE && count > BUCKET_KEYS)
        hbst_wide_after_new_fan(writer, update->key);
    else if (outcome == DONE && action == ACTION_REMOVE)
        hbst_wide_after_shrinkage(writer, update);
    return outcome;
}

enum outcome hbst_wide_update_by_copy(struct writer *writer, struct update *update)
{
    struct path path;
    fans_descend(writer->tree, update->key, &path);
    const link_t end = path_check_prefixes(&path, update->key);
    const bool has_bucket = !link_is_empty(end) && !link_is_fan(end);
    if (!has_bucket && update_absent(update) == ACTION_NONE)
        return DONE;
    /* An empty link may only be closed, and the rest of its fan in use. */
    if (end == LINK_FROZEN && !hbst_wide_can_copy(writer, path.hops[path.last - 1].link))
        return NO_MEMORY;
    if (link_is_frozen(end))
        return hbst_wide_help(writer, &path, path.last);
    return has_bucket ? replace_bucket(writer, &path, update) : add_bucket(writer, &path, update);
}
