#include "bytes/graft.h"

#include "bytes/finder.h"

/* With keys that form a chain, every comb above would split too. */
enum { MAX_SPLITS = TUNED(6, 2) };

bool hbst_trail_descend(struct trail *trail, struct hbst *tree, const struct key *key)
{
    struct probe probe;
    probe_init(&probe, key);
    struct array *array = &trail->array;
    *array = ARRAY_IN(trail->first_hops);
    for (_Atomic link_t *at = &tree->root; array_reserve(array, sizeof(struct hop));) {
        const link_t link = link_load(at);
        prefetch_comb(link); /* or the start of a bucket */
        trail->hops = array->items;
        trail->last = array->count++;
        trail->hops[trail->last] = (struct hop){at, link};
        if (!link_is_comb(link))
            return true;
        at = &comb_of(link)->links[tree->finder->choose(link, &probe)];
    }
    return false;
}

void hbst_trail_consume_holder(struct change *change, const struct trail *trail, size_t level,
                               struct row *row)
{
    hbst_row_consume(change, trail_holder(trail, level), row);
    change->is_stale |=
        row->links[trail_index(trail, level)] != link_child(trail->hops[level].link);
}

enum outcome hbst_graft(struct change *change, const struct trail *trail, size_t level,
                        link_t child)
{
    /* The root's link is never frozen. */
    for (; link_is_frozen(trail->hops[level].link); level--) {
        struct row row;
        hbst_trail_consume_holder(change, trail, level, &row);
        row.links[trail_index(trail, level)] = child;
        child = hbst_row_make(change, &row);
    }
    return hbst_change_publish(change, trail->hops, level, child);
}

/* Splices a row into that of the comb above, and leaves the whole in *row. */
static void lift(struct change *change, const struct trail *trail, size_t level, struct row *row)
{
    struct row outer;
    hbst_trail_consume_holder(change, trail, level, &outer);
    hbst_row_splice(&outer, trail_index(trail, level), row);
    *row = outer;
}

/* A pair goes into the comb above unless that is taller than it, so a tree grows at the top. */
static bool belongs_above(const struct trail *trail, size_t level, const struct row *pair)
{
    return level > 0 && hbst_row_height(pair) + 1 >= node_height(trail_holder(trail, level)) &&
           hbst_row_is_within(pair, comb_of(trail_holder(trail, level))->base);
}

enum outcome hbst_graft_pair(struct change *change, const struct trail *trail, size_t level,
                             struct row *pair)
{
    struct row *row = pair;
    for (size_t splits = 0; belongs_above(trail, level, row); splits++) {
        if (splits == MAX_SPLITS && comb_count(trail_holder(trail, level)) == COMB_LINKS)
            break;
        lift(change, trail, level--, row);
        if (row->count <= COMB_LINKS)
            break;
        hbst_row_halve(change, row);
    }
    return hbst_graft(change, trail, level, hbst_row_make(change, row));
}

enum outcome hbst_graft_grown(struct change *change, const struct trail *trail, size_t level,
                              struct row *row)
{
    if (row->count <= COMB_LINKS)
        return hbst_graft(change, trail, level, hbst_row_make(change, row));
    hbst_row_halve(change, row);
    return hbst_graft_pair(change, trail, level, row);
}

enum outcome hbst_graft_shrunk(struct change *change, const struct trail *trail, size_t level,
                               struct row *row)
{
    /* A lone child moves up with no allocation, so a tree on a full allocator can drain. */
    if (row->count > 1 && level > 0 && combs_are_sparse(trail_holder(trail, level), row->count) &&
        hbst_row_is_within(row, comb_of(trail_holder(trail, level))->base))
        lift(change, trail, level--, row);
    return hbst_graft(change, trail, level, hbst_row_make(change, row));
}
