/* What the files of the wide shape offer each other. */
#ifndef HBST_WIDE_WIDE_H
#define HBST_WIDE_WIDE_H

#include "wide/descent.h"
#include "wide/first.h"
#include "wide/position.h"

/* The members of struct shape. */
get_fn hbst_wide_get IN_VARIANT(hbst_wide_get);
get_fn hbst_wide_get_in_bare_section IN_VARIANT(hbst_wide_get_in_bare_section);
uint64_t hbst_wide_get_batch(const struct hbst *tree, const uint64_t *keys, size_t count,
                             void **values) IN_VARIANT(hbst_wide_get_batch);
void hbst_wide_scan(const struct hbst *tree, struct scan *scan) IN_VARIANT(hbst_wide_scan);
nearest_fn hbst_wide_nearest_in_nodes IN_VARIANT(hbst_wide_nearest_in_nodes);
nearest_fn hbst_wide_nearest IN_VARIANT(hbst_wide_nearest);
int hbst_wide_depth(const struct hbst *tree, uint64_t key) IN_VARIANT(hbst_wide_depth);
enum outcome hbst_wide_update(struct writer *writer, struct update *update)
    IN_VARIANT(hbst_wide_update);
enum outcome hbst_wide_pop(struct writer *writer, const struct range *range, struct update *update)
    IN_VARIANT(hbst_wide_pop);
link_t hbst_wide_build(struct change *change, const struct hbst_entry *entries, size_t count)
    IN_VARIANT(hbst_wide_build);
enum outcome hbst_wide_compact(struct writer *writer, uint64_t key, uint64_t *through)
    IN_VARIANT(hbst_wide_compact);

/* The first entry of a range at one instant, however far from its start. */
bool hbst_wide_seek(const struct hbst *tree, const struct range *range, struct spot *spot)
    IN_VARIANT(hbst_wide_seek);

/* An update that cannot be made in place: it goes into a new node at the end of its path. */
enum outcome hbst_wide_update_by_copy(struct writer *writer, struct update *update)
    IN_VARIANT(hbst_wide_update_by_copy);

/* A fan is frozen before its replacement is built, so see first that a copy could be had. */
bool hbst_wide_can_copy(struct writer *writer, link_t fan) IN_VARIANT(hbst_wide_can_copy);

/* Freezes the fan at this level of the path, and replaces it by what suits its keys now. */
enum outcome hbst_wide_replace_fan(struct writer *writer, const struct path *path, size_t level,
                                   enum fit fit) IN_VARIANT(hbst_wide_replace_fan);

/* For a path whose link at level is frozen: replaces the topmost fan that is in the way. */
enum outcome hbst_wide_help(struct writer *writer, const struct path *path, size_t level)
    IN_VARIANT(hbst_wide_help);

/* After an update took effect: reshapes the nodes on the path to its key, where that is due. */
void hbst_wide_after_new_bucket(struct writer *writer, const struct path *path)
    IN_VARIANT(hbst_wide_after_new_bucket);
void hbst_wide_after_new_fan(struct writer *writer, uint64_t key)
    IN_VARIANT(hbst_wide_after_new_fan);
void hbst_wide_after_shrinkage(struct writer *writer, const struct update *update)
    IN_VARIANT(hbst_wide_after_shrinkage);

/* After pops in one direction have drained the bucket that ends the path to key. */
void hbst_wide_close_behind(struct writer *writer, const struct path *path, uint64_t key,
                            uint64_t flip) IN_VARIANT(hbst_wide_close_behind);

#endif
