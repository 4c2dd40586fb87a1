/* A tree, and each thread's share of its bookkeeping. */
#ifndef HBST_CORE_TREE_H
#define HBST_CORE_TREE_H

#include "core/shape.h"
#include "core/tally.h"
#include "reclaim/domain.h"

struct finder;

struct hbst {
    /* Lookups read these, and only a change of root writes them. */
    _Atomic link_t root;
    _Atomic uint64_t root_retreats; /* see witness.h */
    get_fn *get;                    /* the shortest way to a lookup in a read section */
    const struct shape *shape;
    const struct finder *finder; /* for byte-string keys; otherwise NULL */
    struct domain *domain;
    size_t memory_limit; /* or 0 */
    unsigned key_bits;   /* or 0 */
    enum hbst_key_type key_type;

    struct flavor flavor;
    struct directory writers;
    _Atomic uint32_t writer_count; /* only a hint, so relaxed */

    /* For hbst_destroy_later. */
    struct errand destruction;
    size_t retired_before_destruction;

    struct owner owner;
    _Alignas(CACHE_LINE) struct tally common;
    /* Kept only under a memory limit, which needs one exact sum. It orders nothing. */
    _Atomic int64_t limited_bytes;
};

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

/* The caller's writer, which may be the guest, filled in. Returns NULL if memory is short. */
static ALWAYS_INLINE struct writer *tree_writer(struct hbst *tree, struct writer *guest)
{
    const struct seat *seat = hbst_self.seat;
    struct writer *writer = seat == NULL ? NULL : directory_get(&tree->writers, seat->number);
    return LIKELY(writer != NULL) ? writer : hbst_tree_add_writer(tree, guest);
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

/* Beside updates it may be off, but is never negative. */
size_t hbst_tree_total(const struct hbst *tree, enum figure figure);

/* Hands what the writer has staged to its reclaimer. */
void hbst_writer_publish(struct writer *writer);

/* For hbst_compact: whether a copy of the node, elsewhere, would help to give memory back. */
static inline bool node_should_move(const struct hbst *tree, struct block node)
{
    return pool_should_move(&tree->owner.allocator, node);
}

/* Near its limit a tree gives up every line that it can, so that each eviction makes room. */
static inline bool is_short_of_memory(const struct hbst *tree)
{
    return tree->memory_limit != 0 &&
           (size_t)atomic_load_explicit(&tree->limited_bytes, memory_order_relaxed) >
               tree->memory_limit / 2;
}

static inline bool tree_admits(const struct hbst *tree, uint64_t key)
{
    return tree->key_bits == 0 || key <= low_bits(tree->key_bits);
}

#endif
