/*
 * A snapshot: the live tree, overlaid with a record of what each key had before its first change.
 *
 * Before its CAS, every update sees that each open snapshot has a record of its key. The first
 * record stands. A reader reads the nodes, and only then the records, which win.
 */
#ifndef HBST_OVERLAY_SNAPSHOT_H
#define HBST_OVERLAY_SNAPSHOT_H

#include "overlay/any.h"

/* The record of a key that was present. That of an absent one is NULL. */
struct record {
    void *value;
    _Atomic bool is_held;  /* the value is among the snapshot's holds */
    _Atomic uint64_t owed; /* see hold.c */
};

_Static_assert(sizeof(struct record) <= POOL_SMALL_BLOCK, "a record is one small block");

#define SNAPSHOT_CLOSED ((uintptr_t)1)

struct snapshot {
    struct hbst handle; /* what the program has */
    struct hbst *tree;
    _Atomic uintptr_t older; /* the next in the roster, and SNAPSHOT_CLOSED */
    _Atomic bool is_ready;
    _Atomic bool is_complete; /* the tree has been empty since, so a key with no record is absent */
    _Atomic size_t count;     /* of its keys, plus 1, once it is known; relaxed */
    struct errand disposal;
    struct reclaimer *reclaimer; /* whose backlog it is part of once it is closed */
    size_t bytes_at_close;
    struct hbst records; /* by key */
    struct hbst holds;   /* records by value, if the tree releases values */
};

static inline struct snapshot *snapshot_of(const struct hbst *handle)
{
    return (struct snapshot *)(uintptr_t)handle;
}

/* Pairs with the marking in hbst_roster_remove, and the CAS in unlink_closed. */
static inline uintptr_t snapshot_link(const struct snapshot *snapshot)
{
    TEST_STEP();
    return atomic_load(&snapshot->older);
}

/* The first that is open, from this one on; or NULL. */
static inline struct snapshot *first_open(struct snapshot *snapshot)
{
    for (uintptr_t link; snapshot != NULL && ((link = snapshot_link(snapshot)) & SNAPSHOT_CLOSED);)
        snapshot = (struct snapshot *)(link & ~SNAPSHOT_CLOSED);
    return snapshot;
}

static inline struct snapshot *next_open(const struct snapshot *snapshot)
{
    return first_open((struct snapshot *)(snapshot_link(snapshot) & ~SNAPSHOT_CLOSED));
}

#define FOR_EACH_OPEN(snapshot, newest)                                                            \
    for ((snapshot) = first_open(newest); (snapshot) != NULL; (snapshot) = next_open(snapshot))

/* Comes after reading the nodes. Pairs with the store in hbst_snapshots_record_emptiness. */
static inline bool snapshot_is_complete(const struct snapshot *snapshot)
{
    TEST_STEP();
    return atomic_load(&snapshot->is_complete);
}

/* These need a read section. */

void hbst_roster_add(struct snapshot *snapshot);
void hbst_roster_remove(struct snapshot *snapshot);

/* For what was so at an instant after newest was ready. They cover it and all older snapshots. */
enum outcome hbst_snapshots_record(struct writer *writer, struct snapshot *newest,
                                   const struct any_entry *entry);
void hbst_snapshots_record_emptiness(struct snapshot *newest);

static inline size_t snapshot_bytes(const struct snapshot *snapshot)
{
    return hbst_tree_total(&snapshot->records, FIGURE_BYTES) +
           hbst_tree_total(&snapshot->holds, FIGURE_BYTES);
}

/* Of all of a tree's that are open. */
size_t hbst_snapshots_bytes(const struct hbst *tree);

/* The rest need no section. This is for a snapshot that has just left the roster. */
void hbst_snapshot_pass_on_holds(struct snapshot *snapshot);

/* A grace period after that. */
void hbst_snapshot_free_records(struct snapshot *snapshot);

/* Releases a record's value as often as is owed. */
void hbst_record_pay(const struct owner *owner, const struct record *record);

#endif
