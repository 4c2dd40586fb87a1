#include "wide/bucket.h"

link_t hbst_bucket_make(struct change *change, const struct hbst_entry *entries, size_t count,
                        unsigned capacity)
{
    if (count == 0)
        return LINK_EMPTY;
    const unsigned offset =
        (unsigned)round_up(sizeof(struct bucket) + capacity, sizeof(struct slot));
    struct bucket *bucket =
        hbst_change_allocate(change, bucket_block(link_make(NULL, capacity, offset)).size);
    if (bucket == NULL)
        return LINK_EMPTY;

    const link_t link = link_make(bucket, capacity, offset);
    struct slot *slots = bucket_slots(link);
    atomic_init(&bucket->state, low_bits((unsigned)count));
    atomic_init(&bucket->taken, low_bits((unsigned)count));
    for (size_t i = 0; i < count; i++) {
        const struct hbst_entry entry = entries[i];
        atomic_init(&bucket->hashes[i], key_hash(entry.key));
        atomic_init(&slots[i].key, entry.key);
        atomic_init(&slots[i].value, entry.value);
    }
    return link;
}

static void read_slots(link_t link, uint64_t state, struct hbst_entry *entries)
{
    const struct slot *slots = bucket_slots(link);
    for (uint64_t live = state & STATE_LIVE; live != 0; live &= live - 1) {
        const struct slot *slot = &slots[lowest_bit(live)];
        entries->key = slot_key(slot);
        entries++->value = slot_value(slot);
    }
}

uint64_t hbst_bucket_read(link_t link, struct hbst_entry *entries)
{
    uint64_t state;
    do {
        state = bucket_state(link);
        read_slots(link, state, entries);
    } while (!bucket_kept_version(link, state));
    return state;
}

size_t hbst_bucket_consume(struct change *change, link_t link, struct hbst_entry *entries)
{
    if (change->is_eager)
        word_freeze(&bucket_of(link)->state, STATE_FROZEN);
    const uint64_t state = hbst_bucket_read(link, entries);
    hbst_change_claim(change, (struct claim){&bucket_of(link)->state, state, STATE_FROZEN});
    hbst_change_retire(change, bucket_block(link));
    return state_keys(state);
}
