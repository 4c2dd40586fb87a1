#include "wide/bucket.h"

struct frame {
    unsigned shift;
    enum remainder remainder;
};

/* The smallest slots that will do, and then as much of the room as those allow. */
static struct frame frame_for(const struct hbst_entry *entries, size_t count, struct room room)
{
    uint64_t differing = 0;
    for (size_t i = 1; i < count; i++)
        differing |= entries[i].key ^ entries[0].key;
    const unsigned least = MAX(bit_length(differing), DIGEST_BITS) - DIGEST_BITS;
    const unsigned wanted = MAX(room.bits, least + DIGEST_BITS) - DIGEST_BITS;
    const unsigned shared = lowest_bit(differing | bit_at(63));

    if (least <= shared && room.remainder == REMAINDER_SHARED)
        return (struct frame){MIN(wanted, shared), REMAINDER_SHARED};
    if (least + DIGEST_BITS <= SHORT_KEY_BITS && room.remainder <= REMAINDER_SHORT)
        return (struct frame){MIN(wanted, SHORT_KEY_BITS - DIGEST_BITS), REMAINDER_SHORT};
    return (struct frame){wanted, REMAINDER_LONG};
}

static ALWAYS_INLINE void fill(link_t link, const struct hbst_entry *entries, size_t count,
                               enum remainder remainder)
{
    const struct slots slots = bucket_slots(link, remainder);
    for (size_t i = 0; i < count; i++) {
        const struct hbst_entry entry = entries[i];
        ASSERT(slots_frame(slots, entry.key) && (i == 0 || entries[i - 1].key < entry.key));
        atomic_init(&bucket_of(link)->hashes[i], key_hash(entry.key));
        slot_fill(slots, i, entry, memory_order_relaxed);
    }
}

link_t hbst_bucket_make(struct change *change, const struct hbst_entry *entries, size_t count,
                        struct room room)
{
    if (count == 0)
        return LINK_EMPTY;
    const struct frame frame = frame_for(entries, count, room);
    const unsigned format = format_for(frame.remainder, MAX(count, room.keys));
    struct bucket *bucket = hbst_change_allocate(change, format_size(format));
    if (bucket == NULL)
        return LINK_EMPTY;

    const link_t link = link_make(bucket, frame.shift, format);
    ASSERT(count < bucket_capacity(link)); /* one slot stays free, for a replacement */
    const uint64_t shared = frame.remainder == REMAINDER_SHARED ? low_bits(frame.shift) : 0;
    atomic_init(&bucket->state, low_bits((unsigned)count));
    bucket->base = entries[0].key & (~low_bits(frame.shift + DIGEST_BITS) | shared);
    memset((void *)bucket->hashes, FREE_HASH, MAX_SLOTS);
    BY_REMAINDER(link, fill, link, entries, count);
    return link;
}

size_t hbst_bucket_least_size(const struct hbst_entry *entries, size_t count)
{
    return count == 0
               ? 0
               : format_size(format_for(frame_for(entries, count, NO_ROOM).remainder, count));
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
