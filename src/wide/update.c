/* The updates of the wide shape that are made in place, by one CAS on a bucket's state. */
#include "wide/policy.h"

static ALWAYS_INLINE int take_slot(link_t link, uint64_t state, uint64_t key)
{
    for (uint64_t rest = ~state; lowest_bit(rest) < bucket_capacity(link); rest &= rest - 1) {
        uint8_t expected = FREE_HASH;
        /*
         * Pairs with free_slot, so that the version has moved before the slot is filled again; and
         * with hashes_match, so that a reader who sees this hash sees that too.
         */
        TEST_STEP();
        if (atomic_compare_exchange_strong_explicit(&bucket_of(link)->hashes[lowest_bit(rest)],
                                                    &expected, key_hash(key), memory_order_acq_rel,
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

/* Makes one slot live and tombstones another, where either may be NO_SLOT. */
static ALWAYS_INLINE bool publish(link_t link, uint64_t state, int new_slot, int old_slot)
{
    const bool frees = old_slot != NO_SLOT && !state_is_saturated(state);
    uint64_t desired = frees ? state + STATE_VERSION_ONE : state;
    if (new_slot != NO_SLOT)
        desired |= bit_at((unsigned)new_slot);
    if (old_slot != NO_SLOT)
        desired &= ~bit_at((unsigned)old_slot);

    /* The update takes effect here. Pairs with bucket_state and word_freeze. */
    TEST_STEP();
    const bool won = atomic_compare_exchange_strong(&bucket_of(link)->state, &state, desired);
    if (won && frees)
        free_slot(link, old_slot);
    else if (!won && new_slot != NO_SLOT)
        free_slot(link, new_slot);
    return won;
}

/* Each CAS waits for the misses before it, so start them all together. */
static ALWAYS_INLINE void prefetch_bucket(link_t link, const struct update *update)
{
    if (update->if_present != ACTION_NONE) {
        prefetch_node(link);
        return;
    }
    /* An insert needs only a free slot, and as a rule those are the last few. */
    const uintptr_t bucket = (uintptr_t)bucket_of(link);
    prefetch_block(bucket + CACHE_LINE, 2 * CACHE_LINE);
    prefetch_block(bucket + bucket_size(link) - 2 * CACHE_LINE, 2 * CACHE_LINE);
}

/* A slot with the update's entry in it, or NO_SLOT if the bucket must be copied. */
static ALWAYS_INLINE int fill_slot(struct slots slots, uint64_t state, const struct update *update)
{
    if (UNLIKELY((state & STATE_FROZEN) != 0 || state_is_saturated(state)))
        return NO_SLOT;
    const struct hbst_entry entry = {update->key, update->value};
    const int slot = take_slot(slots.link, state, entry.key);
    if (LIKELY(slot != NO_SLOT)) {
        TEST_STEP();
        slot_fill(slots, (size_t)slot, entry, memory_order_release);
    }
    return slot;
}

static ALWAYS_INLINE enum outcome add(struct writer *writer, struct update *update,
                                      struct slots slots, uint64_t state)
{
    const bool fits =
        state_keys(state) + 1 < bucket_capacity(slots.link) && slots_frame(slots, update->key);
    const int slot = LIKELY(fits) ? fill_slot(slots, state, update) : NO_SLOT;
    if (UNLIKELY(slot == NO_SLOT))
        return hbst_wide_update_by_copy(writer, update);
    return publish(slots.link, state, slot, NO_SLOT) ? DONE : RETRY;
}

static ALWAYS_INLINE enum outcome replace(struct writer *writer, struct update *update,
                                          struct slots slots, uint64_t state, int old_slot)
{
    const int slot = fill_slot(slots, state, update);
    if (UNLIKELY(slot == NO_SLOT))
        return hbst_wide_update_by_copy(writer, update);
    if (UNLIKELY(!release_reserve(writer, update->old))) {
        free_slot(slots.link, slot);
        return NO_MEMORY;
    }
    const bool won = publish(slots.link, state, slot, old_slot);
    release_settle(writer, won);
    return won ? DONE : RETRY;
}

static ALWAYS_INLINE enum outcome remove_slot(struct writer *writer, struct update *update,
                                              struct ending end, uint64_t state, int slot)
{
    if (UNLIKELY((state & STATE_FROZEN) != 0))
        return hbst_wide_update_by_copy(writer, update);
    if (UNLIKELY(!release_reserve(writer, update->old)))
        return NO_MEMORY;
    removal_announce(writer);
    const bool won = publish(end.link, state, NO_SLOT, slot);
    release_settle(writer, won);
    if (won && removal_may_reshape(writer->tree, update, end, state_keys(state) - 1))
        hbst_wide_after_shrinkage(writer, update);
    return won ? DONE : RETRY;
}

static ALWAYS_INLINE enum outcome update_bucket(struct writer *writer, struct update *update,
                                                struct ending end, enum remainder remainder)
{
    const struct slots slots = bucket_slots(end.link, remainder);
    const uint64_t state = bucket_state(end.link);
    const int slot = bucket_find(slots, state, update->key);
    if (slot == NO_SLOT) {
        if (update_absent(update) == ACTION_ADD)
            return add(writer, update, slots, state);
    } else {
        const enum action action = update_present(update, slot_value(slots, (size_t)slot));
        if (action == ACTION_REPLACE)
            return replace(writer, update, slots, state, slot);
        if (action == ACTION_REMOVE)
            return remove_slot(writer, update, end, state, slot);
    }
    return bucket_kept_version(end.link, state) ? DONE : RETRY;
}

enum outcome hbst_wide_update(struct writer *writer, struct update *update)
{
    const struct ending end = fans_cross(writer->tree, update->key);
    if (UNLIKELY(link_is_empty(end.link) || !ending_holds(end, update->key)))
        return hbst_wide_update_by_copy(writer, update);
    prefetch_bucket(end.link, update);
    return BY_REMAINDER(end.link, update_bucket, writer, update, end);
}

enum outcome hbst_wide_pop(struct writer *writer, const struct range *range, struct update *update)
{
    struct spot first;
    if (!hbst_wide_seek(writer->tree, range, &first))
        return pop_finds_nothing(update);
    update->key = first.entry.key;
    if (UNLIKELY(link_is_empty(first.bucket)))
        return pop_outcome(hbst_wide_update(writer, update), update);
    update_present(update, first.entry.value);
    const struct ending end = {.link = first.bucket};
    return pop_outcome(remove_slot(writer, update, end, first.state, (int)first.slot), update);
}
