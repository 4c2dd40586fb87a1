/* What the public calls need from a shape. Each runs in a read section, unless it says not. */
#ifndef HBST_CORE_SHAPE_H
#define HBST_CORE_SHAPE_H

#include "alloc/heap.h"
#include "core/link.h"
#include "core/scan.h"
#include "core/update.h"

struct change;
struct writer;

/* How an attempt ended. RETRY means that another thread got there first. */
enum outcome { DONE, RETRY, NO_MEMORY };

static inline enum outcome pop_finds_nothing(struct update *update)
{
    update_absent(update);
    return DONE;
}

/* A pop whose key has gone meanwhile must look again. */
static inline enum outcome pop_outcome(enum outcome removal, const struct update *update)
{
    return removal == DONE && !update->was_present ? RETRY : removal;
}

enum { MAX_NODE_ENTRIES = 48, LOOKUP_BATCH = 64 };

/* How much slack a node may keep. */
enum fit { FIT_LOOSE, FIT_TIGHT };

/* A node of any kind, for the calls that visit them all. */
struct node_view {
    struct block block;
    struct interval interval;
    _Atomic link_t *links; /* with integer keys, they share out the interval equally */
    size_t link_count;
    size_t keys, tombstones;
    struct hbst_entry entries[MAX_NODE_ENTRIES]; /* the live ones, or a binary node's tombstone */
    bool is_sound;                               /* by the rules of its own kind */
};

typedef bool get_fn(const struct hbst *tree, uint64_t key, void **value);

/* The first entry of a non-empty range, at one instant. Leaves *entry if there is none. */
typedef bool nearest_fn(const struct hbst *tree, const struct range *range,
                        struct hbst_entry *entry);

/* For a snapshot too, and beside commits. It is in overlay/. */
nearest_fn hbst_nearest_in_any_tree;

/* A tree of byte strings has only the lookups, which find nothing, and update and view. */
struct shape {
    get_fn *get;
    get_fn *get_in_bare_section; /* opens its own */
    /* Looks up at most LOOKUP_BATCH keys. Sets every value, and a bit for each key found. */
    uint64_t (*get_batch)(const struct hbst *tree, const uint64_t *keys, size_t count,
                          void **values);
    void (*scan)(const struct hbst *tree, struct scan *scan);
    nearest_fn *nearest_in_nodes;
    nearest_fn *nearest; /* hbst_nearest_in_any_tree, or a shortcut until the first commit */
    int (*depth)(const struct hbst *tree, uint64_t key);

    /* One attempt, from the root. */
    enum outcome (*update)(struct writer *writer, struct update *update);
    /* The same for the first key of a range, which it stores in the update. */
    enum outcome (*pop)(struct writer *writer, const struct range *range, struct update *update);
    /* Makes a whole tree of one or more entries in strictly rising order. Needs no section. */
    link_t (*build)(struct change *change, const struct hbst_entry *entries, size_t count);
    /* Compacts the path to key, and sets *through to the last key that this took care of. */
    enum outcome (*compact)(struct writer *writer, uint64_t key, uint64_t *through);

    /* Describes the child of a link that stands for the given interval. */
    void (*view)(link_t link, struct interval interval, struct node_view *view);
};

/* The first returns the variant that suits this processor. */
const struct shape *hbst_wide_shape(void);
const struct shape *hbst_binary_shape(void);
const struct shape *hbst_bytes_shape(void);

#endif
