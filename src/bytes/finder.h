/* The searches of combs, which have a variant for each instruction set: see wide/variant.h. */
#ifndef HBST_BYTES_FINDER_H
#define HBST_BYTES_FINDER_H

#include "bytes/comb.h"

enum { PROBE_BYTES = 192 };

/* A key, with a copy of its start that a whole window can be read from. */
struct probe {
    struct key key;
    uint8_t start[PROBE_BYTES];
};

static ALWAYS_INLINE void probe_init(struct probe *probe, const struct key *key)
{
    probe->key = *key;
    UNROLLED_FOR(size_t offset = 0; offset < PROBE_BYTES; offset += WINDOW)
        memset(probe->start + offset, 0, WINDOW);
    const size_t size = key->size;
    if (size - 4 > 12 || key->head_size != size) {
        key_copy(probe->start, key, 0, MIN(size, PROBE_BYTES));
        return;
    }
    /* Four pieces that may overlap cover 4 to 16 bytes, with no call and no branch on the size. */
    const size_t middle = size / 8 * 4, starts[] = {0, middle, size - 4 - middle, size - 4};
    UNROLLED_FOR(size_t i = 0; i < 4; i++)
        memcpy(probe->start + starts[i], key->head + starts[i], 4);
}

/* Each runs in a read section. */
struct finder {
    /* The index of the link that a key's bits lead to. */
    size_t (*choose)(link_t comb, const struct probe *probe);
    /* The bucket that they lead to, already prefetched; or an empty link if key is absent. */
    link_t (*find_bucket)(const struct hbst *tree, const struct key *key);
    /* As text_read, with the best vectors. */
    uint64_t (*read)(link_t bucket, struct hbst_entry *entries);
    bool (*get)(const struct hbst *tree, const void *key, size_t size, void **value);
    /* As get_batch in struct shape. A NULL key with a size is absent. */
    uint64_t (*get_batch)(const struct hbst *tree, const void *const *keys, const size_t *sizes,
                          size_t count, void **values);
};

const struct finder *hbst_bytes_finder(void);

#endif
