/* The updates of byte strings, as far as they can be made in place. copy.c has the rest. */
#include "bytes/bytes.h"
#include "bytes/compare.h"
#include "bytes/graft.h"
#include "wide/in_place.h"

/* For a key that is not among those live in the state of its bucket. */
static enum outcome add(struct writer *writer, const struct trail *trail, struct update *update,
                        uint64_t state, uint8_t hash)
{
    const link_t bucket = trail->hops[trail->last].link;
    const struct text text = text_of(bucket);
    /* Under a limit, a copy that replaces or removes a key must not outgrow the bucket. */
    const int index =
        state_keys(state) + 1 < bucket_capacity(bucket)
            ? hbst_text_admit(&text, &update->subject->key, writer->tree->memory_limit == 0)
            : NO_INDEX;
    const struct hbst_entry entry = {(uint64_t)index, update->value};
    const int slot =
        index == NO_INDEX ? NO_SLOT : fill_slot(text_slots(bucket), state, entry, hash);
    if (slot == NO_SLOT)
        return hbst_bytes_update_by_copy(writer, trail, update);
    return publish(writer, update, bucket, state, slot, NO_SLOT,
                   bytes_class(&update->subject->key));
}

static enum outcome remove_slot(struct writer *writer, struct update *update, link_t bucket,
                                uint64_t state, int slot)
{
    const enum outcome outcome =
        publish(writer, update, bucket, state, NO_SLOT, slot, bytes_class(&update->subject->key));
    if (outcome == DONE && removal_may_tidy(writer->tree, update, bucket, state_keys(state) - 1))
        hbst_bytes_tidy(writer, &update->subject->key, FIT_LOOSE);
    return outcome;
}

static enum outcome update_at(struct writer *writer, const struct trail *trail,
                              struct update *update)
{
    const link_t bucket = trail->hops[trail->last].link;
    if (UNLIKELY(link_is_empty(bucket)))
        return hbst_bytes_update_by_copy(writer, trail, update);
    prefetch_text(bucket);
    const uint8_t hash = bytes_hash(&update->subject->key);
    const struct slots slots = text_slots(bucket);
    const uint64_t state = bucket_state(bucket);
    const int slot = text_find(bucket, state, &update->subject->key, NULL, hash);
    const enum action action = slot == NO_SLOT
                                   ? update_absent(update)
                                   : update_present(update, slot_value(slots, (size_t)slot));
    if (action == ACTION_NONE)
        return bucket_kept_version(bucket, state) ? DONE : RETRY;
    if (action == ACTION_REMOVE && LIKELY((state & STATE_FROZEN) == 0))
        return remove_slot(writer, update, bucket, state, slot);
    if (action == ACTION_REPLACE) {
        const struct hbst_entry entry = {slot_digest(slots, (size_t)slot), update->value};
        const int new_slot = fill_slot(slots, state, entry, hash);
        if (LIKELY(new_slot != NO_SLOT))
            return publish(writer, update, bucket, state, new_slot, slot,
                           bytes_class(&update->subject->key));
    }
    return action == ACTION_ADD ? add(writer, trail, update, state, hash)
                                : hbst_bytes_update_by_copy(writer, trail, update);
}

typedef enum outcome attempt_fn(struct writer *writer, const struct trail *trail,
                                struct update *update);

static ALWAYS_INLINE enum outcome along_trail(struct writer *writer, struct update *update,
                                              attempt_fn *attempt)
{
    struct trail trail;
    const enum outcome outcome = hbst_trail_descend(&trail, writer->tree, &update->subject->key)
                                     ? attempt(writer, &trail, update)
                                     : NO_MEMORY;
    trail_free(&trail);
    return outcome;
}

static enum outcome pop(struct writer *writer, struct update *update)
{
    struct match first;
    if (!hbst_bytes_nearest(writer->tree, update->subject->course, &first))
        return pop_finds_nothing(update);
    if (!subject_takes(update, first.key))
        return DONE;
    const struct spot spot = first.spot;
    update_present(update, spot.entry.value);
    if (UNLIKELY((spot.state & STATE_FROZEN) != 0))
        return pop_outcome(along_trail(writer, update, hbst_bytes_update_by_copy), update);
    return remove_slot(writer, update, spot.bucket, spot.state, (int)spot.slot);
}

enum outcome hbst_bytes_update(struct writer *writer, struct update *update)
{
    return update->subject->course != NULL ? pop(writer, update)
                                           : along_trail(writer, update, update_at);
}
