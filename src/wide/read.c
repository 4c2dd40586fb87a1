/*
 * Copies out a bucket's entries in key order.
 *
 * A bucket is made sorted, so as a rule most of its slots are in order and a few later ones stray.
 * Each stray finds its place by counting the lesser digests. The rest fill the places left.
 */
#include "core/sort.h"
#include "wide/bucket.h"

/* If the version moves meanwhile, this writes nonsense, but to no more than BUCKET_KEYS entries. */
static ALWAYS_INLINE void read_by_digest(link_t link, uint64_t live, struct hbst_entry *entries,
                                         enum remainder remainder)
{
    const struct slots slots = bucket_slots(link, remainder);
    struct digests digests = digests_load(link);
    digests_bias(&digests);
    const uint64_t strays = live & ~digests_in_order(&digests);

    /* A loop of its own: many servers delay a load until earlier stores have their addresses. */
    uint8_t places[MAX_SLOTS], *place = places;
    for (uint64_t rest = strays; rest != 0; rest &= rest - 1)
        *place++ =
            (uint8_t)digests_below(&digests, live, (uint16_t)slot_digest(slots, lowest_bit(rest)));

    uint64_t vacant = UINT64_MAX;
    place = places;
    for (uint64_t rest = strays; rest != 0; rest &= rest - 1) {
        const unsigned untaken = lowest_bit((vacant & -bit_at(*place++)) | bit_at(BUCKET_KEYS - 1));
        vacant &= ~bit_at(untaken); /* ties share a place, and take the next ones */
        entries[untaken] = slot_entry(slots, lowest_bit(rest));
    }
    for (uint64_t rest = live ^ strays; rest != 0; rest &= rest - 1, vacant &= vacant - 1)
        entries[lowest_bit(vacant)] = slot_entry(slots, lowest_bit(rest));
}

uint64_t hbst_bucket_read(link_t link, struct hbst_entry *entries)
{
    uint64_t state;
    do {
        state = bucket_state(link);
        BY_REMAINDER(link, read_by_digest, link, state & STATE_LIVE, entries);
    } while (UNLIKELY(!bucket_kept_version(link, state)));
    if (bucket_remainder(link) != REMAINDER_SHARED) /* digests may tie */
        insertion_sort(entries, state_keys(state));
    return state;
}
