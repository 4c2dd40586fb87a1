/* What the public calls need from a tree of byte strings. Each needs a section, or says not. */
#ifndef HBST_BYTES_BYTES_H
#define HBST_BYTES_BYTES_H

#include "bytes/finder.h"
#include "bytes/text.h"

enum outcome hbst_bytes_update(struct writer *writer, struct update *update);

/* An update that cannot be made in place. Its key has led to the end of the trail. */
struct trail;
enum outcome hbst_bytes_update_by_copy(struct writer *writer, const struct trail *trail,
                                       struct update *update);

/* An entry that a search found, and where. The key lasts out the section. */
struct match {
    struct key key;
    struct spot spot;
};

/* The first entry of a course as a scan would find it, which takes little stack. */
bool hbst_bytes_scan_first(const struct hbst *tree, const struct course *course,
                           struct match *match);

/* Each finds what was so at one instant. */
bool hbst_bytes_nearest(const struct hbst *tree, const struct course *course, struct match *match);
bool hbst_bytes_match_prefix(const struct hbst *tree, const struct key *key, struct match *match);

/* Whether a removal that left so many keys in a bucket calls for hbst_bytes_tidy. */
static inline bool removal_may_tidy(const struct hbst *tree, const struct update *update,
                                    link_t bucket, size_t keys)
{
    if (keys == 0 || is_short_of_memory(tree))
        return true;
    /* What pops have begun to drain they are likely to finish. */
    const struct text text = text_of(bucket);
    return update->pop == NO_POP &&
           (2 * keys <= text.count || update->subject->key.size - text.prefix_size > CACHE_LINE);
}

/* Drops, merges or shrinks the bucket that key leads to, as is due. Returns DONE or NO_MEMORY. */
enum outcome hbst_bytes_tidy(struct writer *writer, const struct key *key, enum fit fit);

/* Opens its own sections. Returns 0 or -ENOMEM. */
int hbst_bytes_compact(struct writer *writer);

/* Sorts a load's items into entries, in no section. Returns 0, -EINVAL, -ERANGE or -EEXIST. */
int hbst_bytes_sort(struct entry *entries, const struct hbst_bytes_item *items, size_t count);

/* Makes a tree of one or more entries in strictly rising order. Needs no section of its own. */
link_t hbst_bytes_build(struct change *change, const struct entry *entries, size_t count);

#endif
