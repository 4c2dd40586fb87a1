/* The first entry of a range at one instant, however many nodes lie before it: by a witness. */
#include "core/witness.h"
#include "wide/wide.h"

/* A fan that the search is in, and the position at which it goes on there. */
struct level {
    link_t fan;
    size_t next;
};

/* Returns an empty link once there are no more. */
static ALWAYS_INLINE link_t next_child(struct level *level, uint64_t flip, struct witness *witness)
{
    const size_t start = level->next;
    const link_t child = skip_empty(level->fan, flip, &level->next, last_position(level->fan));
    const size_t skipped = level->next - start;
    if (UNLIKELY(skipped > 0))
        witness_empty_links(witness, fan_links_from(level->fan, flip, start, skipped), skipped);
    if (LIKELY(!link_is_empty(child)))
        witness_word(witness, fan_link_at(level->fan, flip, level->next++), child);
    return child;
}

/* Stops at the first entry from a rank on. What it finds means nothing unless the witness holds. */
static ALWAYS_INLINE bool search(link_t link, uint64_t flip, uint64_t from, struct witness *witness,
                                 struct spot *spot)
{
    struct level levels[MAX_PATH_LINKS];
    for (size_t depth = 0;;) {
        while (link_is_fan(link)) {
            witness_retreats(witness, node_retreats(link));
            struct level level = {link, first_position(link, flip, from)};
            link = next_child(&level, flip, witness);
            levels[depth++] = level;
        }
        if (LIKELY(!link_is_empty(link))) {
            const uint64_t state = bucket_state(link);
            witness_word(witness, &bucket_of(link)->state, state);
            if (LIKELY(BY_REMAINDER(link, bucket_first, link, state, flip, from, spot)))
                return true;
        }
        while (depth > 0 && link_is_empty(link = next_child(&levels[depth - 1], flip, witness)))
            depth--;
        if (depth == 0)
            return false;
    }
}

static ALWAYS_INLINE bool seek(const struct hbst *tree, uint64_t flip, uint64_t from,
                               const struct range *range, struct spot *spot)
{
    NOTES(MAX_WORDS) notes;
    struct witness witness = WITNESS_IN(notes);
    bool found;
    do {
        found = search(witness_begin(&witness, tree), flip, from, &witness, spot);
        if (UNLIKELY(!witness_is_complete(&witness))) {
            spot->bucket = LINK_EMPTY;
            return hbst_nearest_between_removals(tree, range, &spot->entry);
        }
    } while (UNLIKELY(!witness_holds(&witness))); /* the call takes effect here */
    return found && (spot->entry.key ^ flip) <= range->to;
}

bool hbst_wide_seek(const struct hbst *tree, const struct range *range, struct spot *spot)
{
    /* Pops start from an end, and each gets code of its own. */
    if (range->from != 0)
        return seek(tree, range->flip, range->from, range, spot);
    return range->flip == SCAN_FORWARD ? seek(tree, SCAN_FORWARD, 0, range, spot)
                                       : seek(tree, SCAN_REVERSE, 0, range, spot);
}
