/* A tree, and each thread's share of its bookkeeping. */
#ifndef HBST_CORE_TREE_H
#define HBST_CORE_TREE_H

#include "core/shape.h"
#include "memory/domain.h"
#include "memory/thread.h"

struct hbst {
    /* Lookups read this line, and only a change of root writes it. */
    _Atomic link_t root;
    _Atomic uint64_t root_retreats; /* see witness.h */
    get_fn *get;                    /* the shortest way to a lookup in a read section */
    const struct shape *shape;
    struct domain *domain;
    size_t memory_limit; /* or 0 */
    unsigned key_bits;   /* or 0 */

    struct flavor flavor;
    struct owner owner;
    struct directory writers;

    /* Kept only under a memory limit, which needs one exact sum. It orders nothing. */
    _Alignas(CACHE_LINE) _Atomic int64_t limited_bytes;
};

/* One seat's dealings with one tree. Only the sums of the counters mean anything. */
struct writer {
    struct hbst *tree;
    struct lane *lane;
    struct counter keys;
    struct counter tombstones;           /* of the binary shape */
    _Atomic uint64_t announced_removals; /* see removal_announce */
    uint64_t last_added;                 /* to tell where a run of keys is heading */
    uint32_t random;
    uint32_t strict_removals; /* see may_stay_lazy */
    struct account account;
};

struct totals {
    size_t writers, keys, tombstones, retired_items, pending_bytes;
    uint64_t announced_removals;
};

/* Sums the writers' counters. Beside updates a sum may be off, but is never negative. */
struct totals hbst_tree_totals(const struct hbst *tree);

struct writer *hbst_tree_add_writer(struct hbst *tree);

/* The calling thread's record. Returns NULL if memory is short. */
static inline struct writer *tree_writer(struct hbst *tree)
{
    const struct seat *seat = hbst_self.seat;
    struct writer *writer = seat == NULL ? NULL : directory_get(&tree->writers, seat->number);
    return LIKELY(writer != NULL) ? writer : hbst_tree_add_writer(tree);
}

/* After a read section in which the writer may have retired something. */
static inline void writer_yield_to_reclaimer(struct writer *writer)
{
    if (UNLIKELY(writer->lane->is_backed_up))
        hbst_lane_attend(writer->lane);
}

static inline bool tree_admits(const struct hbst *tree, uint64_t key)
{
    return tree->key_bits == 0 || key <= low_bits(tree->key_bits);
}

#endif
