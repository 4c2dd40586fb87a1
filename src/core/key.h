/* A byte string that the library has been given, or has found. */
#ifndef HBST_CORE_KEY_H
#define HBST_CORE_KEY_H

#include "platform/compiler.h"
#include "platform/public.h"

/* In two pieces, since a bucket keeps its keys' prefix apart. It owns neither. */
struct key {
    const uint8_t *head, *tail;
    uint32_t head_size, size;
};

static inline bool bytes_are_given(const void *bytes, size_t size)
{
    return LIKELY(bytes != NULL) || size == 0;
}

/* Beyond the size of any stored key, more bytes change no comparison with one. */
static inline struct key key_of(const void *bytes, size_t size)
{
    const uint32_t kept = (uint32_t)MIN(size, HBST_MAX_KEY_SIZE + 1);
    const uint8_t *start = bytes != NULL ? bytes : (const uint8_t *)"";
    return (struct key){start, start, kept, kept};
}

static inline const uint8_t *key_at(const struct key *key, size_t offset)
{
    return offset < key->head_size ? key->head + offset : key->tail + (offset - key->head_size);
}

/* How many bytes lie together from an offset on. */
static inline size_t key_run(const struct key *key, size_t offset)
{
    return (offset < key->head_size ? key->head_size : key->size) - offset;
}

/* Copies the bytes from one offset up to another. */
static inline void key_copy(uint8_t *out, const struct key *key, size_t from, size_t to)
{
    for (size_t run; from < to; from += run, out += run) {
        run = MIN(key_run(key, from), to - from);
        memcpy(out, key_at(key, from), run);
    }
}

#endif
