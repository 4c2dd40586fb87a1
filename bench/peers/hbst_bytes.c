/* SPDX-License-Identifier: MIT */

/* hbst with byte-string keys. */
#include "peers/string_keys.h"
#include "system.h"

#define PEER_CAN (CAN_STRINGS | CAN_ZERO_BYTES | CAN_BALANCE | CAN_FLOOR | CAN_SCAN | CAN_COMPACT)
#define PEER_WANTS WANTS_SETTLING

typedef struct hbst peer_index;

static void require(int result, const char *call)
{
    if (result < 0)
        die("%s: %s", call, strerror(-result));
}

static void *create(void)
{
    struct hbst_options options = HBST_OPTIONS_INIT;
    options.key_type = HBST_KEYS_BYTES;
    struct hbst *tree = NULL;
    require(hbst_create(&tree, &options), "hbst_create");
    return tree;
}

static void peer_destroy(void *tree)
{
    require(hbst_destroy(tree), "hbst_destroy");
}

static void peer_settle(void *tree, size_t keys)
{
    require(hbst_barrier(tree), "hbst_barrier");
    if (hbst_count(tree) != keys)
        die("hbst_count gives %zu, not %zu", hbst_count(tree), keys);
}

static inline bool peer_get(struct hbst *tree, uint64_t key, uint64_t *value)
{
    const struct string string = string_of(key);
    void *found = NULL;
    const bool is_found = hbst_bytes_get(tree, string.bytes, string.size, &found);
    *value = (uintptr_t)found;
    return is_found;
}

static inline bool peer_insert(struct hbst *tree, uint64_t key, uint64_t value)
{
    const struct string string = string_of(key);
    return hbst_bytes_insert(tree, string.bytes, string.size, (void *)(uintptr_t)value, NULL) == 0;
}

static inline bool peer_put(struct hbst *tree, uint64_t key, uint64_t value)
{
    const struct string string = string_of(key);
    return hbst_bytes_put(tree, string.bytes, string.size, (void *)(uintptr_t)value, NULL) == 1;
}

static inline bool find_neighbour(__typeof__(hbst_bytes_floor) *find, struct hbst *tree,
                                  uint64_t key, uint64_t *found, uint64_t *value)
{
    const struct string string = string_of(key);
    char buffer[HBST_MAX_KEY_SIZE];
    struct hbst_bytes_entry entry = {.key = buffer, .capacity = sizeof buffer};
    if (!find(tree, string.bytes, string.size, &entry))
        return false;
    *value = (uintptr_t)entry.value;
    *found = string_number(buffer, entry.size, *value);
    return true;
}

static inline bool peer_floor(struct hbst *tree, uint64_t key, uint64_t *found, uint64_t *value)
{
    return find_neighbour(hbst_bytes_floor, tree, key, found, value);
}

static inline bool peer_ceiling(struct hbst *tree, uint64_t key, uint64_t *found, uint64_t *value)
{
    return find_neighbour(hbst_bytes_ceiling, tree, key, found, value);
}

struct walk {
    struct digest digest;
    size_t length;
};

static int visit(const void *key, size_t size, void *value, void *context)
{
    struct walk *walk = context;
    digest_add(&walk->digest, string_number(key, size, (uintptr_t)value), (uintptr_t)value);
    return walk->digest.count == walk->length;
}

static inline void peer_scan(struct hbst *tree, uint64_t low, size_t length, struct digest *digest)
{
    const struct string string = string_of(low);
    const struct hbst_bytes_range range = {.low = string.bytes, .low_size = string.size};
    struct walk walk = {*digest, length};
    require(hbst_bytes_for_each(tree, &range, visit, &walk), "hbst_bytes_for_each");
    *digest = walk.digest;
}

static bool peer_compact(void *tree)
{
    return hbst_compact(tree) == 0;
}

static size_t peer_node_bytes(void *tree)
{
    struct hbst_stats stats = HBST_STATS_INIT;
    require(hbst_get_stats(tree, &stats), "hbst_get_stats");
    return stats.bytes;
}

#include "loops.h"

DEFINE_PEER(hbst_bytes, create);
