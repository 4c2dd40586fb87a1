/* Compares a key with those of a text, to find the slot that has it. */
#ifndef HBST_BYTES_COMPARE_H
#define HBST_BYTES_COMPARE_H

#include "bytes/text.h"

/* Looks only at the key's first piece. */
static ALWAYS_INLINE bool has_prefix_of_text(const struct key *key, const struct text *text)
{
    return key->head_size >= text->prefix_size &&
           bytes_are_equal(key->head, text->prefix, text->prefix_size);
}

/* Of a text's key, and one in one piece. */
static ALWAYS_INLINE bool text_key_equals(const struct key *stored, const struct key *key)
{
    return stored->size == key->size &&
           bytes_are_equal(stored->tail, key->head + stored->head_size,
                           stored->size - stored->head_size) &&
           bytes_are_equal(stored->head, key->head, stored->head_size);
}

typedef uint64_t sixteen_bytes __attribute__((vector_size(16)));

/* Reads sixteen bytes of each, and keeps the differences in the first few. */
static ALWAYS_INLINE sixteen_bytes differences(const uint8_t *a, const uint8_t *b, size_t few)
{
    static const uint64_t ones_then_zeros[] = {UINT64_MAX, UINT64_MAX, 0, 0};
    sixteen_bytes of_a, of_b, wanted;
    memcpy(&of_a, a, sizeof of_a);
    memcpy(&of_b, b, sizeof of_b);
    memcpy(&wanted, (const uint8_t *)ones_then_zeros + sizeof wanted - few, sizeof wanted);
    return (of_a ^ of_b) & wanted;
}

/* With a padded copy of the key's start, a short key needs no branch on its sizes. */
static ALWAYS_INLINE bool text_key_matches(const struct key *stored, const struct key *key,
                                           const uint8_t *padded)
{
    const uint32_t suffix_size = stored->size - stored->head_size;
    /* A load beyond a suffix in the margin may race with a writer, as other vector loads do. */
    if (VECTOR_SET == VECTORS_NONE || padded == NULL ||
        (stored->head_size | suffix_size) >= sizeof(sixteen_bytes))
        return text_key_equals(stored, key);
    const sixteen_bytes all = differences(stored->head, padded, stored->head_size) |
                              differences(stored->tail, padded + stored->head_size, suffix_size);
    return (all[0] | all[1] | (stored->size ^ key->size)) == 0;
}

/* As bucket_find, for a key in one piece. padded may be NULL. */
static ALWAYS_INLINE int text_find(link_t link, uint64_t state, const struct key *key,
                                   const uint8_t *padded, uint8_t hash)
{
    const struct text text = text_of(link);
    TEST_STEP();
    for (uint64_t rest = hashes_match(bucket_of(link)->hashes, hash, state); rest != 0;
         rest &= rest - 1) {
        TEST_STEP();
        const struct key stored = text_key(&text, slot_digest(text_slots(link), lowest_bit(rest)));
        if (LIKELY(text_key_matches(&stored, key, padded)))
            return (int)lowest_bit(rest);
    }
    return NO_SLOT;
}

#endif
