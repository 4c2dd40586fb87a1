/* SPDX-License-Identifier: MIT */
#define KEEP_REAL_CALLS
#include "spelled.h"

#include <errno.h>
#include <stdlib.h>

const char *const kind_names[KIND_COUNT] = {"wide", "binary", "bytes"};

enum spelling spelling;

void options_set_kind(struct hbst_options *options, enum kind kind)
{
    options->shape = kind == KIND_BINARY ? HBST_BINARY : HBST_WIDE;
    options->key_type = kind == KIND_BYTES ? HBST_KEYS_BYTES : HBST_KEYS_U64;
    options->key_bits = kind == KIND_BYTES ? 0 : options->key_bits;
}

/* Only a tree of byte strings gets as far as refusing the size, or being a snapshot. */
static bool is_spelled(const struct hbst *tree)
{
    return hbst_bytes_insert((struct hbst *)tree, "", SIZE_MAX, NULL, NULL) != -EINVAL;
}

enum { LONGEST_WORD = 600 };

struct word {
    size_t size;
    uint8_t bytes[LONGEST_WORD];
};

static const uint8_t letters[] = {0x00, 0x01, 0x80, 0xff};

static unsigned digit_bits(void)
{
    return spelling == SPELLING_PLAIN ? 8 : 2;
}

static size_t spacing(unsigned shift, unsigned digit)
{
    return spelling != SPELLING_SPACED ? 0 : digit == 1 ? (shift < 12 ? 70 : 5) : digit / 2 * 3;
}

static struct word *spell(struct word *word, uint64_t key)
{
    word->size = 0;
    for (unsigned shift = 64; key != 0; key <<= digit_bits()) {
        const unsigned digit = (unsigned)(key >> (64 - digit_bits()));
        const size_t run = spacing(shift -= digit_bits(), digit);
        word->bytes[word->size++] = spelling == SPELLING_PLAIN ? (uint8_t)digit : letters[digit];
        memset(word->bytes + word->size, (int)shift, run);
        word->size += run;
    }
    return word;
}

/* Aborts on a string that is no integer's spelling. */
static uint64_t read_back(const uint8_t *bytes, size_t size)
{
    uint64_t key = 0;
    unsigned shift = 64;
    for (size_t at = 0; at < size && shift > 0;) {
        const unsigned byte = bytes[at];
        const unsigned digit = spelling == SPELLING_PLAIN ? byte : byte / 128 * 2 + byte % 2;
        key |= (uint64_t)digit << (shift -= digit_bits());
        at += 1 + spacing(shift, digit);
    }
    struct word word;
    if (spell(&word, key)->size != size || memcmp(word.bytes, bytes, size) != 0) {
        fputs("a tree returned a key that nobody stored\n", stderr);
        abort();
    }
    return key;
}

/* Makes a call that takes the tree, a key, and whatever else. */
#define ON_KEY(call, tree, key, ...)                                                               \
    struct word word;                                                                              \
    if (!is_spelled(tree))                                                                         \
        return hbst_##call(tree, key, __VA_ARGS__);                                                \
    spell(&word, key);                                                                             \
    return hbst_bytes_##call(tree, word.bytes, word.size, __VA_ARGS__)

bool spelled_get(const struct hbst *tree, uint64_t key, void **value)
{
    ON_KEY(get, tree, key, value);
}

int spelled_insert(struct hbst *tree, uint64_t key, void *value, void **existing)
{
    ON_KEY(insert, tree, key, value, existing);
}

int spelled_put(struct hbst *tree, uint64_t key, void *value, void **old)
{
    ON_KEY(put, tree, key, value, old);
}

int spelled_remove(struct hbst *tree, uint64_t key, void **old)
{
    ON_KEY(remove, tree, key, old);
}

int spelled_replace_if(struct hbst *tree, uint64_t key, void **expected, void *value)
{
    ON_KEY(replace_if, tree, key, expected, value);
}

int spelled_remove_if(struct hbst *tree, uint64_t key, void **expected)
{
    ON_KEY(remove_if, tree, key, expected);
}

int spelled_depth(const struct hbst *tree, uint64_t key)
{
    return !is_spelled(tree) ? hbst_depth(tree, key) : spelled_get(tree, key, NULL) ? 1 : -ENOENT;
}

static void *allocate(size_t count, size_t size)
{
    void *array = reallocarray(NULL, count + 1, size);
    if (array == NULL)
        abort();
    return array;
}

size_t spelled_get_many(const struct hbst *tree, const uint64_t *keys, size_t count, void **values,
                        bool *found)
{
    if (!is_spelled(tree) || keys == NULL)
        return hbst_get_many(tree, keys, count, values, found);
    struct word *words = allocate(count, sizeof *words);
    const void **starts = allocate(count, sizeof *starts);
    size_t *sizes = allocate(count, sizeof *sizes);
    for (size_t i = 0; i < count; i++) {
        starts[i] = spell(&words[i], keys[i])->bytes;
        sizes[i] = words[i].size;
    }
    const size_t hits = hbst_bytes_get_many(tree, starts, sizes, count, values, found);
    free(words), free(starts), free(sizes);
    return hits;
}

int spelled_load(struct hbst *tree, const struct hbst_entry *entries, size_t count)
{
    if (!is_spelled(tree))
        return hbst_load(tree, entries, count);
    if (entries == NULL)
        return hbst_bytes_load(tree, NULL, count);
    struct word *words = allocate(count, sizeof *words);
    struct hbst_bytes_item *items = allocate(count, sizeof *items);
    for (size_t i = 0; i < count; i++) {
        spell(&words[i], entries[i].key);
        items[i] = (struct hbst_bytes_item){words[i].bytes, words[i].size, entries[i].value};
    }
    const int result = hbst_bytes_load(tree, items, count);
    free(words), free(items);
    return result;
}

int spelled_commit(struct hbst *tree, struct hbst_step *steps, size_t count, size_t *failed)
{
    if (!is_spelled(tree))
        return hbst_commit(tree, steps, count, failed);
    if (steps == NULL)
        return hbst_bytes_commit(tree, NULL, count, failed);
    struct word *words = allocate(count, sizeof *words);
    struct hbst_bytes_step *own = allocate(count, sizeof *own);
    for (size_t i = 0; i < count; i++) {
        const struct hbst_step *step = &steps[i];
        spell(&words[i], step->key);
        own[i] =
            (struct hbst_bytes_step){words[i].bytes, words[i].size, step->condition, step->action,
                                     step->expected, step->value,   step->found,     step->old};
    }
    const int result = hbst_bytes_commit(tree, own, count, failed);
    for (size_t i = 0; i < count; i++) {
        steps[i].found = own[i].found;
        steps[i].old = own[i].old;
    }
    free(words), free(own);
    return result;
}

/* A range, and room for the entry that a call finds in it. */
struct bounds {
    struct word low, high;
    struct hbst_bytes_range range;
    struct hbst_bytes_entry found;
};

static const struct hbst_bytes_range *between(struct bounds *bounds, uint64_t low, uint64_t high)
{
    bounds->range = (struct hbst_bytes_range){
        .low = low == 0 ? NULL : spell(&bounds->low, low)->bytes,
        .high = high == UINT64_MAX ? NULL : spell(&bounds->high, high)->bytes,
    };
    bounds->range.low_size = low == 0 ? 0 : bounds->low.size;
    bounds->range.high_size = high == UINT64_MAX ? 0 : bounds->high.size;
    /* On top of a bound, as the contract allows. */
    bounds->found = (struct hbst_bytes_entry){.key = bounds->low.bytes, .capacity = LONGEST_WORD};
    return &bounds->range;
}

static bool deliver(bool is_found, const struct hbst_bytes_entry *found, struct hbst_entry *entry)
{
    if (is_found && entry != NULL)
        *entry = (struct hbst_entry){read_back(found->key, found->size), found->value};
    return is_found;
}

#define DEFINE_NEIGHBOUR(call)                                                                     \
    bool spelled_##call(const struct hbst *tree, uint64_t key, struct hbst_entry *entry)           \
    {                                                                                              \
        if (!is_spelled(tree))                                                                     \
            return hbst_##call(tree, key, entry);                                                  \
        struct word word;                                                                          \
        struct hbst_bytes_entry found = {.key = spell(&word, key)->bytes,                          \
                                         .capacity = LONGEST_WORD};                                \
        return deliver(hbst_bytes_##call(tree, word.bytes, word.size, &found), &found, entry);     \
    }

DEFINE_NEIGHBOUR(floor)
DEFINE_NEIGHBOUR(ceiling)
DEFINE_NEIGHBOUR(lower)
DEFINE_NEIGHBOUR(higher)

static bool find_end(const struct hbst *tree, uint64_t low, uint64_t high, bool is_last,
                     struct hbst_entry *entry)
{
    struct bounds bounds;
    const struct hbst_bytes_range *range = between(&bounds, low, high);
    return deliver((is_last ? hbst_bytes_last : hbst_bytes_first)(tree, range, &bounds.found),
                   &bounds.found, entry);
}

bool spelled_first(const struct hbst *tree, struct hbst_entry *entry)
{
    return is_spelled(tree) ? find_end(tree, 0, UINT64_MAX, false, entry) : hbst_first(tree, entry);
}

bool spelled_last(const struct hbst *tree, struct hbst_entry *entry)
{
    return is_spelled(tree) ? find_end(tree, 0, UINT64_MAX, true, entry) : hbst_last(tree, entry);
}

bool floor_by_prefix(const struct hbst *tree, const uint64_t *rising_keys, size_t count,
                     uint64_t key, struct hbst_entry *entry)
{
    struct word word, lesser;
    spell(&word, key);
    bool keys_nest = is_spelled(tree);
    for (size_t i = 0; keys_nest && i < count && rising_keys[i] <= key; i++)
        keys_nest = spell(&lesser, rising_keys[i])->size <= word.size &&
                    memcmp(lesser.bytes, word.bytes, lesser.size) == 0;
    if (!keys_nest)
        return spelled_floor(tree, key, entry);
    struct hbst_bytes_entry found = {.key = word.bytes};
    return deliver(
        hbst_bytes_longest_prefix(tree, word.bytes, word.size, &found.size, &found.value), &found,
        entry);
}

/* Byte strings have no cursor, so this stands in. The standings are those of neighbour.c. */
static bool move_cursor(struct hbst_cursor *cursor, bool is_reverse, struct hbst_entry *entry)
{
    enum { AT_THE_ENDS, UP_TO_KEY, ON_KEY };
    if (cursor == NULL || !is_spelled(cursor->tree_))
        return (is_reverse ? hbst_cursor_prev : hbst_cursor_next)(cursor, entry);
    const uint64_t step = cursor->standing_ == ON_KEY;
    uint64_t low = cursor->low_, high = cursor->high_;
    if (step != 0 && cursor->key_ == (is_reverse ? 0 : UINT64_MAX))
        return false;
    if (cursor->standing_ != AT_THE_ENDS && is_reverse && cursor->key_ - step < high)
        high = cursor->key_ - step;
    if (cursor->standing_ != AT_THE_ENDS && !is_reverse && cursor->key_ + step > low)
        low = cursor->key_ + step;
    struct hbst_entry next;
    if (!find_end(cursor->tree_, low, high, is_reverse, &next))
        return false;
    cursor->key_ = next.key;
    cursor->standing_ = ON_KEY;
    if (entry != NULL)
        *entry = next;
    return true;
}

bool spelled_cursor_next(struct hbst_cursor *cursor, struct hbst_entry *entry)
{
    return move_cursor(cursor, false, entry);
}

bool spelled_cursor_prev(struct hbst_cursor *cursor, struct hbst_entry *entry)
{
    return move_cursor(cursor, true, entry);
}

static int pop(struct hbst *tree, uint64_t limit, bool is_last, struct hbst_entry *entry)
{
    if (!is_spelled(tree))
        return (is_last ? hbst_pop_last : hbst_pop_first)(tree, limit, entry);
    struct bounds bounds;
    const int result =
        is_last ? hbst_bytes_pop_last(tree, between(&bounds, limit, UINT64_MAX), &bounds.found)
                : hbst_bytes_pop_first(tree, between(&bounds, 0, limit), &bounds.found);
    deliver(result == 0, &bounds.found, entry);
    return result;
}

int spelled_pop_first(struct hbst *tree, uint64_t limit, struct hbst_entry *entry)
{
    return pop(tree, limit, false, entry);
}

int spelled_pop_last(struct hbst *tree, uint64_t limit, struct hbst_entry *entry)
{
    return pop(tree, limit, true, entry);
}

struct visitor {
    hbst_visit_fn *visit;
    void *context;
};

static int visit_word(const void *key, size_t size, void *value, void *context)
{
    const struct visitor *visitor = context;
    return visitor->visit(read_back(key, size), value, visitor->context);
}

static int walk(const struct hbst *tree, uint64_t low, uint64_t high, bool is_reverse,
                struct visitor visitor)
{
    if (!is_spelled(tree))
        return (is_reverse ? hbst_for_each_reverse : hbst_for_each)(tree, low, high, visitor.visit,
                                                                    visitor.context);
    struct bounds bounds;
    return (is_reverse ? hbst_bytes_for_each_reverse : hbst_bytes_for_each)(
        tree, between(&bounds, low, high), visitor.visit != NULL ? visit_word : NULL, &visitor);
}

int spelled_for_each(const struct hbst *tree, uint64_t low, uint64_t high, hbst_visit_fn *visit,
                     void *context)
{
    return walk(tree, low, high, false, (struct visitor){visit, context});
}

int spelled_for_each_reverse(const struct hbst *tree, uint64_t low, uint64_t high,
                             hbst_visit_fn *visit, void *context)
{
    return walk(tree, low, high, true, (struct visitor){visit, context});
}

struct page {
    struct hbst_entry *entries;
    size_t count, capacity;
};

static int add_to_page(uint64_t key, void *value, void *context)
{
    struct page *page = context;
    page->entries[page->count++] = (struct hbst_entry){key, value};
    return page->count == page->capacity;
}

static size_t scan(const struct hbst *tree, uint64_t low, uint64_t high, bool is_reverse,
                   struct page page)
{
    if (!is_spelled(tree))
        return (is_reverse ? hbst_scan_reverse : hbst_scan)(tree, low, high, page.entries,
                                                            page.capacity);
    if (page.entries != NULL && page.capacity > 0)
        walk(tree, low, high, is_reverse, (struct visitor){add_to_page, &page});
    return page.count;
}

size_t spelled_scan(const struct hbst *tree, uint64_t low, uint64_t high,
                    struct hbst_entry *entries, size_t capacity)
{
    return scan(tree, low, high, false, (struct page){entries, 0, capacity});
}

size_t spelled_scan_reverse(const struct hbst *tree, uint64_t low, uint64_t high,
                            struct hbst_entry *entries, size_t capacity)
{
    return scan(tree, low, high, true, (struct page){entries, 0, capacity});
}

size_t spelled_count_range(const struct hbst *tree, uint64_t low, uint64_t high)
{
    struct bounds bounds;
    return is_spelled(tree) ? hbst_bytes_count_range(tree, between(&bounds, low, high))
                            : hbst_count_range(tree, low, high);
}

int spelled_remove_range(struct hbst *tree, uint64_t low, uint64_t high, size_t *removed)
{
    struct bounds bounds;
    return is_spelled(tree) ? hbst_bytes_remove_range(tree, between(&bounds, low, high), removed)
                            : hbst_remove_range(tree, low, high, removed);
}
