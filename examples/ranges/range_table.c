/* SPDX-License-Identifier: MIT */

/*
 * Each range is stored under its high address. The only range that can hold an address is then its
 * ceiling, and a listing is a walk. An IPv4 address is an integer key. An IPv6 address is too wide
 * for that, so it is a string of 16 bytes, in a tree of its own.
 */
#include "range_table.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

struct trees {
    struct hbst *of[FAMILIES];
    _Atomic size_t views; /* an export may go on after a load has replaced the trees */
};

struct range_table {
    struct trees *_Atomic trees;
    size_t capacity;
    /*
     * A tree makes each key atomic, but "no overlap" spans keys: two racing puts could both find
     * the same gap free. So writers take turns, which also keeps them off trees being replaced.
     */
    pthread_mutex_t writer;
    size_t edits; /* since the last load; under writer */
};

static struct range *copy_range(const struct range *range)
{
    const size_t label_size = strlen(range->label) + 1;
    struct range *copy = malloc(sizeof *copy + label_size);
    if (copy != NULL) {
        *copy = *range;
        copy->label = memcpy(copy + 1, range->label, label_size);
    }
    return copy;
}

static void release_range(void *range, void *context)
{
    (void)context;
    free(range);
}

/* The table and each view do this once, and the last one destroys them. */
static void drop_trees(struct trees *trees)
{
    /* Pairs with itself, so that all snapshots are closed by then. */
    if (atomic_fetch_sub_explicit(&trees->views, 1, memory_order_acq_rel) > 0)
        return;
    hbst_destroy_later(trees->of[IPV4]);
    hbst_destroy_later(trees->of[IPV6]);
    free(trees);
}

/* Returns NULL if memory is short. */
static struct trees *create_trees(void)
{
    struct trees *trees = calloc(1, sizeof *trees);
    struct hbst_options options = HBST_OPTIONS_INIT;
    options.release = release_range;
    for (enum family family = IPV4; trees != NULL && family < FAMILIES; family++) {
        options.key_type = family == IPV4 ? HBST_KEYS_U64 : HBST_KEYS_BYTES;
        if (hbst_create(&trees->of[family], &options) != 0) {
            drop_trees(trees);
            return NULL;
        }
    }
    return trees;
}

static struct trees *current(const struct range_table *table)
{
    /* Pairs with the exchange in range_table_load. */
    return atomic_load_explicit(&table->trees, memory_order_acquire);
}

int range_table_create(struct range_table **table, size_t capacity)
{
    *table = malloc(sizeof **table);
    struct trees *trees = *table != NULL ? create_trees() : NULL;
    if (trees == NULL) {
        free(*table);
        return -ENOMEM;
    }
    **table = (struct range_table){.capacity = capacity, .writer = PTHREAD_MUTEX_INITIALIZER};
    atomic_init(&(*table)->trees, trees);
    return 0;
}

void range_table_destroy(struct range_table *table)
{
    drop_trees(current(table));
    hbst_barrier_all();
    pthread_mutex_destroy(&table->writer);
    free(table);
}

const struct range *range_table_next(const struct range_table *table, struct address address)
{
    const struct hbst *tree = current(table)->of[address.family];
    if (address.family == IPV4) {
        struct hbst_entry entry;
        return hbst_ceiling(tree, (uint64_t)address.number, &entry) ? entry.value : NULL;
    }
    const struct octets key = octets_of(address.number);
    struct hbst_bytes_entry entry = {0}; /* with no buffer, since only the value is wanted */
    return hbst_bytes_ceiling(tree, &key, sizeof key, &entry) ? entry.value : NULL;
}

const struct range *range_table_find(const struct range_table *table, struct address address)
{
    const struct range *range = range_table_next(table, address);
    return range != NULL && range->low <= address.number ? range : NULL;
}

const struct range *range_table_get(const struct range_table *table, const struct range *bounds)
{
    const struct range *range = range_table_next(table, low_of(bounds));
    return range != NULL && same_bounds(range, bounds) ? range : NULL;
}

/* Each tree has its own snapshot. The mutex makes the two of one instant. */
int range_view_open(struct range_view *view, struct range_table *table)
{
    int error = 0;
    pthread_mutex_lock(&table->writer);
    *view = (struct range_view){.trees = current(table)};
    atomic_fetch_add_explicit(&view->trees->views, 1, memory_order_relaxed);
    for (enum family family = IPV4; family < FAMILIES && error == 0; family++)
        error = hbst_snapshot(view->trees->of[family], &view->snapshots[family]);
    pthread_mutex_unlock(&table->writer);
    if (error != 0)
        range_view_close(view);
    return error;
}

void range_view_close(const struct range_view *view)
{
    hbst_snapshot_close(view->snapshots[IPV4]);
    hbst_snapshot_close(view->snapshots[IPV6]);
    drop_trees(view->trees);
}

struct page {
    const struct range **ranges;
    size_t count, capacity;
};

static int list_ipv4(uint64_t key, void *range, void *context)
{
    (void)key;
    struct page *page = context;
    page->ranges[page->count++] = range;
    return page->count == page->capacity;
}

static int list_ipv6(const void *key, size_t size, void *range, void *page)
{
    (void)key, (void)size;
    return list_ipv4(0, range, page);
}

size_t range_view_list(const struct range_view *view, struct address address,
                       const struct range **ranges, size_t capacity)
{
    struct page page = {ranges, 0, capacity};
    if (address.family == IPV4 && page.count < capacity)
        hbst_for_each(view->snapshots[IPV4], (uint64_t)address.number, UINT32_MAX, list_ipv4,
                      &page);
    const struct octets from = octets_of(address.family == IPV6 ? address.number : 0);
    const struct hbst_bytes_range rest = {.low = &from, .low_size = sizeof from};
    if (page.count < capacity)
        hbst_bytes_for_each(view->snapshots[IPV6], &rest, list_ipv6, &page);
    return page.count;
}

int range_table_stats(const struct range_table *table, enum family family, struct hbst_stats *stats)
{
    return hbst_get_stats(current(table)->of[family], stats);
}

/* Writers need no read section: while one holds the mutex, nobody else can remove a range. */

static int store(const struct trees *trees, struct range *range)
{
    const struct octets key = octets_of(range->high);
    return range->family == IPV4 ? hbst_put(trees->of[IPV4], (uint64_t)range->high, range, NULL)
                                 : hbst_bytes_put(trees->of[IPV6], &key, sizeof key, range, NULL);
}

int range_table_put(struct range_table *table, const struct range *range, struct range *obstacle)
{
    struct range *copy = copy_range(range);
    if (copy == NULL)
        return -ENOMEM;

    int result;
    pthread_mutex_lock(&table->writer);
    const struct trees *trees = current(table);
    const struct range *next = range_table_next(table, low_of(range));
    const bool is_new = next == NULL || lies_before(range, next);
    if (!is_new && !same_bounds(next, range)) {
        *obstacle = (struct range){next->family, next->low, next->high, NULL};
        result = -EEXIST;
    } else if (is_new &&
               hbst_count(trees->of[IPV4]) + hbst_count(trees->of[IPV6]) >= table->capacity) {
        result = -ENOSPC;
    } else {
        result = store(trees, copy);
    }
    table->edits += result >= 0;
    pthread_mutex_unlock(&table->writer);

    if (result < 0)
        free(copy); /* the tree takes a value only on success */
    return result;
}

int range_table_remove(struct range_table *table, const struct range *bounds)
{
    const struct octets key = octets_of(bounds->high);
    int result = -ENOENT;
    pthread_mutex_lock(&table->writer);
    struct hbst *tree = current(table)->of[bounds->family];
    if (range_table_get(table, bounds) != NULL)
        result = bounds->family == IPV4 ? hbst_remove(tree, (uint64_t)bounds->high, NULL)
                                        : hbst_bytes_remove(tree, &key, sizeof key, NULL);
    table->edits += result == 0;
    pthread_mutex_unlock(&table->writer);
    return result;
}

static int load_ipv4(struct hbst *tree, struct range *const *copies, size_t count)
{
    struct hbst_entry *entries = calloc(count + 1, sizeof *entries);
    for (size_t i = 0; entries != NULL && i < count; i++)
        entries[i] = (struct hbst_entry){(uint64_t)copies[i]->high, copies[i]};
    const int error = entries != NULL ? hbst_load(tree, entries, count) : -ENOMEM;
    free(entries);
    return error;
}

static int load_ipv6(struct hbst *tree, struct range *const *copies, size_t count)
{
    struct octets *keys = calloc(count + 1, sizeof *keys);
    struct hbst_bytes_item *items = keys != NULL ? calloc(count + 1, sizeof *items) : NULL;
    for (size_t i = 0; items != NULL && i < count; i++) {
        keys[i] = octets_of(copies[i]->high);
        items[i] = (struct hbst_bytes_item){&keys[i], sizeof keys[i], copies[i]};
    }
    const int error = items != NULL ? hbst_bytes_load(tree, items, count) : -ENOMEM;
    free(items);
    free(keys);
    return error;
}

/* With copies of the ranges of one family. */
static int fill_tree(const struct trees *trees, enum family family, const struct range *ranges,
                     size_t count)
{
    struct range **copies = calloc(count + 1, sizeof(struct range *));
    int error = copies != NULL ? 0 : -ENOMEM;
    size_t copied = 0;
    for (size_t i = 0; i < count && error == 0; i++)
        if (ranges[i].family == family && (copies[copied++] = copy_range(&ranges[i])) == NULL)
            error = -ENOMEM;
    if (error == 0)
        error = (family == IPV4 ? load_ipv4 : load_ipv6)(trees->of[family], copies, copied);
    for (size_t i = 0; i < copied && error != 0; i++)
        free(copies[i]);
    free(copies);
    return error;
}

int range_table_load(struct range_table *table, const struct range *ranges, size_t count,
                     size_t *dropped_edits)
{
    if (count > table->capacity)
        return -ENOSPC;
    for (size_t i = 0; i < count; i++)
        if (ranges[i].low > ranges[i].high || (i > 0 && !lies_before(&ranges[i - 1], &ranges[i])))
            return -EINVAL;
    struct trees *trees = create_trees();
    if (trees == NULL)
        return -ENOMEM;

    int error = 0;
    for (enum family family = IPV4; family < FAMILIES && error == 0; family++)
        error = fill_tree(trees, family, ranges, count);
    if (error == 0) {
        pthread_mutex_lock(&table->writer);
        /* Pairs with current. */
        trees = atomic_exchange_explicit(&table->trees, trees, memory_order_acq_rel);
        *dropped_edits = table->edits;
        table->edits = 0;
        pthread_mutex_unlock(&table->writer);
        hbst_barrier(trees->of[IPV4]); /* readers may still have the old ones */
    }
    drop_trees(trees);
    return error;
}
