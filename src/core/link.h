/*
 * A link: an atomic child pointer, with tags that describe the child.
 *
 *    63           16     15      14     8    7      6      5     0
 *   |    address    | tombstone | tag b | fan | frozen | tag a |
 *
 * Each kind of node gives the two tags its own meaning. The frozen and tombstone bits are about the
 * link's holder, and stay behind when the link is copied.
 *
 * All accesses are sequentially consistent. Each load pairs with the CAS that published the child,
 * and their single order is the one in which calls take effect. On x86-64 and AArch64 this costs
 * no more than acquire and release.
 */
#ifndef HBST_CORE_LINK_H
#define HBST_CORE_LINK_H

#include "platform/compiler.h"
#include "platform/public.h"
#include "platform/testing.h"

#include <stdatomic.h>
#include <stdbool.h>

typedef uint64_t link_t;

#define LINK_EMPTY UINT64_C(0)
#define LINK_FROZEN (UINT64_C(1) << 6)
#define LINK_FAN (UINT64_C(1) << 7)
#define LINK_TOMBSTONE (UINT64_C(1) << 15)
#define LINK_HOLDER_BITS (LINK_FROZEN | LINK_TOMBSTONE)

/* The frozen bit of a bucket's state. */
#define STATE_FROZEN (UINT64_C(1) << 48)

static inline link_t link_make(const void *node, unsigned tag_a, unsigned tag_b)
{
    ASSERT((uintptr_t)node >> 48 == 0 && tag_a < 64 && tag_b < 128);
    return (uint64_t)(uintptr_t)node << 16 | tag_b << 8 | tag_a;
}

static inline void *link_node(link_t link)
{
    return (void *)(uintptr_t)(link >> 16);
}

static inline unsigned link_tag_a(link_t link)
{
    return link & 63;
}

static inline unsigned link_tag_b(link_t link)
{
    return (link >> 8) & 127;
}

static inline bool link_is_empty(link_t link)
{
    return link_node(link) == NULL;
}

static inline bool link_is_frozen(link_t link)
{
    return (link & LINK_FROZEN) != 0;
}

static inline bool link_is_fan(link_t link)
{
    return (link & LINK_FAN) != 0;
}

/* The link as a new holder would store it. */
static inline link_t link_child(link_t link)
{
    return link & ~LINK_HOLDER_BITS;
}

/* For a node that is not yet published. */
static inline void link_init(_Atomic link_t *at, link_t link)
{
    atomic_store_explicit(at, link, memory_order_relaxed);
}

static inline link_t link_load(const _Atomic link_t *at)
{
    TEST_STEP();
    return atomic_load(at);
}

static ALWAYS_INLINE bool links_are_empty(const _Atomic link_t *links, size_t count)
{
    link_t any = LINK_EMPTY;
    for (size_t i = 0; i < count; i++)
        any |= link_load(&links[i]);
    return link_is_empty(any);
}

/* Fails on a frozen link, whatever the caller expects. */
static inline bool link_swap(_Atomic link_t *at, link_t expected, link_t desired)
{
    TEST_STEP();
    expected &= ~LINK_FROZEN;
    return atomic_compare_exchange_strong(at, &expected, desired);
}

/* Makes sure that a link, or a bucket's state, never changes again. */
static inline void word_freeze(_Atomic uint64_t *word, uint64_t frozen_bit)
{
    /* Pairs with each CAS on the word: that is either seen by our next load, or fails. */
    TEST_STEP();
    atomic_fetch_or(word, frozen_bit);
}

/* A node for each bit of a key, one more for the last, and the empty link below it. */
enum { MAX_PATH_LINKS = 66 };

/* The same for byte strings, where each byte also has a bit to say that it is there. */
enum { MAX_BYTES_DEPTH = 9 * HBST_MAX_KEY_SIZE + 2 };

/* The links that a descent followed, from the root's on, each as it was when it was read. */
struct path {
    size_t last;
    struct hop {
        _Atomic link_t *at;
        link_t link;
    } hops[MAX_PATH_LINKS];
};

static inline link_t path_follow(struct path *path, size_t level, _Atomic link_t *at)
{
    ASSERT(level < MAX_PATH_LINKS);
    path->last = level;
    path->hops[level] = (struct hop){at, link_load(at)};
    return path->hops[level].link;
}

/* A hidden interval: the 2^bits keys from low on, where low is a multiple of that number. */
struct interval {
    uint64_t low;
    unsigned bits;
};

static inline struct interval interval_around(uint64_t key, unsigned bits)
{
    return (struct interval){key & ~low_bits(bits), bits};
}

static inline uint64_t interval_high(struct interval interval)
{
    return interval.low | low_bits(interval.bits);
}

static inline bool interval_holds(struct interval interval, uint64_t key)
{
    return (key & ~low_bits(interval.bits)) == interval.low;
}

#endif
