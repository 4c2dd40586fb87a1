#include "bytes/key.h"

static size_t equal_bytes(const uint8_t *a, const uint8_t *b, size_t size)
{
    size_t offset = 0;
    for (; offset + 8 <= size; offset += 8) {
        const uint64_t differing = load_bytes(a + offset, 8) ^ load_bytes(b + offset, 8);
        if (differing != 0)
            return offset + lowest_bit(differing) / 8;
    }
    while (offset < size && a[offset] == b[offset])
        offset++;
    return offset;
}

cut_t hbst_key_cut(const struct key *a, const struct key *b, size_t shared)
{
    while (shared < MIN(a->size, b->size)) {
        const uint8_t *of_a = key_at(a, shared), *of_b = key_at(b, shared);
        const size_t run = MIN(key_run(a, shared), key_run(b, shared));
        const size_t equal = equal_bytes(of_a, of_b, run);
        shared += equal;
        if (equal < run)
            return cut_at(shared, 0x80U >> (8 - bit_length(of_a[equal] ^ of_b[equal])));
    }
    return a->size == b->size ? NO_CUT : cut_at(shared, 0);
}

static bool comes_before(const struct bound *a, const struct bound *b)
{
    const int order = key_compare(&a->key, &b->key);
    return order < 0 || (order == 0 && a->side < b->side);
}

/* The keys with a prefix end before that prefix plus one: "ab\xff" gives "ac". */
static struct bound after_prefix(struct key prefix, uint8_t *last_byte)
{
    while (prefix.size > 0 && prefix.head[prefix.size - 1] == UINT8_MAX)
        prefix.size--;
    if (prefix.size == 0)
        return (struct bound){.side = NO_BOUND};
    *last_byte = (uint8_t)(prefix.head[prefix.size - 1] + 1);
    return (struct bound){{prefix.head, last_byte, prefix.size - 1, prefix.size}, BEFORE_KEY};
}

struct course hbst_course_over(const struct hbst_bytes_range *range, bool is_reverse,
                               uint8_t *last_byte)
{
    struct bound low = {.side = NO_BOUND}, high = low;
    if (range != NULL && range->low != NULL)
        low = (struct bound){key_of(range->low, range->low_size),
                             range->exclude_low ? AFTER_KEY : BEFORE_KEY};
    if (range != NULL && range->high != NULL)
        high = (struct bound){key_of(range->high, range->high_size),
                              range->exclude_high ? BEFORE_KEY : AFTER_KEY};
    if (range != NULL && range->prefix != NULL) {
        const struct bound start = {key_of(range->prefix, range->prefix_size), BEFORE_KEY};
        const struct bound end = after_prefix(start.key, last_byte);
        if (low.side == NO_BOUND || comes_before(&low, &start))
            low = start;
        if (end.side != NO_BOUND && (high.side == NO_BOUND || comes_before(&end, &high)))
            high = end;
    }
    return is_reverse ? (struct course){high, low, true} : (struct course){low, high, false};
}
