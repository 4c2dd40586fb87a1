/* The updates of the wide shape that are made in place, by one CAS on a bucket's state. */
#include "wide/policy.h"

static ALWAYS_INLINE int take_slot(link_t link)
{
    _Atomic uint64_t *taken = &bucket_of(link)->taken;
    TEST_STEP();
    uint64_t seen = atomic_load_explicit(taken, memory_order_relaxed);
    for (;;) {
        const unsigned slot = lowest_bit(~seen);
        if (slot >= bucket_capacity(link))
            return NO_SLOT;
        /* Pairs with free_slot, so that the version has moved before the slot is filled again. */
        TEST_STEP();
        if (atomic_compare_exchange_strong_explicit(taken, &seen, seen | bit_at(slot),
                                                    memory_order_acquire, memory_order_relaxed))
            return (int)slot;
    }
}

static ALWAYS_INLINE void free_slot(link_t link, int slot)
{
    /* Pairs with take_slot. */
    TEST_STEP();
    atomic_fetch_and_explicit(&bucket_of(link)->taken, ~bit_at((unsigned)slot),
                              memory_order_release);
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
    const struct slot *last = &bucket_slots(link)[bucket_capacity(link) - 1];
    prefetch_block((uintptr_t)last - 2 * CACHE_LINE, 3 * CACHE_LINE);
}

static ALWAYS_INLINE enum outcome update_bucket(struct writer *writer, const struct path *path,
                                                struct update *update, match_fn *match)
{
    const link_t link = path->steps[path->last].link;
    prefetch_bucket(link, update);

    const uint64_t state = bucket_state(link);
    const int old_slot = bucket_find(link, state, update->key, match);
    const enum action action =
        old_slot == NO_SLOT ? update_absent(update)
                            : update_present(update, slot_value(&bucket_slots(link)[old_slot]));
    if (action == ACTION_NONE)
        return bucket_kept_version(link, state) ? DONE : RETRY;

    const unsigned keys = state_keys(state);
    if ((state & STATE_FROZEN) != 0 || (action == ACTION_ADD && keys + 1 == bucket_capacity(link)))
        return hbst_wide_update_by_copy(writer, path, update);

    int new_slot = NO_SLOT;
    if (action != ACTION_REMOVE) {
        new_slot = take_slot(link);
        if (new_slot == NO_SLOT)
            return hbst_wide_update_by_copy(writer, path, update);
        slot_fill(link, (unsigned)new_slot, update->key, update->value);
    }
    if (action == ACTION_ADD)
        return publish(link, state, new_slot, NO_SLOT) ? DONE : RETRY;

    if (!release_reserve(writer, update->old)) {
        if (new_slot != NO_SLOT)
            free_slot(link, new_slot);
        return NO_MEMORY;
    }
    const bool won = publish(link, state, new_slot, old_slot);
    release_settle(writer, won);
    if (won && action == ACTION_REMOVE && removal_may_reshape(path, keys - 1))
        hbst_wide_after_shrinkage(writer, update->key);
    return won ? DONE : RETRY;
}

static ALWAYS_INLINE enum outcome update_tree(struct writer *writer, struct update *update,
                                              match_fn *match)
{
    struct path path;
    fans_descend(writer->tree, update->key, &path);
    const link_t end = path_check_prefixes(&path, update->key);
    if (LIKELY(!link_is_empty(end) && !link_is_fan(end)))
        return update_bucket(writer, &path, update, match);
    return update_absent(update) == ACTION_NONE ? DONE
                                                : hbst_wide_update_by_copy(writer, &path, update);
}

enum outcome hbst_wide_update_baseline(struct writer *writer, struct update *update)
{
    return update_tree(writer, update, match_baseline);
}

#if HAVE_X86_VARIANTS
WITH_AVX2 enum outcome hbst_wide_update_avx2(struct writer *writer, struct update *update)
{
    return update_tree(writer, update, match_avx2);
}
#endif
