/* hbst_compact for byte strings: tidies each bucket in turn, and moves scattered nodes together. */
#include "bytes/bytes.h"
#include "bytes/graft.h"
#include "bytes/walk.h"
#include "reclaim/rcu.h"

static bool is_worth_copying(const struct hbst *tree, const struct trail *trail, size_t level)
{
    const link_t link = trail->hops[level].link;
    if (!link_is_comb(link))
        return node_should_move(tree, text_block(link));
    return node_should_move(tree, comb_block(link)) ||
           (level > 0 && combs_are_sparse(trail_holder(trail, level), comb_count(link)));
}

static enum outcome copy_node(struct writer *writer, const struct trail *trail, size_t level)
{
    const link_t link = trail->hops[level].link;
    struct change change;
    change_begin(&change, writer);
    if (link_is_comb(link)) {
        struct row row;
        hbst_row_consume(&change, link, &row);
        return hbst_graft_shrunk(&change, trail, level, &row);
    }
    struct entry entries[BUCKET_KEYS];
    const size_t count = hbst_text_consume(&change, link, entries);
    if (count > 0)
        return hbst_graft(&change, trail, level, hbst_bytes_build(&change, entries, count));
    hbst_change_abandon(&change);
    return DONE;
}

static bool is_last_child(const struct trail *trail, size_t level)
{
    return level > 0 && trail_index(trail, level) + 1 == comb_count(trail_holder(trail, level));
}

/* Copies key's bucket, and each comb that ends with it, where that helps. */
static bool move_nodes(struct writer *writer, const struct key *key)
{
    struct trail trail;
    bool has_memory = hbst_trail_descend(&trail, writer->tree, key);
    for (size_t up = 0; has_memory && up <= trail.last; up++) {
        const size_t level = trail.last - up;
        const bool goes_on = is_last_child(&trail, level);
        if (!link_is_empty(trail.hops[level].link) &&
            is_worth_copying(writer->tree, &trail, level)) {
            has_memory = copy_node(writer, &trail, level) != NO_MEMORY;
            trail_free(&trail);
            has_memory &= hbst_trail_descend(&trail, writer->tree, key);
        }
        if (!goes_on)
            break;
    }
    trail_free(&trail);
    return has_memory;
}

/* Moves a course past its next bucket, whose last key goes to the buffer. */
static bool pass_bucket(const struct hbst *tree, struct course *course, uint8_t *buffer)
{
    struct walk walk;
    struct stretch stretch;
    walk_init(&walk, tree, course, NULL);
    do {
        if (!hbst_walk_next(&walk, &stretch))
            return false;
    } while (indices_are_empty(stretch_indices(&stretch)));
    const struct key last = text_last_key(&stretch.text);
    key_copy(buffer, &last, 0, last.size);
    course_pass(course, key_of(buffer, last.size));
    return true;
}

int hbst_bytes_compact(struct writer *writer)
{
    const struct hbst *tree = writer->tree;
    uint8_t buffer[HBST_MAX_KEY_SIZE];
    struct course course = {0};
    const struct key *key = &course.from.key;
    for (bool has_more = true, has_memory; has_more;) {
        const struct section section = section_enter(&tree->flavor);
        has_more = pass_bucket(tree, &course, buffer);
        has_memory = !has_more ||
                     (hbst_bytes_tidy(writer, key, FIT_TIGHT) == DONE && move_nodes(writer, key));
        section_leave(&tree->flavor, section);
        yield_to_reclaimer(writer->queue);
        if (!has_memory)
            return -ENOMEM;
    }
    return 0;
}
