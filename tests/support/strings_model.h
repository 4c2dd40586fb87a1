/* SPDX-License-Identifier: MIT */
/*
 * A sorted array of byte strings, and one call on a tree checked against it. It has what spelled
 * integers cannot say: prefixes, open bounds, short buffers, and keys of any size.
 */
#ifndef HBST_TESTS_STRINGS_MODEL_H
#define HBST_TESTS_STRINGS_MODEL_H

#include <hbst.h>

/* In a block of exactly its size, so that a sanitizer sees any read beyond. */
struct string {
    uint8_t *bytes;
    size_t size;
};

/* Some bytes of another string, then a run of one byte, then a few more. Free its bytes. */
struct string string_make(struct string stem, size_t kept, uint8_t filler, size_t run,
                          const uint8_t *ending, size_t ending_size);

/* Start from zeros. */
struct strings_model {
    struct stored_string {
        struct string key;
        void *value;
    } * entries;
    size_t count, capacity;
};

void strings_model_destroy(struct strings_model *model);

enum string_call {
    STRING_PUT,
    STRING_REMOVE,
    STRING_GET,
    STRING_NEIGHBOUR,
    STRING_LONGEST_PREFIX,
    STRING_END,
    STRING_POP,
    STRING_WALK,
    /* The rest may visit, or remove, the whole tree. */
    STRING_COUNT_RANGE,
    STRING_REMOVE_RANGE,
    STRING_RELOAD,
    STRING_COMPACT,
    STRING_CALL_COUNT
};

/* Any bits will do in every field but call. */
struct string_step {
    enum string_call call;
    struct string key, low, high; /* the key is also the prefix of a range */
    bool has_prefix, has_low, has_high, exclude_low, exclude_high, is_reverse;
    size_t capacity; /* of the buffer for a key; and the most that a walk visits */
    void *value;
};

/* Each returns NULL, or a static string that says what the tree got wrong. */
const char *string_step_check(struct hbst *tree, struct strings_model *model,
                              const struct string_step *step);
const char *strings_check_contents(const struct hbst *tree, const struct strings_model *model);

#endif
