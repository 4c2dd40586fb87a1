/* Updates of one key in the binary shape. */
#include "binary/binary.h"

/*
 * A new key always goes where its path ends, so that two inserts of it meet at one CAS. That is an
 * empty link, or one whose node is too narrow for the key and becomes its left child.
 */
static enum outcome append(struct writer *writer, const struct path *path, struct interval interval,
                           struct update *update)
{
    if (update_absent(update) == ACTION_NONE)
        return DONE;
    const struct image image = {
        .entry = {update->key, update->value},
        .children = {link_child(path->hops[path->last].link), LINK_EMPTY},
        .width = width_for(writer->tree, path->last == 0 ? root_interval(writer->tree) : interval,
                           update->key),
    };
    struct change change;
    change_begin_update(&change, writer, update);
    return hbst_binary_publish(&change, path, path->last, node_make(&change, image));
}

static enum action judge(struct update *update, const struct node *node, bool is_tombstone)
{
    return is_tombstone ? update_absent(update) : update_present(update, node->entry.value);
}

/* Replaces the key's node by a copy that has the update in it. */
static enum outcome rewrite(struct writer *writer, const struct path *path, struct update *update)
{
    const link_t link = path->hops[path->last].link;
    struct change change;
    change_begin_update(&change, writer, update);
    struct image image = node_consume(&change, link);

    /* The key may have been removed just now. */
    const enum action action = judge(update, node_of(link), image.is_tombstone);
    if (action == ACTION_NONE) {
        hbst_change_abandon(&change);
        return DONE;
    }
    image.entry.value = update->value;
    image.is_tombstone = action == ACTION_REMOVE;

    const enum outcome outcome =
        hbst_binary_publish(&change, path, path->last, node_make(&change, image));
    if (outcome == DONE)
        writer_count(writer, FIGURE_TOMBSTONES, (action == ACTION_REMOVE) - (action == ACTION_ADD));
    return outcome;
}

static enum outcome update_node(struct writer *writer, const struct path *path,
                                struct update *update)
{
    struct node *node = node_of(path->hops[path->last].link);
    const link_t left = link_load(&node->links[LEFT]);
    const enum action action = judge(update, node, (left & LINK_TOMBSTONE) != 0);
    if (action == ACTION_NONE)
        return DONE;
    if (action != ACTION_REMOVE || link_is_frozen(left))
        return rewrite(writer, path, update);

    if (!effect_reserve(writer, update))
        return NO_MEMORY;
    const struct target target = {&node->links[LEFT], left, WORD_LINK, number_class(update->key)};
    const enum outcome begun = effect_begin(writer, update, target);
    /* The removal takes effect here. */
    const bool won = begun == DONE && link_swap(target.word, left, left | LINK_TOMBSTONE);
    effect_end(writer, update, won);
    writer_count(writer, FIGURE_TOMBSTONES, won);
    return effect_outcome(begun, won);
}

enum outcome hbst_binary_update(struct writer *writer, struct update *update)
{
    struct path path;
    const struct interval interval =
        hbst_binary_descend(writer->tree, update->key, TO_THE_KEY, &path);
    const struct node *end = node_of(path.hops[path.last].link);
    const enum outcome outcome = end != NULL && end->entry.key == update->key
                                     ? update_node(writer, &path, update)
                                     : append(writer, &path, interval, update);
    if (outcome != DONE || update->result != 0)
        return outcome;

    if (!update->was_present && topmost_tombstone(&path) < path.last)
        hbst_binary_reuse_tombstone(writer, update->key);
    else if (update->if_present == ACTION_REMOVE)
        hbst_binary_tidy(writer, update->key, !update->no_tombstone);
    return DONE;
}

enum outcome hbst_binary_pop(struct writer *writer, const struct range *range,
                             struct update *update)
{
    struct hbst_entry first;
    if (!hbst_binary_nearest(writer->tree, range, &first))
        return pop_finds_nothing(update);
    update->key = first.key;
    return pop_outcome(hbst_binary_update(writer, update), update);
}
