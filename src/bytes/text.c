/* Takes buckets of byte strings apart, and makes new ones. */
#include "bytes/text.h"

/* The live entries, in order. The caller checks the version. */
static size_t read_entries(link_t link, uint64_t state, struct entry *entries)
{
    const struct slots slots = text_slots(link);
    const struct text text = text_of(link);
    int8_t slot_of[2 * BUCKET_KEYS];
    memset(slot_of, NO_SLOT, sizeof slot_of);
    for (uint64_t rest = state & STATE_LIVE; rest != 0; rest &= rest - 1)
        slot_of[slot_digest(slots, lowest_bit(rest))] = (int8_t)lowest_bit(rest);

    struct entry *next = entries;
    for (uint32_t even = 0; even < text_limit(&text); even += 2) {
        UNROLLED_FOR(uint32_t odd = 0; odd <= 1; odd++) {
            const uint32_t index = (even & ~1U) | odd;
            if (slot_of[index] == NO_SLOT)
                continue;
            const size_t slot = (uint8_t)slot_of[index];
            /* Pairs with take_slot and free_slot. */
            const uint8_t hash =
                atomic_load_explicit(&bucket_of(link)->hashes[slot], memory_order_acquire);
            *next++ = (struct entry){text_key(&text, index), slot_value(slots, slot), hash,
                                     (uint8_t)index};
        }
    }
    return (size_t)(next - entries);
}

size_t hbst_text_consume(struct change *change, link_t link, struct entry *entries)
{
    uint64_t state;
    size_t count;
    do {
        state = bucket_state(link);
        count = read_entries(link, state, entries);
    } while (UNLIKELY(!bucket_kept_version(link, state)));
    hbst_change_claim(change, (struct claim){&bucket_of(link)->state, state, STATE_FROZEN});
    hbst_change_retire(change, text_block(link));
    return count;
}

struct layout hbst_text_lay_out(const struct entry *entries, size_t count, size_t room)
{
    if (count == 0 || count > BUCKET_KEYS)
        return (struct layout){0};
    const uint32_t prefix_size = key_shared_size(&entries[0].key, &entries[count - 1].key);
    size_t suffix_bytes = 0;
    for (size_t i = 0; i < count; i++)
        suffix_bytes += entries[i].key.size - prefix_size;
    if (!text_can_hold(count, suffix_bytes))
        return (struct layout){0};

    /* The margin also gets what is left of the last line. A copy can hold all that it takes. */
    room = MIN(room, BUCKET_KEYS - count);
    const size_t most = MIN(MAX_SUFFIX_BYTES - suffix_bytes, MAX_MARGIN);
    const size_t wanted = room == 0 ? 0 : MIN(room * (suffix_bytes + count) / count, most);
    const size_t tables = (count + 1) * sizeof(uint16_t) + count;
    const size_t filled = tables + prefix_size + suffix_bytes + SUFFIX_READ;
    const uint32_t margin = (uint32_t)MIN(round_up(filled + wanted, CACHE_LINE) - filled, most);
    const unsigned format = format_for(REMAINDER_SHARED, count + room);
    return (struct layout){prefix_size, margin, format,
                           format_size(format) + round_up(filled + margin, CACHE_LINE)};
}

static void write_text(struct text blank, const struct entry *entries, size_t count)
{
    const uint32_t prefix_size = blank.prefix_size;
    uint16_t *ends = (uint16_t *)blank.ends;
    uint8_t *suffixes = (uint8_t *)blank.suffixes;
    memset((void *)blank.gaps, 0, count);
    key_copy((uint8_t *)blank.prefix, &entries[0].key, 0, prefix_size);

    uint32_t end = ends[0] = 0;
    for (size_t i = 0; i < count;) {
        const struct key *key = &entries[i].key;
        const uint32_t start = end;
        end += key->size - prefix_size;
        ends[++i] = (uint16_t)end;
        if (key->head_size != prefix_size) {
            key_copy(suffixes + start, key, prefix_size, key->size);
            continue;
        }
        /* Suffixes that lie one after another where they come from move in one copy. */
        while (i < count && entries[i].key.tail == key->tail + (end - start) &&
               entries[i].key.head_size == prefix_size) {
            end += entries[i].key.size - prefix_size;
            ends[++i] = (uint16_t)end;
        }
        memcpy(suffixes + start, key->tail, end - start);
    }
}

link_t hbst_text_make(struct change *change, const struct entry *entries, size_t count,
                      struct layout layout)
{
    struct bucket *bucket = hbst_change_allocate(change, layout.size);
    if (bucket == NULL)
        return LINK_EMPTY;
    const link_t link = link_make(
        bucket, (unsigned)MIN(layout.size / CACHE_LINE, MAX_PREFETCHED_LINES), layout.format);
    atomic_init(&bucket->state, low_bits((unsigned)count));
    bucket->base = (uint64_t)layout.prefix_size << BASE_PREFIX_SHIFT |
                   layout.margin << BASE_MARGIN_SHIFT | count << BASE_COUNT_SHIFT;
    memset((void *)bucket->hashes, FREE_HASH, MAX_SLOTS);
    const struct slots slots = text_slots(link);
    for (size_t i = 0; i < count; i++) {
        ASSERT(i == 0 || key_compare(&entries[i - 1].key, &entries[i].key) < 0);
        atomic_init(&bucket->hashes[i], entries[i].hash);
        slot_fill(slots, i, (struct hbst_entry){2 * i, entries[i].value}, memory_order_relaxed);
    }
    write_text(text_of(link), entries, count);
    return link;
}
