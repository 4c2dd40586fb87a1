/* Finds the entry of a bucket that comes first from some rank on, by its digests. */
#ifndef HBST_WIDE_FIRST_H
#define HBST_WIDE_FIRST_H

#include "wide/bucket.h"

/* An entry, and where it was seen. The bucket is an empty link if that is not known. */
struct spot {
    struct hbst_entry entry;
    link_t bucket;
    uint64_t state;
    size_t slot;
};

/* The first of the entries live in state, from a rank on. The caller checks the version. */
static ALWAYS_INLINE bool bucket_first(link_t link, uint64_t state, uint64_t flip, uint64_t from,
                                       struct spot *spot, enum remainder remainder)
{
    const struct slots slots = bucket_slots(link, remainder);
    const uint64_t prefix = ((slots.base ^ flip) >> bucket_shift(link)) & ~(uint64_t)MAX_DIGEST;
    const uint64_t first_digest = MAX(from >> bucket_shift(link), prefix) - prefix;
    if (UNLIKELY(first_digest > MAX_DIGEST))
        return false;
    for (uint64_t live = state & STATE_LIVE;;) {
        const struct digests digests = digests_load(link);
        uint64_t ties = digests_nearest(&digests, live, flip & MAX_DIGEST, (uint16_t)first_digest);
        if (UNLIKELY(ties == 0))
            return false;
        live &= ~ties; /* those that tie with from may all lie before it */
        /* Counted from the start of the range, ranks before it wrap around and come last. */
        size_t slot = lowest_bit(ties);
        uint64_t distance = (slot_key(slots, slot) ^ flip) - from;
        while (remainder != REMAINDER_SHARED && UNLIKELY((ties &= ties - 1) != 0)) {
            const uint64_t other = (slot_key(slots, lowest_bit(ties)) ^ flip) - from;
            slot = other < distance ? lowest_bit(ties) : slot;
            distance = MIN(other, distance);
        }
        if (LIKELY(distance <= ~from)) {
            *spot = (struct spot){
                {(from + distance) ^ flip, slot_value(slots, slot)}, link, state, slot};
            return true;
        }
    }
}

#endif
