/*
 * A bucket: the keys of one hidden interval, in slots, in no order.
 *
 *   | state | taken | a hash byte for each slot | padding | slots ... |
 *
 * The state says which slots are live, and every update in place takes effect at one CAS on it. A
 * writer owns a slot from taking it until that CAS. A slot is freed only after the version has
 * moved, so whatever is read between two loads of one version belongs together. At its maximum the
 * version stays put, and slots stay taken until the bucket is replaced: so it never wraps, and
 * bounds a reader's retries.
 *
 * The link to a bucket carries its capacity and the offset of its slots. Accesses to the state are
 * sequentially consistent, like those to a link; each load pairs with the CAS that published a
 * slot.
 */
#ifndef HBST_WIDE_BUCKET_H
#define HBST_WIDE_BUCKET_H

#include "core/change.h"
#include "wide/match.h"

enum {
    BUCKET_SLOTS = TUNED(SIMD_LANES, 4),
    /* One slot is always spare, or each replace in a full bucket would have to copy it. */
    BUCKET_KEYS = BUCKET_SLOTS - 1,
    NO_SLOT = -1,
};

_Static_assert((int)BUCKET_SLOTS <= (int)MAX_NODE_ENTRIES, "a view can hold a bucket");

#define STATE_LIVE ((UINT64_C(1) << SIMD_LANES) - 1)
#define STATE_FROZEN (UINT64_C(1) << SIMD_LANES)
#define STATE_VERSION_ONE (UINT64_C(1) << TUNED(56, 62))
#define STATE_VERSION (-STATE_VERSION_ONE)

struct slot {
    _Atomic uint64_t key;
    _Atomic(void *) value;
};

struct bucket {
    _Atomic uint64_t state;
    _Atomic uint64_t taken;
    _Atomic uint8_t hashes[];
};

_Static_assert(sizeof(struct bucket) + SIMD_LANES == CACHE_LINE, "a search reads one line");

static inline struct bucket *bucket_of(link_t link)
{
    return link_node(link);
}

static inline unsigned bucket_capacity(link_t link)
{
    return link_tag_a(link);
}

static inline struct slot *bucket_slots(link_t link)
{
    return (struct slot *)(void *)((char *)link_node(link) + link_tag_b(link));
}

/* The capacity of the fewest cache lines that hold this many keys and the spare slot. */
static inline unsigned capacity_for(size_t keys)
{
    const size_t per_slot = sizeof(struct slot) + 1;
    const size_t size = round_up(sizeof(struct bucket) + (keys + 1) * per_slot, CACHE_LINE);
    return (unsigned)MIN((size - sizeof(struct bucket)) / per_slot, BUCKET_SLOTS);
}

static inline struct block bucket_block(link_t link)
{
    const size_t used = link_tag_b(link) + bucket_capacity(link) * sizeof(struct slot);
    return (struct block){bucket_of(link), round_up(used, CACHE_LINE)};
}

/* Fibonacci hashing: keys in a run, or at an even stride, seldom collide. */
static inline uint8_t key_hash(uint64_t key)
{
    return (uint8_t)(key * UINT64_C(0x9e3779b97f4a7c15) >> TUNED(56, 63));
}

static inline uint64_t bucket_state(link_t link)
{
    TEST_STEP();
    return atomic_load(&bucket_of(link)->state);
}

static inline unsigned state_keys(uint64_t state)
{
    return bit_count(state & STATE_LIVE);
}

static inline bool state_is_saturated(uint64_t state)
{
    return (state & STATE_VERSION) == STATE_VERSION;
}

/* Whether what was read from the slots since state was loaded is what they held then. */
static inline bool bucket_kept_version(link_t link, uint64_t state)
{
    return (bucket_state(link) ^ state) < STATE_VERSION_ONE;
}

/* These pair with slot_fill: who reads a slot's next tenant then sees that the version moved. */
static inline uint64_t slot_key(const struct slot *slot)
{
    TEST_STEP();
    return atomic_load_explicit(&slot->key, memory_order_acquire);
}

static inline void *slot_value(const struct slot *slot)
{
    TEST_STEP();
    return atomic_load_explicit(&slot->value, memory_order_acquire);
}

static inline void slot_fill(link_t link, unsigned index, uint64_t key, void *value)
{
    /* These pair with slot_key, slot_value and the match of the hash bytes. */
    struct slot *slot = &bucket_slots(link)[index];
    TEST_STEP();
    atomic_store_explicit(&bucket_of(link)->hashes[index], key_hash(key), memory_order_release);
    TEST_STEP();
    atomic_store_explicit(&slot->key, key, memory_order_release);
    TEST_STEP();
    atomic_store_explicit(&slot->value, value, memory_order_release);
}

static ALWAYS_INLINE uint64_t bucket_candidates(link_t link, uint64_t state, uint64_t key,
                                                match_fn *match)
{
    TEST_STEP();
    return match(bucket_of(link)->hashes, key_hash(key), state & STATE_LIVE);
}

/* The slot that has key among those live in state, or NO_SLOT. The caller checks the version. */
static ALWAYS_INLINE int bucket_find(link_t link, uint64_t state, uint64_t key, match_fn *match)
{
    for (uint64_t rest = bucket_candidates(link, state, key, match); rest != 0; rest &= rest - 1)
        if (LIKELY(slot_key(&bucket_slots(link)[lowest_bit(rest)]) == key))
            return (int)lowest_bit(rest);
    return NO_SLOT;
}

/* Makes a bucket of at least capacity_for(count), or an empty link for no entries. */
link_t hbst_bucket_make(struct change *change, const struct hbst_entry *entries, size_t count,
                        unsigned capacity);

/* Copies out the live entries, and returns the state that they belong to. */
uint64_t hbst_bucket_read(link_t link, struct hbst_entry *entries);

/* Has the change claim and retire a bucket, and copies out its entries. Returns how many. */
size_t hbst_bucket_consume(struct change *change, link_t link, struct hbst_entry *entries);

/* At rest, the live slots and the tombstones of a saturated bucket. */
static inline uint64_t bucket_taken(link_t link)
{
    return atomic_load_explicit(&bucket_of(link)->taken, memory_order_relaxed);
}

#endif
