/*
 * Reading and filling one slot of a bucket.
 *
 * Each load here pairs with a store in slot_fill, so a reader of a slot that was filled again then
 * sees that the version has moved. Callers pass the bucket's remainder, as a constant where speed
 * counts.
 */
#ifndef HBST_WIDE_SLOT_H
#define HBST_WIDE_SLOT_H

#include "platform/public.h"
#include "wide/format.h"

/* Calls function(..., remainder) with a constant, so that each kind gets code of its own. */
#define BY_REMAINDER(link, function, ...)                                                          \
    (bucket_remainder(link) == REMAINDER_SHARED  ? function(__VA_ARGS__, REMAINDER_SHARED)         \
     : bucket_remainder(link) == REMAINDER_SHORT ? function(__VA_ARGS__, REMAINDER_SHORT)          \
                                                 : function(__VA_ARGS__, REMAINDER_LONG))

/* What it takes to find any slot of a bucket, and to put its key together. */
struct slots {
    enum remainder remainder;
    link_t link;
    uint64_t base;
    _Atomic uint16_t *digests;
    char *first;
};

static ALWAYS_INLINE struct slots bucket_slots(link_t link, enum remainder remainder)
{
    return (struct slots){remainder, link, bucket_of(link)->base, bucket_digests(link),
                          (char *)link_node(link) + bucket_format(link)->first_slot};
}

/* Whether key fits the bucket's frame. */
static ALWAYS_INLINE bool slots_frame(struct slots slots, uint64_t key)
{
    const unsigned shift = bucket_shift(slots.link);
    const uint64_t differing = key ^ slots.base;
    return differing >> shift <= MAX_DIGEST &&
           (slots.remainder != REMAINDER_SHARED || (differing & (bit_at(shift) - 1)) == 0);
}

static ALWAYS_INLINE char *slot_start(struct slots slots, size_t slot)
{
    return slots.first + slot * SLOT_SIZE(slots.remainder);
}

/* A slot of 12 bytes may start halfway through a word. Its value then comes last, to be aligned. */
static ALWAYS_INLINE ptrdiff_t slot_skew(struct slots slots, size_t slot)
{
    return slots.remainder == REMAINDER_SHORT ? (intptr_t)slot_start(slots, slot) & 4 : 0;
}

static ALWAYS_INLINE _Atomic(void *) *value_at(struct slots slots, size_t slot)
{
    return (void *)(slot_start(slots, slot) + slot_skew(slots, slot));
}

static ALWAYS_INLINE void *remainder_at(struct slots slots, size_t slot)
{
    return slot_start(slots, slot) + sizeof(void *) - 2 * slot_skew(slots, slot);
}

static ALWAYS_INLINE void *slot_value(struct slots slots, size_t slot)
{
    TEST_STEP();
    return atomic_load_explicit(value_at(slots, slot), memory_order_acquire);
}

static ALWAYS_INLINE uint64_t slot_digest(struct slots slots, size_t slot)
{
    return atomic_load_explicit(&slots.digests[slot], memory_order_acquire);
}

static ALWAYS_INLINE uint64_t slot_key(struct slots slots, size_t slot)
{
    TEST_STEP();
    if (slots.remainder == REMAINDER_LONG)
        return atomic_load_explicit((_Atomic uint64_t *)remainder_at(slots, slot),
                                    memory_order_acquire);
    if (slots.remainder == REMAINDER_SHARED)
        return slots.base | slot_digest(slots, slot) << bucket_shift(slots.link);
    return slots.base | atomic_load_explicit((_Atomic uint32_t *)remainder_at(slots, slot),
                                             memory_order_acquire);
}

static ALWAYS_INLINE struct hbst_entry slot_entry(struct slots slots, size_t slot)
{
    const uint64_t key = slot_key(slots, slot);
    return (struct hbst_entry){key, slot_value(slots, slot)};
}

/* All but the hash byte. The order is release, or relaxed in a bucket that is not yet published. */
static ALWAYS_INLINE void slot_fill(struct slots slots, size_t slot, struct hbst_entry entry,
                                    memory_order order)
{
    atomic_store_explicit(&slots.digests[slot],
                          (entry.key >> bucket_shift(slots.link)) & MAX_DIGEST, order);
    if (slots.remainder == REMAINDER_SHORT)
        atomic_store_explicit((_Atomic uint32_t *)remainder_at(slots, slot),
                              (uint32_t)(entry.key & low_bits(SHORT_KEY_BITS)), order);
    if (slots.remainder == REMAINDER_LONG)
        atomic_store_explicit((_Atomic uint64_t *)remainder_at(slots, slot), entry.key, order);
    atomic_store_explicit(value_at(slots, slot), entry.value, order);
}

#endif
