/* A tree, and each thread's share of its bookkeeping. */
#ifndef HBST_CORE_TREE_H
#define HBST_CORE_TREE_H

#include "core/shape.h"
#include "core/tally.h"
#include "reclaim/domain.h"

struct finder;
struct snapshot;

/*
 * The notice tells of a tree's one commit in flight: see overlay/commit.h. While there is none, it
 * counts those that are over. So it never comes back to a value, within one read section.
 */
#define NOTICE_BUSY UINT64_C(1)

/* A snapshot is one of these too, with no nodes and a notice that is always busy. */
struct hbst {
    /* Lookups read these, and only a change of root writes them. */
    _Atomic link_t root;
    _Atomic uint64_t root_guard;    /* see root.h */
    _Atomic uint64_t root_retreats; /* see witness.h */
    _Atomic(get_fn *) get;          /* get_in_nodes, until the first commit */
    _Atomic(nearest_fn *) nearest;  /* likewise the shape's; either is right, so it is relaxed */
    const struct shape *shape;
    const struct finder *finder; /* for byte-string keys; otherwise NULL */
    unsigned key_bits;           /* or 0 */
    enum hbst_key_type key_type;

    get_fn *get_in_nodes; /* the shortest way to a lookup in a read section */
    struct domain *domain;
    size_t memory_limit; /* or 0 */
    struct owner *heir;  /* of its retired nodes: its own owner, unless it is part of a snapshot */
    bool is_snapshot;
    struct flavor flavor;
    struct directory writers;
    _Atomic uint32_t writer_count; /* only a hint, so relaxed */

    /* For hbst_destroy_later. */
    struct errand destruction;
    size_t retired_before_destruction;

    _Alignas(CACHE_LINE) _Atomic uint64_t notice;
    _Atomic uintptr_t snapshots; /* the newest: see overlay/roster.c */
    _Atomic size_t open_snapshots;
    _Atomic size_t closed_snapshot_bytes; /* not yet freed; for statistics alone, so relaxed */

    struct owner owner, owner_for_snapshots;
    _Alignas(CACHE_LINE) struct tally common;
    _Atomic int64_t limited_bytes; /* see limit.h */
};

_Static_assert(offsetof(struct hbst, root) % 16 == 0 &&
                   offsetof(struct hbst, root_guard) == offsetof(struct hbst, root) + 8,
               "one CAS covers the root and its guard");

/* Pairs with the CAS in swap_notice, and that in show in overlay/propose.c. */
static ALWAYS_INLINE uint64_t tree_notice(const struct hbst *tree)
{
    TEST_OVERLAY_STEP();
    return atomic_load(&tree->notice);
}

static ALWAYS_INLINE bool notice_is_busy(uint64_t notice)
{
    return UNLIKELY((notice & NOTICE_BUSY) != 0);
}

static ALWAYS_INLINE bool has_had_commit(const struct hbst *tree)
{
    return tree_notice(tree) != 0;
}

/* Whether the nodes alone may not tell what the tree holds. */
static ALWAYS_INLINE bool is_overlaid(const struct hbst *tree)
{
    return notice_is_busy(tree_notice(tree));
}

/* The same for any time since the notice was loaded. */
static ALWAYS_INLINE bool was_overlaid(const struct hbst *tree, uint64_t notice)
{
    return notice_is_busy(notice) || UNLIKELY(tree_notice(tree) != notice);
}

/* Pairs with the CASes in hbst_roster_add and unlink_closed. */
static ALWAYS_INLINE struct snapshot *tree_newest_snapshot(const struct hbst *tree)
{
    TEST_OVERLAY_STEP();
    return (struct snapshot *)atomic_load(&tree->snapshots);
}

/* An empty tree, with no owner and no domain yet. */
void hbst_tree_init(struct hbst *tree, const struct flavor *flavor, enum hbst_key_type key_type,
                    const struct shape *shape);

/* Most calls that name no key refuse a snapshot as they do NULL. */
static inline bool is_live(const struct hbst *tree)
{
    return tree != NULL && !tree->is_snapshot;
}

/* A call that names a key of the wrong kind acts as on a NULL tree. */
static ALWAYS_INLINE bool has_integer_keys(const struct hbst *tree)
{
    return LIKELY(tree != NULL && tree->key_type == HBST_KEYS_U64);
}

static ALWAYS_INLINE bool has_byte_keys(const struct hbst *tree)
{
    return LIKELY(tree != NULL && tree->key_type == HBST_KEYS_BYTES);
}

/*
 * One seat's dealings with one tree. A small tree keeps only a few, or many threads would cost it
 * more than its keys do. The other threads are guests, whose writers last for one call.
 */
struct writer {
    _Alignas(CACHE_LINE) struct hbst *tree;
    struct queue *queue;
    uint64_t last_added; /* to tell where a run of keys is heading */
    uint32_t random;
    uint32_t strict_removals; /* see may_stay_lazy */
    int32_t key_slack;        /* how large its part of the number of keys may grow */
    bool is_guest;
    struct tally tally;
};

struct writer *hbst_tree_add_writer(struct hbst *tree, struct writer *guest);

/* The caller's writer, which may be the guest, filled in; or NULL. */
static ALWAYS_INLINE struct writer *tree_writer(struct hbst *tree, struct writer *guest)
{
    const struct seat *seat = hbst_self.seat;
    struct writer *writer = seat == NULL ? NULL : directory_get(&tree->writers, seat->number);
    return LIKELY(writer != NULL) ? writer : hbst_tree_add_writer(tree, guest);
}

/* Why tree_writer returned NULL. */
static inline int writer_error(const struct hbst *tree)
{
    return tree->is_snapshot ? -EROFS : -ENOMEM;
}

/* The next of a cheap series, whose top bits are the best. */
static inline uint32_t writer_draw(struct writer *writer)
{
    return writer->random = writer->random * 1664525 + 1013904223;
}

enum { TOMBSTONE_SLACK = TUNED(8, 1), BYTE_SLACK = TUNED(32 << 10, 64) };

void hbst_writer_settle(struct writer *writer, enum figure figure, int64_t part);

static ALWAYS_INLINE void writer_count(struct writer *writer, enum figure figure, int64_t amount)
{
    const int64_t slack = figure == FIGURE_KEYS         ? writer->key_slack
                          : figure == FIGURE_TOMBSTONES ? TOMBSTONE_SLACK
                                                        : BYTE_SLACK;
    const int64_t part =
        amount + atomic_load_explicit(&writer->tally.figures[figure], memory_order_relaxed);
    if (UNLIKELY(writer->is_guest || (figure <= FIGURE_BYTES && (part > slack || part < -slack))))
        hbst_writer_settle(writer, figure, part);
    else
        tally_set(&writer->tally, figure, part);
}

/* The sum of a figure. Beside updates it may be off, but is never negative. */
size_t hbst_tree_total(const struct hbst *tree, enum figure figure);

/* Hands what the writer has staged to its reclaimer. */
void hbst_writer_publish(struct writer *writer);

/* For hbst_compact: whether a copy of the node, elsewhere, would help to give memory back. */
static inline bool node_should_move(const struct hbst *tree, struct block node)
{
    return pool_should_move(&tree->owner.allocator, node);
}

/* Runs a scan, in a read section, until entries is full. Returns how many it holds. */
static inline size_t scan_nodes(const struct hbst *tree, struct scan *scan,
                                struct hbst_entry *entries, size_t capacity)
{
    scan->out = entries;
    scan->room = capacity;
    if (scan_is_open(scan))
        tree->shape->scan(tree, scan);
    return capacity - scan->room;
}

static inline bool tree_admits(const struct hbst *tree, uint64_t key)
{
    return tree->key_bits == 0 || key <= low_bits(tree->key_bits);
}

#endif
