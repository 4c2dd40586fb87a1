/*
 * A byte string as the hidden tree sees it: a sequence of bits, nine for each byte. The first of
 * the nine says that the byte is there, so "a" differs from "a\0", and comes before it.
 */
#ifndef HBST_BYTES_KEY_H
#define HBST_BYTES_KEY_H

#include "core/key.h"

/* A cut: the place of a bit, at which keys part. Cuts compare as numbers. */
typedef uint32_t cut_t;

#define NO_CUT UINT32_MAX

enum { CUTS_PER_BYTE = 16 }; /* nine are used */

/* The mask is of one bit of the byte, or 0 for the bit that says that it is there. */
static inline cut_t cut_at(size_t offset, unsigned mask)
{
    return (cut_t)offset * CUTS_PER_BYTE + 8 - lowest_bit(mask | 0x100);
}

static inline uint32_t cut_offset(cut_t cut)
{
    return cut / CUTS_PER_BYTE;
}

static inline uint8_t cut_mask(cut_t cut)
{
    return (uint8_t)(0x100U >> cut % CUTS_PER_BYTE);
}

static inline bool key_bit(const struct key *key, cut_t cut)
{
    return cut_offset(cut) < key->size &&
           (*key_at(key, cut_offset(cut)) & cut_mask(cut)) == cut_mask(cut);
}

/* The first bit in which two keys differ, or NO_CUT. They are known to share so many bytes. */
cut_t hbst_key_cut(const struct key *a, const struct key *b, size_t shared);

/* How many bytes two keys share at their start. */
static inline uint32_t key_shared_size(const struct key *a, const struct key *b)
{
    const uint32_t known = a->head == b->head ? MIN(a->head_size, b->head_size) : 0;
    const uint32_t offset = cut_offset(hbst_key_cut(a, b, known));
    return MIN(offset, a->size);
}

/* As memcmp. */
static inline int key_compare(const struct key *a, const struct key *b)
{
    const cut_t cut = hbst_key_cut(a, b, 0);
    return cut == NO_CUT ? 0 : key_bit(a, cut) ? 1 : -1;
}

static ALWAYS_INLINE uint64_t load_bytes(const uint8_t *bytes, size_t size)
{
    uint64_t word = 0;
    memcpy(&word, bytes, size);
    return word;
}

/* Of up to eight bytes, a word that depends on each, and on nothing around them. */
static ALWAYS_INLINE uint64_t load_few_bytes(const uint8_t *bytes, size_t size)
{
    if (size >= 4)
        return load_bytes(bytes, 4) | load_bytes(bytes + size - 4, 4) << 32;
    return size == 0 ? 0
                     : bytes[0] | (uint64_t)bytes[size / 2] << 8 | (uint64_t)bytes[size - 1] << 16;
}

static ALWAYS_INLINE bool bytes_are_equal(const uint8_t *a, const uint8_t *b, size_t size)
{
    if (size > 16)
        return memcmp(a, b, size) == 0;
    if (size < 8)
        return load_few_bytes(a, size) == load_few_bytes(b, size);
    return ((load_bytes(a, 8) ^ load_bytes(b, 8)) |
            (load_bytes(a + size - 8, 8) ^ load_bytes(b + size - 8, 8))) == 0;
}

/* Stands in for an integer key where a bucket wants a hash. Ties cost only a comparison. */
static ALWAYS_INLINE uint64_t bytes_fold(const uint8_t *bytes, size_t size)
{
    const uint64_t odd = UINT64_C(0xd6e8feb86659fd93);
    uint64_t folded = size * odd;
    if (size < 8)
        return folded ^ load_few_bytes(bytes, size);
    for (size_t offset = 0; offset + 8 < size; offset += 8) {
        folded = (folded ^ load_bytes(bytes + offset, 8)) * odd;
        folded = folded << 31 | folded >> 33;
    }
    return folded ^ load_bytes(bytes + size - 8, 8);
}

/* A place between keys: just before one, or just after it. None is the far end, either way. */
struct bound {
    struct key key;
    enum side { NO_BOUND, BEFORE_KEY, AFTER_KEY } side;
};

/* The keys between two bounds, from the one to the other. */
struct course {
    struct bound from, to;
    bool is_reverse;
};

/* Whether a key has not yet passed the end of a course. */
static inline bool course_reaches(const struct course *course, const struct key *key)
{
    return course->to.side == NO_BOUND || (key_compare(key, &course->to.key) <
                                           (course->to.side == AFTER_KEY)) != course->is_reverse;
}

/* Drops key, and all that comes before it. */
static inline void course_pass(struct course *course, struct key key)
{
    course->from = (struct bound){key, course->is_reverse ? BEFORE_KEY : AFTER_KEY};
}

/* The course points to the range's bytes, and may point to *last_byte. */
struct course hbst_course_over(const struct hbst_bytes_range *range, bool is_reverse,
                               uint8_t *last_byte);

#endif
