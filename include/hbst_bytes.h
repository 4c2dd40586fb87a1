/* SPDX-License-Identifier: MIT */
/* The part of hbst.h that is about byte-string keys. A program need only include that. */
#ifndef HBST_H
#include "hbst.h"
#elif !defined(HBST_BYTES_H)
#define HBST_BYTES_H

/**
 * @section Byte-string keys
 *
 * A tree made with key_type HBST_KEYS_BYTES takes these calls. Each has the results, the ownership
 * of values and the progress of its namesake for integers. The calls that name no key serve both
 * kinds of tree. A call that names a key of the wrong kind acts as on a NULL tree.
 *
 * Every string of up to HBST_MAX_KEY_SIZE bytes is a key: the empty one, those with zero bytes, and
 * those that are prefixes of others. The order is that of memcmp, and a prefix comes before what
 * extends it. The tree copies keys, and reads no byte outside one.
 *
 * Storing a longer key gets -ERANGE. A key to search from, or a bound, may have any length. A key
 * of size 0 may be NULL; a NULL key of another size acts like a NULL tree. No call needs over
 * 128 KiB of stack.
 */

/** The size of the longest key. */
#define HBST_MAX_KEY_SIZE 65535

/** As hbst_get. */
bool hbst_bytes_get(const struct hbst *tree, const void *key, size_t size, void **value);

/** As hbst_insert, hbst_put and hbst_remove. */
int hbst_bytes_insert(struct hbst *tree, const void *key, size_t size, void *value,
                      void **existing) HBST_CHECKED_;
int hbst_bytes_put(struct hbst *tree, const void *key, size_t size, void *value,
                   void **old) HBST_CHECKED_;
int hbst_bytes_remove(struct hbst *tree, const void *key, size_t size, void **old) HBST_CHECKED_;

/** As hbst_replace_if and hbst_remove_if. */
int hbst_bytes_replace_if(struct hbst *tree, const void *key, size_t size, void **expected,
                          void *value) HBST_CHECKED_;
int hbst_bytes_remove_if(struct hbst *tree, const void *key, size_t size,
                         void **expected) HBST_CHECKED_;

/** As hbst_get_many, for the count keys that start at keys[i] and have sizes[i] bytes. */
size_t hbst_bytes_get_many(const struct hbst *tree, const void *const *keys, const size_t *sizes,
                           size_t count, void **values, bool *found);

/** A key and its value, as given to hbst_bytes_load. */
struct hbst_bytes_item {
    const void *key;
    size_t size;
    void *value;
};

/** As hbst_load. It also returns -EINVAL if an item has a NULL key and a size. */
int hbst_bytes_load(struct hbst *tree, const struct hbst_bytes_item *items,
                    size_t count) HBST_CHECKED_;

/** As struct hbst_step. */
struct hbst_bytes_step {
    const void *key;
    size_t size;
    enum hbst_condition condition;
    enum hbst_action action;
    void *expected, *value;
    bool found;
    void *old;
};

/** As hbst_commit. It also returns -EINVAL if a step has a NULL key and a size. */
int hbst_bytes_commit(struct hbst *tree, struct hbst_bytes_step *steps, size_t count,
                      size_t *failed) HBST_CHECKED_;

/** @section Byte-string keys in order */

/**
 * Where a call puts the entry that it finds. The caller sets key and capacity. The call sets size
 * and value, and copies as much of the key as fits: size > capacity shows that it was cut short. A
 * NULL key copies nothing. A call that finds nothing leaves all of this alone.
 *
 * The buffer may overlap the call's key or bounds, so one buffer is enough to step through keys.
 */
struct hbst_bytes_entry {
    void *key;
    size_t capacity, size;
    void *value;
};

/**
 * The keys that meet every condition. A NULL prefix, low or high sets none, so an empty bound needs
 * a pointer. A NULL range is all keys.
 */
struct hbst_bytes_range {
    const void *prefix;
    size_t prefix_size;
    const void *low;
    size_t low_size;
    const void *high;
    size_t high_size;
    bool exclude_low, exclude_high;
};

/** As hbst_floor, hbst_ceiling, hbst_lower and hbst_higher. They are linearizable. */
bool hbst_bytes_floor(const struct hbst *tree, const void *key, size_t size,
                      struct hbst_bytes_entry *entry);
bool hbst_bytes_ceiling(const struct hbst *tree, const void *key, size_t size,
                        struct hbst_bytes_entry *entry);
bool hbst_bytes_lower(const struct hbst *tree, const void *key, size_t size,
                      struct hbst_bytes_entry *entry);
bool hbst_bytes_higher(const struct hbst *tree, const void *key, size_t size,
                       struct hbst_bytes_entry *entry);

/** As hbst_first and hbst_last, within a range. They are linearizable. */
bool hbst_bytes_first(const struct hbst *tree, const struct hbst_bytes_range *range,
                      struct hbst_bytes_entry *entry);
bool hbst_bytes_last(const struct hbst *tree, const struct hbst_bytes_range *range,
                     struct hbst_bytes_entry *entry);

/**
 * Finds the longest stored key that is a prefix of key, or key itself. It is linearizable.
 *
 * Returns: true, with that key's size in *matched and its value in *value; or false, leaving both
 * alone.
 *
 * Progress: lock-free.
 *
 * Values: *value is borrowed.
 */
bool hbst_bytes_longest_prefix(const struct hbst *tree, const void *key, size_t size,
                               size_t *matched, void **value);

/**
 * As hbst_pop_first and hbst_pop_last, within a range.
 *
 * Returns: also -ENOBUFS if the key would be cut short. That sets only entry->size, and removes
 * nothing. With a NULL entry->key, a key of any size is popped.
 */
int hbst_bytes_pop_first(struct hbst *tree, const struct hbst_bytes_range *range,
                         struct hbst_bytes_entry *entry) HBST_CHECKED_;
int hbst_bytes_pop_last(struct hbst *tree, const struct hbst_bytes_range *range,
                        struct hbst_bytes_entry *entry) HBST_CHECKED_;

/** As hbst_visit_fn. key is valid until it returns, and is not followed by a zero byte. */
typedef int hbst_bytes_visit_fn(const void *key, size_t size, void *value, void *context);

/** As hbst_for_each and hbst_for_each_reverse. The range's bytes must stay put until the end. */
int hbst_bytes_for_each(const struct hbst *tree, const struct hbst_bytes_range *range,
                        hbst_bytes_visit_fn *visit, void *context);
int hbst_bytes_for_each_reverse(const struct hbst *tree, const struct hbst_bytes_range *range,
                                hbst_bytes_visit_fn *visit, void *context);

/** As hbst_count_range. */
size_t hbst_bytes_count_range(const struct hbst *tree, const struct hbst_bytes_range *range);

/** As hbst_remove_range. */
int hbst_bytes_remove_range(struct hbst *tree, const struct hbst_bytes_range *range,
                            size_t *removed) HBST_CHECKED_;

/**
 * @section Composite keys
 *
 * These build a key from several fields, so that keys with the same kinds of field sort by the
 * first, then by the second, and so on. The first few fields alone make a prefix for a range.
 */

/**
 * A key being built. Set bytes and capacity, and size to 0. Nothing is written beyond the capacity,
 * but size goes on counting: if it ends up greater, the key is cut short and must not be used.
 */
struct hbst_key_builder {
    unsigned char *bytes;
    size_t capacity, size;
};

/** Appends a field of one byte, such as a tag. */
static inline void hbst_key_append_u8(struct hbst_key_builder *key, uint8_t x)
{
    if (key->size < key->capacity)
        key->bytes[key->size] = x;
    key->size++;
}

/** Appends an unsigned field of eight bytes, the most significant first. */
static inline void hbst_key_append_u64(struct hbst_key_builder *key, uint64_t x)
{
    unsigned shift = 64;
    while (shift > 0) {
        shift -= 8;
        hbst_key_append_u8(key, (x >> shift) & 0xff);
    }
}

/** Appends a signed field of eight bytes. */
static inline void hbst_key_append_i64(struct hbst_key_builder *key, int64_t x)
{
    hbst_key_append_u64(key, hbst_key_from_i64(x));
}

/** Appends a field of eight bytes, in the order of hbst_key_from_double. */
static inline void hbst_key_append_double(struct hbst_key_builder *key, double x)
{
    hbst_key_append_u64(key, hbst_key_from_double(x));
}

/**
 * Appends a field of any bytes. Each zero byte in it becomes 00 ff, and it ends with 00 01, so it
 * takes two bytes more than its size, and one more for each zero.
 */
static inline void hbst_key_append_string(struct hbst_key_builder *key, const char *string,
                                          size_t size)
{
    uint8_t byte;
    for (; size > 0; size--) {
        memcpy(&byte, string++, 1);
        hbst_key_append_u8(key, byte);
        if (byte == 0)
            hbst_key_append_u8(key, 0xff);
    }
    hbst_key_append_u8(key, 0);
    hbst_key_append_u8(key, 1);
}

/**
 * Reads back the field of eight bytes that starts at field. For a signed one or a double, pass the
 * result to hbst_key_to_i64 or hbst_key_to_double.
 */
static inline uint64_t hbst_key_read_u64(const void *field)
{
    uint8_t bytes[8];
    uint64_t x = 0;
    size_t i;
    memcpy(bytes, field, sizeof bytes);
    for (i = 0; i < sizeof bytes; i++)
        x = x << 8 | bytes[i];
    return x;
}

#endif
