/* SPDX-License-Identifier: MIT */

/*
 * Workloads draw integers, so each byte string has a number of the same order that leads to it:
 *
 *   | where its record is | a tag, made from its bytes | 1 for the string just after it |
 *
 * A record is a 16-bit size, the bytes, and a zero byte.
 */
#ifndef BENCH_STRING_KEYS_H
#define BENCH_STRING_KEYS_H

#include "peer.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Of the present key set. */
extern const char *string_records;

enum { STRING_PLACE_SHIFT = 9, STRING_TAG_MASK = 0x1fe, STRINGS_AHEAD = 4 };

struct string {
    const char *bytes;
    size_t size;
};

/* With a zero byte added, which makes it the next in order. */
static inline uint64_t string_after(uint64_t number)
{
    return number + 1;
}

static inline struct string string_of(uint64_t number)
{
    const char *record = string_records + (number >> STRING_PLACE_SHIFT);
    uint16_t size;
    memcpy(&size, record, sizeof size);
    const struct string string = {record + sizeof size, size + number % 2};
    return string;
}

/* A server has just read or built the key that it looks up, so no peer waits for that. */
static inline void prefetch_string(uint64_t number)
{
    __builtin_prefetch(string_records + (number >> STRING_PLACE_SHIFT));
    __builtin_prefetch(string_records + (number >> STRING_PLACE_SHIFT) + 64);
}

static inline uint64_t string_tag(const char *bytes, size_t size)
{
    return (size + (uint8_t)bytes[size - 1]) << 1 & STRING_TAG_MASK;
}

/* The number of an entry that an index returned, which is wrong if its key and value disagree. */
static inline uint64_t string_number(const char *bytes, size_t size, uint64_t value)
{
    return (value >> STAMP_BITS & ~(uint64_t)STRING_TAG_MASK) | string_tag(bytes, size);
}

#ifdef __cplusplus
}
#endif

#endif
