/*
 * A bucket: the keys of one hidden interval, in slots. format.h has its layout.
 *
 * The state says which slots are live, and every update in place takes effect at one CAS on it. A
 * writer takes a free slot by a CAS on its hash byte, and owns it until then. A slot is freed only
 * after the version has moved, so whatever is read between two loads of one version belongs
 * together. At its maximum the version stays put, and the bucket only loses entries until it is
 * replaced. So the version bounds a reader's retries, and no state ever comes back.
 *
 * Accesses to the state are sequentially consistent, like those to a link; each load pairs with
 * the CAS that published a slot.
 */
#ifndef HBST_WIDE_BUCKET_H
#define HBST_WIDE_BUCKET_H

#include "core/change.h"
#include "wide/digests.h"
#include "wide/hashes.h"
#include "wide/slot.h"

enum { NO_SLOT = -1 };

_Static_assert((int)BUCKET_SLOTS <= (int)MAX_NODE_ENTRIES, "a view can hold a bucket");

#define STATE_LIVE ((UINT64_C(1) << MAX_SLOTS) - 1)
#define STATE_VERSION_ONE (UINT64_C(1) << TUNED(56, 62))
#define STATE_VERSION (-STATE_VERSION_ONE)

_Static_assert(STATE_LIVE < STATE_FROZEN && STATE_FROZEN < STATE_VERSION_ONE, "the fields fit");

static inline struct block bucket_block(link_t link)
{
    return (struct block){bucket_of(link), bucket_size(link)};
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

/* How many entries have been removed or replaced, up to a maximum. */
static inline size_t state_version(uint64_t state)
{
    return state / STATE_VERSION_ONE;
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

/* The slots, among those live in state, that may have key. */
static ALWAYS_INLINE uint64_t bucket_candidates(link_t link, uint64_t state, uint64_t key)
{
    TEST_STEP();
    return hashes_match(bucket_of(link)->hashes, key_hash(key), state);
}

/* The slot that has key among those live in state, or NO_SLOT. The caller checks the version. */
static ALWAYS_INLINE int bucket_find(struct slots slots, uint64_t state, uint64_t key)
{
    for (uint64_t rest = bucket_candidates(slots.link, state, key); rest != 0; rest &= rest - 1)
        if (LIKELY(slot_key(slots, lowest_bit(rest)) == key))
            return (int)lowest_bit(rest);
    return NO_SLOT;
}

/* What a new bucket should be ready for, beyond the entries that it starts with. */
struct room {
    size_t keys;              /* in all */
    unsigned bits;            /* of the hidden interval around its keys that more will fall in */
    enum remainder remainder; /* that they will need */
};

#define NO_ROOM ((struct room){0})

/* Returns an empty link for no entries. */
link_t hbst_bucket_make(struct change *change, const struct hbst_entry *entries, size_t count,
                        struct room room) IN_VARIANT(hbst_bucket_make);

size_t hbst_bucket_least_size(const struct hbst_entry *entries, size_t count)
    IN_VARIANT(hbst_bucket_least_size);

/* Copies out the live entries in key order, and returns the state that they belong to. */
uint64_t hbst_bucket_read(link_t link, struct hbst_entry *entries) IN_VARIANT(hbst_bucket_read);

/* Has the change claim and retire a bucket, and copies out its entries. Returns how many. */
size_t hbst_bucket_consume(struct change *change, link_t link, struct hbst_entry *entries)
    IN_VARIANT(hbst_bucket_consume);

/* The slots that are not free: at rest, the live ones and the tombstones of a saturated bucket. */
static inline uint64_t bucket_taken(link_t link)
{
    const uint64_t slots = low_bits(bucket_capacity(link));
    return slots & ~hashes_match(bucket_of(link)->hashes, FREE_HASH, slots);
}

#endif
