/* The updates of the wide shape, as far as they can be made in place. copy.c has the rest. */
#include "wide/in_place.h"
#include "wide/policy.h"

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

static ALWAYS_INLINE int fill_slot_for(struct slots slots, uint64_t state,
                                       const struct update *update)
{
    return fill_slot(slots, state, (struct hbst_entry){update->key, update->value},
                     key_hash(update->key));
}

static ALWAYS_INLINE enum outcome add(struct writer *writer, struct update *update,
                                      struct slots slots, uint64_t state)
{
    const bool fits =
        state_keys(state) + 1 < bucket_capacity(slots.link) && slots_frame(slots, update->key);
    const int slot = LIKELY(fits) ? fill_slot_for(slots, state, update) : NO_SLOT;
    if (UNLIKELY(slot == NO_SLOT))
        return hbst_wide_update_by_copy(writer, update);
    return publish(writer, update, slots.link, state, slot, NO_SLOT, number_class(update->key));
}

static ALWAYS_INLINE enum outcome replace(struct writer *writer, struct update *update,
                                          struct slots slots, uint64_t state, int old_slot)
{
    const int slot = fill_slot_for(slots, state, update);
    if (UNLIKELY(slot == NO_SLOT))
        return hbst_wide_update_by_copy(writer, update);
    return publish(writer, update, slots.link, state, slot, old_slot, number_class(update->key));
}

static ALWAYS_INLINE enum outcome remove_slot(struct writer *writer, struct update *update,
                                              struct ending end, uint64_t state, int slot)
{
    if (UNLIKELY((state & STATE_FROZEN) != 0))
        return hbst_wide_update_by_copy(writer, update);
    const enum outcome outcome =
        publish(writer, update, end.link, state, NO_SLOT, slot, number_class(update->key));
    if (outcome == DONE && removal_may_reshape(writer->tree, update, end, state_keys(state) - 1))
        hbst_wide_after_shrinkage(writer, update);
    return outcome;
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
