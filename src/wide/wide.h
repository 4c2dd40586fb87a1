/* What the files of the wide shape offer each other. */
#ifndef HBST_WIDE_WIDE_H
#define HBST_WIDE_WIDE_H

#include "wide/fan.h"

/* The members of struct shape that come in a variant for each instruction set. */
#define DECLARE_VARIANT(variant)                                                                   \
    get_fn hbst_wide_get_##variant, hbst_wide_get_in_bare_section_##variant;                       \
    uint64_t hbst_wide_get_batch_##variant(const struct hbst *tree, const uint64_t *keys,          \
                                           size_t count, void **values);                           \
    enum outcome hbst_wide_update_##variant(struct writer *writer, struct update *update)

DECLARE_VARIANT(baseline);
DECLARE_VARIANT(avx2);

/* Moves the entries that a scan wants from one bucket to its output, in order. */
typedef void harvest_fn(link_t link, struct scan *scan);
harvest_fn hbst_wide_harvest_baseline, hbst_wide_harvest_avx2, hbst_wide_harvest_avx512;

/* The other members. */
void hbst_wide_scan(const struct hbst *tree, struct scan *scan, harvest_fn *harvest);
int hbst_wide_depth(const struct hbst *tree, uint64_t key);
link_t hbst_wide_build(struct change *change, const struct hbst_entry *entries, size_t count);
enum outcome hbst_wide_compact(struct writer *writer, uint64_t key, uint64_t *through);

/* An update that cannot be made in place: it goes into a new node at the end of the path. */
enum outcome hbst_wide_update_by_copy(struct writer *writer, const struct path *path,
                                      struct update *update);

/* How much slack a fan may keep. */
enum fit { FIT_LOOSE, FIT_TIGHT };

/* Freezes the fan that step leads to, and replaces it by what suits its keys now. */
enum outcome hbst_wide_replace_fan(struct writer *writer, struct step step, enum fit fit);

/* For a path whose link at level is frozen: replaces the topmost fan that is in the way. */
enum outcome hbst_wide_help(struct writer *writer, const struct path *path, size_t level);

/* After an update took effect: reshapes the nodes on the path to key, where that is due. */
void hbst_wide_after_new_bucket(struct writer *writer, const struct path *path);
void hbst_wide_after_new_fan(struct writer *writer, uint64_t key);
void hbst_wide_after_shrinkage(struct writer *writer, uint64_t key);

#endif
