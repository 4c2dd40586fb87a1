/* The updates of a bucket that are made in place, by one CAS on its state. */
#ifndef HBST_WIDE_IN_PLACE_H
#define HBST_WIDE_IN_PLACE_H

#include "wide/bucket.h"

static ALWAYS_INLINE int take_slot(link_t link, uint64_t state, uint8_t hash)
{
    for (uint64_t rest = ~state; lowest_bit(rest) < bucket_capacity(link); rest &= rest - 1) {
        uint8_t expected = FREE_HASH;
        /*
         * Pairs with free_slot, so that the version has moved before the slot is filled again; and
         * with hashes_match, so that a reader who sees this hash sees that too.
         */
        TEST_STEP();
        if (atomic_compare_exchange_strong_explicit(&bucket_of(link)->hashes[lowest_bit(rest)],
                                                    &expected, hash, memory_order_acq_rel,
                                                    memory_order_relaxed))
            return (int)lowest_bit(rest);
    }
    return NO_SLOT;
}

static ALWAYS_INLINE void free_slot(link_t link, int slot)
{
    /* Pairs with take_slot and hashes_match. */
    TEST_STEP();
    atomic_store_explicit(&bucket_of(link)->hashes[slot], FREE_HASH, memory_order_release);
}

/* Makes one slot live and tombstones another, where either may be NO_SLOT. State is not frozen. */
static ALWAYS_INLINE enum outcome publish(struct writer *writer, struct update *update, link_t link,
                                          uint64_t state, int new_slot, int old_slot,
                                          unsigned key_class)
{
    ASSERT((state & STATE_FROZEN) == 0);
    ASSERT(new_slot == NO_SLOT || ((state >> new_slot & 1) == 0 && !state_is_saturated(state)));
    ASSERT(old_slot == NO_SLOT || (state >> old_slot & 1) != 0);
    const bool frees = old_slot != NO_SLOT && !state_is_saturated(state);
    uint64_t desired = frees ? state + STATE_VERSION_ONE : state;
    if (new_slot != NO_SLOT)
        desired |= bit_at((unsigned)new_slot);
    if (old_slot != NO_SLOT)
        desired &= ~bit_at((unsigned)old_slot);

    const struct target target = {&bucket_of(link)->state, state, WORD_STATE, key_class};
    const enum outcome begun = old_slot == NO_SLOT || LIKELY(effect_reserve(writer, update))
                                   ? effect_begin(writer, update, target)
                                   : NO_MEMORY;
    /* The update takes effect here. Pairs with bucket_state and word_freeze. */
    TEST_STEP();
    const bool won = begun == DONE && atomic_compare_exchange_strong(target.word, &state, desired);
    if (won && frees)
        free_slot(link, old_slot);
    else if (!won && new_slot != NO_SLOT)
        free_slot(link, new_slot);
    effect_end(writer, update, won);
    return effect_outcome(begun, won);
}

/* A slot with the entry in it, or NO_SLOT if the bucket must be copied. */
static ALWAYS_INLINE int fill_slot(struct slots slots, uint64_t state, struct hbst_entry entry,
                                   uint8_t hash)
{
    if (UNLIKELY((state & STATE_FROZEN) != 0 || state_is_saturated(state)))
        return NO_SLOT;
    const int slot = take_slot(slots.link, state, hash);
    if (LIKELY(slot != NO_SLOT)) {
        TEST_STEP();
        slot_fill(slots, (size_t)slot, entry, memory_order_release);
    }
    return slot;
}

#endif
