/*
 * What a reader lays over the nodes: a snapshot's records, or the steps of a commit that has taken
 * effect. Either says of some keys what they have, and wins over the nodes. All need a section.
 */
#ifndef HBST_OVERLAY_OVERLAY_H
#define HBST_OVERLAY_OVERLAY_H

#include "overlay/commit.h"
#include "overlay/snapshot.h"

/* It has a snapshot, a commit, or neither. */
struct overlay {
    const struct hbst *tree; /* that has the nodes */
    const struct snapshot *snapshot;
    const struct commit *commit;
    uint64_t notice;
};

/* Of a tree or a snapshot. Comes before reading the nodes. */
static inline struct overlay overlay_of(const struct hbst *tree)
{
    if (tree->is_snapshot)
        return (struct overlay){snapshot_of(tree)->tree, .snapshot = snapshot_of(tree)};
    const uint64_t notice = tree_notice(tree);
    const struct commit *commit = notice_commit(notice);
    const bool has_taken_effect =
        notice_is_busy(notice) && status_verdict(commit_status(commit)) == VERDICT_SUCCEEDED;
    return (struct overlay){tree, .commit = has_taken_effect ? commit : NULL, notice};
}

static inline bool overlay_is_empty(const struct overlay *overlay)
{
    return LIKELY(overlay->snapshot == NULL && overlay->commit == NULL);
}

/* The next four come after reading the nodes. */

/* Whether the overlay alone tells what is there. */
static inline bool overlay_hides_nodes(const struct overlay *overlay)
{
    return overlay->snapshot != NULL && snapshot_is_complete(overlay->snapshot);
}

/* Corrects an entry that was read from the nodes. Its key is in one piece. */
void hbst_overlay_correct(const struct overlay *overlay, struct any_entry *entry);

/* The same for one of a batch of lookups, as get_batch in struct shape returns them. */
static inline uint64_t overlay_correct_batch(const struct overlay *overlay,
                                             const struct any_key *key, size_t index,
                                             uint64_t found, void **values)
{
    struct any_entry entry = {*key, (found >> index & 1) != 0, values[index]};
    hbst_overlay_correct(overlay, &entry);
    values[index] = entry.is_present ? entry.value : NULL;
    return (found & ~bit_at((unsigned)index)) | (uint64_t)entry.is_present << index;
}

/* The first key of a range that the overlay says anything of. It lasts out the section. */
bool hbst_overlay_next(const struct overlay *overlay, const struct any_range *range,
                       struct any_entry *entry);

/* These read a tree or a snapshot: its nodes and its overlay together. */
bool hbst_overlaid_get(const struct hbst *tree, const struct any_key *key, void **value);
size_t hbst_overlaid_scan(const struct hbst *tree, struct scan *scan, struct hbst_entry *entries,
                          size_t capacity);
bool hbst_overlaid_first(const struct hbst *tree, const struct any_range *range,
                         struct any_entry *entry);
bool hbst_overlaid_prefix(const struct hbst *tree, const struct key *key, struct any_entry *entry);

/* For the member get of a tree that has had a commit, and of a snapshot. They open sections. */
get_fn hbst_get_beside_commits, hbst_get_in_snapshot;

/* A scan of a tree or a snapshot. */
static inline size_t tree_scan(const struct hbst *tree, struct scan *scan,
                               struct hbst_entry *entries, size_t capacity)
{
    return is_overlaid(tree) ? hbst_overlaid_scan(tree, scan, entries, capacity)
                             : scan_nodes(tree, scan, entries, capacity);
}

/* A lookup in either. If a commit comes later, what the nodes say was so during the call. */
static inline bool tree_get(const struct hbst *tree, const struct any_key *key, void **value)
{
    return is_overlaid(tree) ? hbst_overlaid_get(tree, key, value) : any_get(tree, key, value);
}

#endif
