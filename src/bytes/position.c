/* Finds a key's place in a text, and writes a new one there. */
#include "bytes/compare.h"

/* Of up to eight bytes, a number in their order. Two that differ in size alone may tie. */
static ALWAYS_INLINE uint64_t lead_of(uint64_t loaded, size_t size)
{
    return __builtin_bswap64(loaded) & ~(UINT64_MAX >> 4 * MIN(size, 8) >> 4 * MIN(size, 8));
}

/* Whether a key of the text comes before a bound that has the text's prefix. */
static ALWAYS_INLINE bool is_before(const struct key *stored, const struct bound *bound)
{
    const struct key *key = &bound->key;
    int order;
    if (LIKELY(key->head_size == key->size)) {
        order = memcmp(stored->tail, key->head + stored->head_size,
                       MIN(stored->size, key->size) - stored->head_size);
        order = order != 0 ? order : (int)stored->size - (int)key->size;
    } else {
        order = key_compare(stored, key);
    }
    return order < (bound->side == AFTER_KEY);
}

static ALWAYS_INLINE uint64_t suffix_lead(const struct text *text, size_t index)
{
    return lead_of(load_bytes(text->suffixes + text->ends[index], 8),
                   text->ends[index + 1] - text->ends[index]);
}

/* How many of the keys with even indices come before a bound. */
static uint32_t count_before(const struct text *text, const struct bound *bound)
{
    const struct key *key = &bound->key;
    const struct key prefix = {text->prefix, text->suffixes, text->prefix_size, text->prefix_size};
    if (UNLIKELY(!has_prefix_of_text(key, text))) {
        const cut_t parting = hbst_key_cut(key, &prefix, 0);
        if (cut_offset(parting) < prefix.size)
            return key_bit(key, parting) ? text->count : 0;
    }

    /* The first eight bytes of the suffixes settle most of it, with no branch to mispredict. */
    uint64_t loaded = 0;
    key_copy((uint8_t *)&loaded, key, prefix.size, MIN(key->size, prefix.size + 8));
    const uint64_t lead = __builtin_bswap64(loaded);
    uint32_t low = 0;
    for (uint32_t count = text->count; count > 1; count -= count / 2)
        low += -(uint32_t)(suffix_lead(text, low + count / 2) < lead) & count / 2;
    low += suffix_lead(text, low) < lead;
    if (low == text->count || suffix_lead(text, low) != lead)
        return low;

    const bool ties_again = low + 1 < text->count && suffix_lead(text, low + 1) == lead;
    for (uint32_t count = ties_again ? text->count - low : 1; count > 0;) {
        const struct key stored = text_key(text, 2 * (size_t)(low + count / 2));
        const bool goes_on = is_before(&stored, bound);
        low += goes_on ? count / 2 + 1 : 0;
        count = goes_on ? count - count / 2 - 1 : count / 2;
    }
    return low;
}

uint32_t hbst_text_position(const struct text *text, const struct bound *bound)
{
    const uint32_t before = count_before(text, bound), gap = 2 * before - 1;
    if (before == 0 || before == text->count || !text_has(text, gap))
        return before == 0 ? 0 : gap;
    const struct key stored = text_key(text, gap);
    return gap + is_before(&stored, bound);
}

/* Returns where in the margin, or 0 if it has no room. */
static uint8_t write_in_margin(const struct text *text, const struct key *key)
{
    const size_t size = key->size - text->prefix_size;
    _Atomic uint8_t *taken = &text->gaps[text->count - 1];
    /* This only shares the margin out, so it is relaxed. */
    uint8_t start = atomic_load_explicit(taken, memory_order_relaxed);
    if (start + 1 + size > (size_t)(text->prefix - text->margin) ||
        !atomic_compare_exchange_strong_explicit(taken, &start, (uint8_t)(start + 1 + size),
                                                 memory_order_relaxed, memory_order_relaxed))
        return 0;
    text->margin[start] = (uint8_t)size;
    memcpy(text->margin + start + 1, key->head + text->prefix_size, size);
    return start + 1;
}

static bool is_at(const struct text *text, uint32_t index, const struct key *key)
{
    const struct key stored = text_key(text, index);
    return text_key_equals(&stored, key);
}

int hbst_text_admit(const struct text *text, const struct key *key, bool may_write)
{
    const uint32_t before = count_before(text, &(struct bound){*key, BEFORE_KEY});
    if (before < text->count && is_at(text, 2 * before, key))
        return (int)(2 * before);
    if (before == 0 || before == text->count)
        return NO_INDEX;
    const uint32_t gap = 2 * before - 1;
    TEST_STEP();
    if (text_has(text, gap))
        return is_at(text, gap, key) ? (int)gap : NO_INDEX;
    uint8_t none = 0;
    const uint8_t start = may_write ? write_in_margin(text, key) : 0;
    /* Pairs with text_gap. The key is now in the text, but not yet in the tree. */
    TEST_STEP();
    return start != 0 && atomic_compare_exchange_strong_explicit(&text->gaps[gap / 2], &none, start,
                                                                 memory_order_release,
                                                                 memory_order_relaxed)
               ? (int)gap
               : NO_INDEX;
}

size_t hbst_text_written(const struct text *text)
{
    size_t count = 0;
    for (size_t index = 0; index < text_limit(text); index++)
        count += text_has(text, index);
    return count;
}
