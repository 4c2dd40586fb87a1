/* SPDX-License-Identifier: MIT */

/* Both shapes of hbst, the wide one on other allocators, and the last release's: all shared. */
#include "allocators.h"
#include "hbst_bank.h"
#include "system.h"

#include <dlfcn.h>

#define PEER_CAN (CAN_AS_ORDERED_MAP | CAN_GET_MANY | CAN_COMPACT)
#define PEER_WANTS WANTS_SETTLING

typedef struct hbst peer_index;

/* Each peer has its own process, so one table and one loop serve both libraries. */
/* clang-format off */
#define EACH_CALL(X) \
    X(create) X(destroy) X(barrier) X(count) X(get) X(get_many) X(insert) X(put) X(remove) \
    X(floor) X(ceiling) X(pop_first) X(for_each) X(scan) X(load) X(compact) X(get_stats)
/* clang-format on */
#define DECLARE(call) __typeof__(hbst_##call) *(call);
#define LINKED(call) hbst_##call,
#define LOAD(call)                                                                                 \
    library.call = __extension__(__typeof__(library.call)) dlsym(handle, "hbst_" #call);

static struct {
    EACH_CALL(DECLARE)
} library = {EACH_CALL(LINKED)};

static void require(int result, const char *call)
{
    if (result < 0)
        die("%s: %s", call, strerror(-result));
}

static void *create(enum hbst_shape shape, const struct hbst_allocator *allocator)
{
    struct hbst_options options = HBST_OPTIONS_INIT;
    options.shape = shape;
    options.allocator = allocator;
    struct hbst *tree = NULL;
    require(library.create(&tree, &options), "hbst_create");
    return tree;
}

static void *create_wide(void)
{
    return create(HBST_WIDE, NULL);
}

static void *create_binary(void)
{
    return create(HBST_BINARY, NULL);
}

static void *create_released(void)
{
    /* Deep binding keeps its calls to its own functions from reaching today's. */
    void *handle = dlopen(RELEASED_LIBRARY, RTLD_NOW | RTLD_DEEPBIND);
    if (handle == NULL)
        die("%s", dlerror());
    EACH_CALL(LOAD)
    return create(HBST_WIDE, NULL);
}

static void peer_destroy(void *tree)
{
    require(library.destroy(tree), "hbst_destroy");
}

static void peer_settle(void *tree, size_t keys)
{
    require(library.barrier(tree), "hbst_barrier");
    if (library.count(tree) != keys)
        die("hbst_count gives %zu, not %zu", library.count(tree), keys);
}

static inline bool peer_get(struct hbst *tree, uint64_t key, uint64_t *value)
{
    void *found;
    if (!library.get(tree, key, &found))
        return false;
    *value = (uintptr_t)found;
    return true;
}

static inline size_t peer_get_many(struct hbst *tree, const uint64_t *keys, size_t count,
                                   void **values)
{
    return library.get_many(tree, keys, count, values, NULL);
}

static inline bool peer_insert(struct hbst *tree, uint64_t key, uint64_t value)
{
    return library.insert(tree, key, (void *)(uintptr_t)value, NULL) == 0;
}

static inline bool peer_put(struct hbst *tree, uint64_t key, uint64_t value)
{
    return library.put(tree, key, (void *)(uintptr_t)value, NULL) == 1;
}

static inline bool peer_remove(struct hbst *tree, uint64_t key)
{
    return library.remove(tree, key, NULL) == 0;
}

static inline bool unpack(const struct hbst_entry *entry, uint64_t *key, uint64_t *value)
{
    *key = entry->key;
    *value = (uintptr_t)entry->value;
    return true;
}

static inline bool peer_floor(struct hbst *tree, uint64_t key, uint64_t *found, uint64_t *value)
{
    struct hbst_entry entry;
    return library.floor(tree, key, &entry) && unpack(&entry, found, value);
}

static inline bool peer_ceiling(struct hbst *tree, uint64_t key, uint64_t *found, uint64_t *value)
{
    struct hbst_entry entry;
    return library.ceiling(tree, key, &entry) && unpack(&entry, found, value);
}

static inline bool peer_pop(struct hbst *tree, uint64_t *key, uint64_t *value)
{
    struct hbst_entry entry;
    return library.pop_first(tree, UINT64_MAX, &entry) == 0 && unpack(&entry, key, value);
}

struct walk {
    struct digest digest;
    size_t length;
};

static int visit(uint64_t key, void *value, void *context)
{
    struct walk *walk = context;
    digest_add(&walk->digest, key, (uintptr_t)value);
    return walk->digest.count == walk->length;
}

/* A page of entries is copied out; anything longer is visited. */
static inline void peer_scan(struct hbst *tree, uint64_t low, size_t length, struct digest *digest)
{
    if (length > SCAN_ENTRIES) {
        struct walk walk = {*digest, length};
        require(library.for_each(tree, low, UINT64_MAX, visit, &walk), "hbst_for_each");
        *digest = walk.digest;
        return;
    }
    struct hbst_entry entries[SCAN_ENTRIES];
    const size_t count = library.scan(tree, low, UINT64_MAX, entries, length);
    for (size_t i = 0; i < count; i++)
        digest_add(digest, entries[i].key, (uintptr_t)entries[i].value);
}

static bool peer_load(void *tree, const struct load *load)
{
    return library.load(tree, load->entries, load->count) == 0;
}

static bool peer_compact(void *tree)
{
    return library.compact(tree) == 0;
}

static size_t peer_node_bytes(void *tree)
{
    struct hbst_stats stats = HBST_STATS_INIT;
    require(library.get_stats(tree, &stats), "hbst_get_stats");
    return stats.bytes;
}

#include "loops.h"

DEFINE_PEER_WITH(hbst, create_wide, CAN_BANK | CAN_SNAPSHOT, &hbst_bank);
DEFINE_PEER(released, create_released);
DEFINE_PEER_WITH(binary, create_binary, CAN_BANK | CAN_SNAPSHOT, &hbst_bank);

#define DEFINE_HOOKED_PEER(name, load, pages)                                                      \
    static void *create_on_##name(void)                                                            \
    {                                                                                              \
        static struct hbst_allocator allocator;                                                    \
        if (allocator.allocate == NULL)                                                            \
            allocator = load(pages);                                                               \
        return create(HBST_WIDE, &allocator);                                                      \
    }                                                                                              \
    DEFINE_PEER(name, create_on_##name)

DEFINE_HOOKED_PEER(jemalloc, load_jemalloc, SMALL_PAGES);
DEFINE_HOOKED_PEER(jemalloc_huge, load_jemalloc, HUGE_PAGES);
DEFINE_HOOKED_PEER(mimalloc, load_mimalloc, SMALL_PAGES);
DEFINE_HOOKED_PEER(mimalloc_huge, load_mimalloc, HUGE_PAGES);
